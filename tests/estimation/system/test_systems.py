"""SUR, and restrictions across equations."""

import numpy as np
import pandas as pd
import pytest
from linearmodels.system import IV3SLS, SUR
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar
from support.builders import autoregression, equation, model_of
from support.klein_variants import DATA, INSTRUMENTS, RESTRICTED, klein_with

import cowles
from cowles.estimation.search.stationary_region import LARGEST_ROOT
from cowles.experiments.scenarios.multipliers import coefficient_draws

FRAME = DATA.assign(one=1.0, P1=DATA.P.shift(), K1=DATA.K.shift(), X1=DATA.X.shift()).iloc[1:].reset_index(drop=True)
REGRESSORS = {"C": ["one", "P", "P1", "W"], "I": ["one", "P", "P1", "K1"], "Wp": ["one", "X", "X1", "A"]}
EXOGENOUS = ["one", "P1", "K1", "X1", "A", "T", "Wg", "G"]
NAMES = [f"{name}_{column}" for name, columns in REGRESSORS.items() for column in columns]
ACROSS = '\nrestrictions = ["C.a2 = 0.5*I.b2", "a3 + Wp.c1 = 1.2"]'
ROWS = [({"C_P1": 1, "I_P1": -0.5}, 0), ({"C_W": 1, "Wp_X": 1}, 1.2)]
WITHIN_ROWS = [({"C_P": 1, "C_P1": -2}, 0), ({"I_P": 1, "I_P1": 1}, 0.8), ({"I_K1": 1}, -0.1)]


def linearmodels(method, rows=()):
    """Return linearmodels' estimates of Klein's model and their covariance, under the restrictions of `rows`."""

    def parts(name, columns):
        if method == "sur":
            return {"dependent": FRAME[name], "exog": FRAME[columns]}
        return {
            "dependent": FRAME[name],
            "exog": FRAME[[column for column in columns if column in EXOGENOUS]],
            "endog": FRAME[[column for column in columns if column not in EXOGENOUS]],
            "instruments": FRAME[[column for column in EXOGENOUS if column not in columns]],
        }

    model = (SUR if method == "sur" else IV3SLS)({name: parts(name, columns) for name, columns in REGRESSORS.items()})
    if rows:
        matrix = pd.DataFrame([row for row, _ in rows], columns=model.param_names).fillna(0.0)
        model.add_constraints(matrix, pd.Series([value for _, value in rows], dtype=float))
    result = model.fit(method="gls", cov_type="unadjusted")
    return result.params[NAMES].to_numpy(), result.cov.loc[NAMES, NAMES].to_numpy()


@pytest.mark.parametrize("method", ["sur", "3sls"])
@pytest.mark.parametrize(
    ("top", "lines", "rows"),
    [("", {}, []), (ACROSS, {}, ROWS), ("", RESTRICTED, WITHIN_ROWS), (ACROSS, RESTRICTED, ROWS + WITHIN_ROWS)],
)
def test_against_linearmodels(method, top, lines, rows):
    fit = cowles.estimate(klein_with(INSTRUMENTS + top, **lines), method)
    values, covariance = linearmodels(method, rows)
    assert_allclose(fit.table()["coefficient"], values, rtol=1e-7)
    assert_allclose(fit.covariance, covariance, rtol=1e-6, atol=1e-12)


@pytest.mark.parametrize("method", ["sur", "3sls"])
def test_wald_test_across_equations(method):
    values, covariance = linearmodels(method)
    matrix = pd.DataFrame([row for row, _ in ROWS], columns=NAMES).fillna(0.0).to_numpy()
    gap = matrix @ values - [0, 1.2]
    test = cowles.estimate(klein_with(INSTRUMENTS + ACROSS), method).restriction_tests().iloc[0]
    assert (test["equation"], test["test"], test["degrees"]) == ("across equations", "chi2", 2)
    assert test["statistic"] == pytest.approx(gap @ np.linalg.solve(matrix @ covariance @ matrix.T, gap), rel=1e-7)
    assert test["p_value"] == pytest.approx(np.exp(-test["statistic"] / 2))


