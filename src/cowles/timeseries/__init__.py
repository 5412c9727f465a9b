"""Time-series methods that need no structural model: vector autoregressions (VARs), and the bias of an AR(1).

Open `var.py` first, for what a VAR's coefficients imply. `least_squares.py` estimates one by least squares, and
`exact_likelihood.py` by exact maximum likelihood. `transients.py` asks, after Sims (1996), whether a fitted VAR
explains its data by a long return from unlikely initial conditions. `andrews.py` stands apart: it has the exact
distribution of the least-squares coefficient of an AR(1), and the median-unbiased estimate that follows from it.
"""
