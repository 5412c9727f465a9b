"""The estimators of all equations together. Each takes a `Model` and returns a `Fit`.

Open `equation_system.py` first, for the `System` that they all work on, and then `sur.py`, which is the simplest.

    sur.py                    seemingly unrelated regressions
    three_stage.py            three-stage least squares
    fiml.py                   full-information maximum likelihood, and its robust form FIMLWLS-I

The other modules are parts of FIML.

    fiml_starts.py            the estimates from which it searches
    likelihood.py             the likelihood, with its gradient and Hessian, from the two modules below
    residual_derivatives.py   the residuals, with their first and second derivatives
    log_determinant.py        the likelihood's Jacobian term, with its derivatives
"""