@pytest.mark.parametrize(
    ("restriction", "held", "options"),
    [
        ("C.a2 = I.b2", lambda v: {"C": {"a2": v}, "I": {"b2": v}}, {}),
        ("C.a1 + Wp.c1 = 0.2", lambda v: {"C": {"a1": v}, "Wp": {"c1": 0.2 - v}}, {}),
        ("C.rho1 = Wp.rho1", lambda v: {"C": {"rho1": v}, "Wp": {"rho1": v}}, {"C": "ar = 1", "Wp": "ar = 1"}),
        ("C.a0 = 8*Wp.c0", lambda v: {"C": {"a0": 8 * v}, "Wp": {"c0": v}}, {"C": "ar = 1"}),
    ],
)
def test_fiml_is_at_the_top_of_the_profile_likelihood(restriction, held, options):
    """The shared parameter is held in the model without restrictions, which gives its value and its variance."""
    fit = cowles.estimate(klein_with(f'restrictions = ["{restriction}"]', sample="1922:1941", **options), "fiml")
    name, term = next((name, term) for name, terms in held(7.0).items() for term in terms if terms[term] == 7.0)
    position = fit.equations[name].equation.terms.index(term)
    value, error = fit.coefficients[name][position], fit.equations[name].std_errors[position]
    plain = klein_with("", sample="1922:1941", **options)
    below, at, above = (cowles.estimate(plain, "fiml", fixed=held(value + step * error)) for step in (-0.01, 0, 0.01))
    assert_allclose(fit.table()["coefficient"], at.table()["coefficient"], rtol=1e-4)
    assert fit.log_likelihood == pytest.approx(at.log_likelihood, abs=1e-8)
    assert abs(above.log_likelihood - below.log_likelihood) / 0.02 < 1e-3
    assert (2 * at.log_likelihood - above.log_likelihood - below.log_likelihood) / 1e-4 == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("method", ["sur", "fiml"])
@pytest.mark.parametrize("tied_rhos", [False, True])
def test_ties_hold_on_the_edge_of_the_stationary_region(method, tied_rhos):
    generator = np.random.default_rng(3)
    x, noise = generator.normal(size=80), generator.normal(size=(2, 80))
    data = {"X": x, "A": x + autoregression([1.05], noise[0]), "B": x + autoregression([1.05], noise[1])}
    top = 'stationary = true\nrestrictions = ["A.b = B.b"' + ', "A.rho1 = B.rho1"' * tied_rhos + "]\n"
    text = "".join(equation(name, f"{name} = b*X", "b", "ar = 1") for name in "AB")
    fit = cowles.estimate(model_of(top + text, **data), method)
    b = fit.coefficients["A"][0]
    assert_allclose(list(fit.coefficients.values()), [[b, LARGEST_ROOT]] * 2, atol=1e-6)
    if method == "fiml":

        def loss(b):
            errors = np.array([data[name] - b * x for name in "AB"])
            errors = errors[:, 1:] - LARGEST_ROOT * errors[:, :-1]
            return np.linalg.slogdet(errors @ errors.T)[1]

        assert b == pytest.approx(minimize_scalar(loss, (0, 2)).x, abs=1e-5)


@pytest.mark.parametrize("method", ["sur", "3sls", "fimlwls1"])
def test_draws_keep_to_the_ties(method):
    fit = cowles.estimate(klein_with(INSTRUMENTS + ACROSS), method)
    samples = [{name: values[np.newaxis] for name, values in fit.coefficients.items()}]
    if fit.has_covariance:
        samples += [coefficient_draws(fit, 50, 0), cowles.bootstrap(fit, 4).estimates]
    for draws in samples:
        assert_allclose(draws["C"][:, 2], 0.5 * draws["I"][:, 2], atol=1e-7)
        assert_allclose(draws["C"][:, 3] + draws["Wp"][:, 1], 1.2, atol=1e-7)


def test_one_equation_at_a_time_imposes_only_its_own():
    fit = cowles.estimate(klein_with('restrictions = ["C.a2 = I.b2", "Wp.c1 = 2*c2"]'))
    assert "(C.a2 = I.b2) are not imposed: ols" in fit.notes[0]
    assert fit.coefficients["Wp"][1] == pytest.approx(2 * fit.coefficients["Wp"][2])


def test_holding_one_side_of_a_tie_sets_the_other():
    model = klein_with(INSTRUMENTS + ACROSS)
    fit = cowles.estimate(model, "sur", fixed={"I": {"b2": 0.4}})
    assert fit.coefficients["C"][2] == 0.2
    assert np.isnan(fit.equations["C"].std_errors[2])
    with pytest.raises(cowles.InputError, match=r"contradicts C\.a2 held at 0\.1 and I\.b2 held at 0\.4"):
        cowles.estimate(model, "sur", fixed={"I": {"b2": 0.4}, "C": {"a2": 0.1}})


@pytest.mark.parametrize(
    ("restrictions", "message"),
    [
        ('"C.a1 = Wq.c1"', "there is no equation for Wq"),
        ('"C.a1 = I.a1"', "equation I: there is no coefficient a1"),
        ('"zz = I.b1"', "no equation has a coefficient zz"),
        ('"C.a1 = I.b3", "C.a1 = 1 + I.b3"', r"contradicts C\.a1 = I\.b3"),
        ('"C.a1 = I.b1", "2*C.a2 = 0.8 - I.b2"', "redundant"),
        ('"C.a1*I.b1 = 1"', "not linear"),
    ],
)
def test_refusals(restrictions, message):
    with pytest.raises(cowles.InputError, match=f"klein.toml: restriction .*{message}"):
        klein_with(f"restrictions = [{restrictions}]", **RESTRICTED)
