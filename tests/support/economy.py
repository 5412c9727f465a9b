"""A made-up economy, and its solution and estimation in NumPy alone."""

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


def solution(data, theta, rows, errors=0.0, *, static=False, spending=None, on_y=0.0, held=None):
    """C, I and Y by period: (…, periods, 3). `theta` (…, 5) and `errors` (…, periods, 2) may have a row a draw."""
    a, b, c, d, e = np.moveaxis(np.asarray(theta), -1, 0)
    errors, path = errors + np.zeros((len(rows), 2)), []
    for step, row in enumerate(rows):
        if static or not step:
            consumption, income = data["C"].iloc[row - 1], data["Y"].iloc[row - 1]
        investment = (held or {}).get(step, d + e * income + errors[..., step, 1])
        rest = investment + on_y + (data["G"].iloc[row] if spending is None else spending[step])
        consumption = (a + b * rest + c * consumption + errors[..., step, 0]) / (1 - b)
        income = consumption + rest
        path.append(np.stack(np.broadcast_arrays(consumption, investment, income), -1))
    return np.stack(np.broadcast_arrays(*path), -2)


def _made_up():
    generator = np.random.default_rng(0)
    spending, other = generator.normal([20, 0], [4, 1], (LENGTH, 2)).T
    data = quarterly(C=[70.0] * LENGTH, I=[15.0] * LENGTH, Y=85 + spending, G=spending, Z=other)
    errors = generator.multivariate_normal([0, 0], [[1, 0.3], [0.3, 0.25]], LENGTH - 1)
    data.iloc[1:, :3] = solution(data, [10, 0.3, 0.4, 5, 0.1], SAMPLE, errors)
    return data.rename_axis("period")


DATA = _made_up()
NOW = DATA.assign(one=1.0, C1=DATA["C"].shift(), Y1=DATA["Y"].shift()).iloc[1:]
REGRESSORS, INSTRUMENTS = {"C": ["one", "Y", "C1"], "I": ["one", "Y1"]}, ["one", "C1", "Y1", "G", "Z"]


def regress(left, right, instruments=None):
    """OLS or 2SLS, for each draw on the leading axes."""
    fitted = right if instruments is None else instruments @ np.linalg.solve(*_moments(instruments, instruments, right))
    return np.linalg.solve(*_moments(fitted, right, left[..., np.newaxis]))[..., 0]


def _moments(first, *others):
    return [first.mT @ other for other in others]


def two_stage(paths):
    """The five coefficients, from C, I and Y over the sample."""
    first = np.broadcast_to(DATA[["C", "I", "Y"]].to_numpy()[:1], (*paths.shape[:-2], 1, 3))
    (c, i, y), (c1, _, y1) = (
        np.moveaxis(own, -1, 0) for own in (paths, np.concatenate([first, paths], -2)[..., :-1, :])
    )
    one = np.ones_like(c)
    instruments = np.stack([one, c1, y1, one * NOW["G"].to_numpy(), one * NOW["Z"].to_numpy()], -1)
    parts = regress(c, np.stack([one, y, c1], -1), instruments), regress(i, np.stack([one, y1], -1), instruments)
    return np.concatenate(parts, -1)


def residuals(theta, rows=SAMPLE):
    """(…, periods, 2)."""
    own = NOW.iloc[rows.start - 1 : rows.stop - 1]
    parts = zip(REGRESSORS.items(), np.split(np.asarray(theta), [3], axis=-1), strict=True)
    return np.stack([own[name].to_numpy() - part @ own[right].to_numpy().T for (name, right), part in parts], -1)


def normal_errors(theta, draws, periods):
    errors = residuals(theta)
    return np.random.default_rng(1).multivariate_normal([0, 0], errors.T @ errors / len(errors), (draws, periods))


def linearmodels_system():
    from linearmodels.system import IV3SLS

    equations = {
        "C": {
            "dependent": NOW["C"],
            "exog": NOW[["one", "C1"]],
            "endog": NOW["Y"],
            "instruments": NOW[["Y1", "G", "Z"]],
        },
        "I": {"dependent": NOW["I"], "exog": NOW[["one", "Y1"]]},
    }
    found = IV3SLS(equations).fit(cov_type="unadjusted")
    order = [f"{name}_{term}" for name, terms in REGRESSORS.items() for term in terms]
    return found.params[order].to_numpy(), pd.DataFrame(found.cov).loc[order, order].to_numpy()


THETA = two_stage(NOW[["C", "I", "Y"]].to_numpy())
SPENDING = DATA["G"].to_numpy()[ROWS]
PATHS = "period,G,I\n1958Q1,30,\n1958Q2,,12\n1958Q3,10,\n"
# Each gives the keywords of `solution` from the base path.
SCENARIOS = {
    "--shock G=G+0.1*Y": lambda base: {"spending": SPENDING + 0.1 * base[:, 2]},
    "--shock G=G+5*step(1958Q3)": lambda base: {"spending": SPENDING + np.array([0, 0, 5, 5])},
    "--add-factor C=2*dummy(1958Q2) --add-factor I=-1": lambda base: {
        "errors": np.array([[0, -1], [2, -1], [0, -1], [0, -1]])
    },
    "--add-factor Y=3": lambda base: {"on_y": 3},
    "--hold I=I+2": lambda base: {"held": dict(enumerate(base[:, 1] + 2))},
    "--paths paths.csv": lambda base: {"spending": [30, SPENDING[1], 10, SPENDING[3]], "held": {1: 12}},
}


def under(scenario, theta, errors, base):
    changes = SCENARIOS[scenario](base)
    return solution(DATA, theta, ROWS, errors + changes.pop("errors", 0), **changes)
