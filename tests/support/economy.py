"""A made-up economy, with its solution and estimation in NumPy alone, to check the commands against.

`theta` is the five coefficients (a, b, c, d, e) of MODEL. Rows count the quarters of DATA from 1950Q1.
"""

import numpy as np
import pandas as pd
from support.builders import quarterly

MODEL = """
data = "data.csv"
instruments = ["1", "C(-1)", "Y(-1)", "G", "Z"]
[equations.C]
equation = "C = a + b*Y + c*C(-1)"
coefficients = ["a", "b", "c"]
[equations.I]
equation = "I = d + e*Y(-1)"
coefficients = ["d", "e"]
[identities]
Y = "C + I + G"
"""
LENGTH, SAMPLE = 41, range(1, 41)
PERIOD, ROWS = "1958Q1:1958Q4", range(32, 36)


def solution(data, theta, rows, errors=0.0, *, static=False, spending=None, income_add_factor=0.0, held=None):
    """Solve the model over `rows`, and return C, I and Y by period, with the shape (…, periods, 3).

    `theta` (…, 5) and `errors` (…, periods, 2) may have a row for each draw. `spending` replaces G, and `held` fixes I
    at some steps.
    """
    a, b, c, d, e = np.moveaxis(np.asarray(theta), -1, 0)
    errors, path = errors + np.zeros((len(rows), 2)), []
    for step, row in enumerate(rows):
        if static or not step:
            consumption, income = data["C"].iloc[row - 1], data["Y"].iloc[row - 1]
        investment = (held or {}).get(step, d + e * income + errors[..., step, 1])
        rest = investment + income_add_factor + (data["G"].iloc[row] if spending is None else spending[step])
        consumption = (a + b * rest + c * consumption + errors[..., step, 0]) / (1 - b)
        income = consumption + rest
        path.append(np.stack(np.broadcast_arrays(consumption, investment, income), -1))
    return np.stack(np.broadcast_arrays(*path), -2)


def _simulated_data():
    """Draw the exogenous series and the errors, and solve the model with its true coefficients."""
    generator = np.random.default_rng(0)
    spending, other = generator.normal([20, 0], [4, 1], (LENGTH, 2)).T
    data = quarterly(C=[70.0] * LENGTH, I=[15.0] * LENGTH, Y=85 + spending, G=spending, Z=other)
    errors = generator.multivariate_normal([0, 0], [[1, 0.3], [0.3, 0.25]], LENGTH - 1)
    data.iloc[1:, :3] = solution(data, [10, 0.3, 0.4, 5, 0.1], SAMPLE, errors)
    return data.rename_axis("period")


DATA = _simulated_data()
# The data over the sample, with a constant and the lags C1 and Y1.
SAMPLE_DATA = DATA.assign(one=1.0, C1=DATA["C"].shift(), Y1=DATA["Y"].shift()).iloc[1:]
REGRESSORS, INSTRUMENTS = {"C": ["one", "Y", "C1"], "I": ["one", "Y1"]}, ["one", "C1", "Y1", "G", "Z"]


def regress(left, right, instruments=None):
    """Return the coefficients by OLS or, with instruments, by 2SLS, for each draw on the leading axes."""
    fitted = (
        right
        if instruments is None
        else instruments @ np.linalg.solve(*_cross_products(instruments, instruments, right))
    )
    return np.linalg.solve(*_cross_products(fitted, right, left[..., np.newaxis]))[..., 0]


def _cross_products(first, *others):
    return [first.mT @ other for other in others]


def two_stage(paths):
    """Estimate the five coefficients by 2SLS, from paths of C, I and Y over the sample."""
    first = np.broadcast_to(DATA[["C", "I", "Y"]].to_numpy()[:1], (*paths.shape[:-2], 1, 3))
    lagged_paths = np.concatenate([first, paths], -2)[..., :-1, :]
    c, i, y = np.moveaxis(paths, -1, 0)
    c1, _, y1 = np.moveaxis(lagged_paths, -1, 0)
    ones = np.ones_like(c)
    instruments = np.stack([ones, c1, y1, ones * SAMPLE_DATA["G"].to_numpy(), ones * SAMPLE_DATA["Z"].to_numpy()], -1)
    parts = regress(c, np.stack([ones, y, c1], -1), instruments), regress(i, np.stack([ones, y1], -1), instruments)
    return np.concatenate(parts, -1)


def residuals(theta, rows=SAMPLE):
    """Return the residuals of the two equations, with the shape (…, periods, 2)."""
    data = SAMPLE_DATA.iloc[rows.start - 1 : rows.stop - 1]
    parts = zip(REGRESSORS.items(), np.split(np.asarray(theta), [3], axis=-1), strict=True)
    return np.stack([data[name].to_numpy() - part @ data[right].to_numpy().T for (name, right), part in parts], -1)


def normal_errors(theta, draws, periods):
    """Draw normal errors with the covariance of the residuals at `theta`."""
    errors = residuals(theta)
    return np.random.default_rng(1).multivariate_normal([0, 0], errors.T @ errors / len(errors), (draws, periods))


def linearmodels_system():
    """Return the 3SLS coefficients and their covariance, as linearmodels computes them."""
    from linearmodels.system import IV3SLS

    equations = {
        "C": {
            "dependent": SAMPLE_DATA["C"],
            "exog": SAMPLE_DATA[["one", "C1"]],
            "endog": SAMPLE_DATA["Y"],
            "instruments": SAMPLE_DATA[["Y1", "G", "Z"]],
        },
        "I": {"dependent": SAMPLE_DATA["I"], "exog": SAMPLE_DATA[["one", "Y1"]]},
    }
    fit = IV3SLS(equations).fit(cov_type="unadjusted")
    order = [f"{name}_{term}" for name, terms in REGRESSORS.items() for term in terms]
    return fit.params[order].to_numpy(), pd.DataFrame(fit.cov).loc[order, order].to_numpy()


# The 2SLS estimates.
THETA = two_stage(SAMPLE_DATA[["C", "I", "Y"]].to_numpy())
SPENDING = DATA["G"].to_numpy()[ROWS]
PATHS = "period,G,I\n1958Q1,30,\n1958Q2,,12\n1958Q3,10,\n"
# For the options of each scenario, a function from the base path to the keywords of `solution` that do the same.
SCENARIOS = {
    "--shock G=G+0.1*Y": lambda base: {"spending": SPENDING + 0.1 * base[:, 2]},
    "--shock G=G+5*step(1958Q3)": lambda base: {"spending": SPENDING + np.array([0, 0, 5, 5])},
    "--add-factor C=2*dummy(1958Q2) --add-factor I=-1": lambda base: {
        "errors": np.array([[0, -1], [2, -1], [0, -1], [0, -1]])
    },
    "--add-factor Y=3": lambda base: {"income_add_factor": 3},
    "--hold I=I+2": lambda base: {"held": dict(enumerate(base[:, 1] + 2))},
    "--paths paths.csv": lambda base: {"spending": [30, SPENDING[1], 10, SPENDING[3]], "held": {1: 12}},
}


def solution_under(scenario, theta, errors, base):
    """Solve the model under one of SCENARIOS, given the base path."""
    changes = SCENARIOS[scenario](base)
    return solution(DATA, theta, ROWS, errors + changes.pop("errors", 0), **changes)
