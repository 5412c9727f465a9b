"""Solutions of an estimated model, their residuals and accuracy, and fan charts.

Start with `solution.py`, whose `solve` gives one path, and whose helpers every other experiment uses. `stochastic.py`
solves many times with random errors, `accuracy.py` compares solutions with the data, and `future_data.py` prepares the
data for a solution that runs past their end.
"""
