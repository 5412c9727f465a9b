"""The reproduction of Fair (1973), which estimates one nonlinear US model six ways and asks which predicts best.

The estimators are OLS, full-information maximum likelihood (FIML), three kinds of reweighted least squares that give
large residuals less weight (WLS-I, WLS-II and WLS-III), and FIML with the weights of WLS-I (FIMLWLS-I).

Open `study.py` first, for the experiments. `data.py` and `model.py` build what they run on, `comparison.py` sets the
results beside the paper's tables, and `claims.py` measures its conclusions. `variants.py` repeats all this under other
choices. `page.py` and `figures.py` show it, and `outcome.py` sums it up in words.
"""
