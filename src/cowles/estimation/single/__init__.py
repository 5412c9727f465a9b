"""The estimators of one equation at a time. Each takes a `Regression` and returns an `EquationFit`.

Open `least_squares.py` first, since the other estimators start from its estimates.

    least_squares.py    OLS, 2SLS and LIML
    robust.py           Fair's iteratively reweighted least squares: WLS-I, WLS-II and WLS-III
    absolute.py         least absolute deviations: LAD and 2SLAD

The other modules are their numerical methods.

    least_squares_solver.py   minimises a weighted or projected sum of squared residuals, for any equation
    rho_search.py       searches over ρ, for a linear equation with an autoregressive error
    simplex.py          minimises a sum of absolute values, for a linear regression
"""
