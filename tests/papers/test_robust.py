"""The study of Fair (1973): its rule for ρ, its shared steps, its vintages and its answer."""

import numpy as np
import pandas as pd
import pytest
import yaml
from support.builders import ROOT

import cowles
from cowles.estimation.regression import Regression
from cowles.io.data.snapshots import read_snapshots
from cowles.io.data.stored_results import read_result, read_results
from cowles.io.philadelphia import read_workbooks, require_workbooks
from cowles.papers.robust import study, variants
from cowles.papers.robust.claims import claims
from cowles.papers.robust.comparison import Comparison
from cowles.papers.robust.data import FAIRS_VINTAGE, original_data
from cowles.papers.robust.model import model_1973
from cowles.papers.robust.outcome import outcome

FILES = [ROOT / f"data/models/{name}.toml" for name in ("fair1973", "fair1973_labour_split")]
SAMPLE = slice("1960Q1", "1973Q1")


@pytest.fixture(scope="module")
def bundled():
    return model_1973(FILES[:1], cowles.read_data(ROOT / "results/data/fair1973.csv"), "bundled", True)


@pytest.fixture(scope="module")
def vintages(archives):
    raw = read_snapshots(ROOT / "data/raw/manifest.csv")
    raw |= {path.stem: cowles.read_data(path) for path in (ROOT / "data/transcribed").iterdir()}
    workbooks = read_workbooks(require_workbooks(archives / "vintages"))
    fair_us = cowles.load_model(archives / "fair-us-2026/FMFP.ZIP").data
    names = (FAIRS_VINTAGE, "1973Q2", "1973Q3", "1973Q4", "1974Q1", "1974Q2", "1974Q3", "1974Q4")
    return {name: original_data(raw, workbooks, fair_us, name) for name in names}


def stored_results():
    return read_results([*(ROOT / "results/original/robust").iterdir(), *(ROOT / "data/published").iterdir()])


def scan(model, name, rhos):
    """Return the concentrated sum of squares of an equation at each ρ, by plain regressions."""
    current, lagged = Regression(model, model.equations[name]).linear_data
    filtered = (current - rho * lagged for rho in rhos)
    return np.array([np.linalg.lstsq(data[:, :-1], data[:, -1], rcond=1e-15)[1][0] for data in filtered])


@pytest.mark.parametrize("source", ["bundled", "original"])
def test_each_rule_s_stored_rho_is_that_of_a_scan(source, request):
    if source == "bundled":
        model, folder = request.getfixturevalue("bundled"), ROOT / "results/robust"
    else:
        data = request.getfixturevalue("vintages")[FAIRS_VINTAGE]
        model, folder = model_1973(FILES, data, source, True), ROOT / "results/original/robust"
    ours = read_result(folder / "coefficients.csv").query("method == 'ols' and term == 'rho1'")
    others = read_result(folder / "other_rule.csv").query("method == 'ols'").set_index(["equation", "rule"])
    rhos = np.arange(-999, 1200, 2) / 1000
    within_cap = rhos < 1
    for name, rho in zip(ours["equation"], ours["coefficient"], strict=True):
        sums = scan(model, name, rhos)
        lows = [i for i in range(1, within_cap.sum() - 1) if sums[i - 1] > sums[i] < sums[i + 1]]
        assert rho == pytest.approx(rhos[min(lows, key=sums.__getitem__)], abs=0.002), name
        assert others.loc[(name, "cap"), "coefficient"] == pytest.approx(rhos[sums[within_cap].argmin()], abs=0.002)
        assert others.loc[(name, "unrestricted"), "coefficient"] == pytest.approx(rhos[sums.argmin()], abs=0.002)


def test_the_shared_steps_give_what_the_estimators_and_the_errors_give_alone(bundled):
    results = study.within_sample(bundled, 5)
    for method in (*study.METHODS, "wls1-once"):
        fit = cowles.estimate(bundled, "wls1", iterations=1) if "once" in method else cowles.estimate(bundled, method)
        ours = results["coefficients"].query("method == @method")
        np.testing.assert_allclose(ours["coefficient"], fit.params, rtol=1e-6, err_msg=method)
        errors = results["errors"].query("method == @method").set_index(["variable", "horizon"])
        alone = cowles.rmse(fit, horizon=5).astype({"horizon": str}).set_index(["variable", "horizon"])
        np.testing.assert_allclose(errors.loc[alone.index, ["rmse", "mae"]], alone[["rmse", "mae"]], rtol=1e-6)
        misses = cowles.solve(fit)["GNP"] - bundled.data["GNP"]
        assert errors.loc[("GNP", "whole"), "rmse"] == pytest.approx((misses**2).mean() ** 0.5, rel=1e-6)


def test_the_errors_outside_the_sample_are_those_of_one_solution(bundled):
    errors = study.other_samples(bundled, ["1960Q2:1968Q4"], None)["other_samples"].set_index(["method", "variable"])
    fit = cowles.estimate(bundled.with_sample("1960Q2:1968Q4"), "wls1")
    misses = cowles.solve(fit, "1969Q1:1973Q1")["M"] - bundled.data["M"]
    assert errors.loc[("wls1", "M"), "mae"] == pytest.approx(misses.abs().mean(), rel=1e-6)


@pytest.mark.parametrize("vintage", ["1973Q3", "1974Q3"])
def test_a_later_vintage_revises_investment_as_the_workbooks_do(vintages, archives, vintage):
    def column(name, label):
        sheet = pd.read_excel(archives / f"vintages/{name}QvQd.xlsx", index_col=0, engine="calamine")
        return sheet.rename(columns=str.upper).loc["1960:Q1":"1973:Q1", name.upper() + label[2:]].to_numpy()

    def nominal(name, label):
        return column(name, label) * column("P", label) / 100

    may = pd.read_csv(ROOT / "data/transcribed/accounts_may_1973.csv", comment="#")
    data = vintages[vintage].assign(DV=vintages[vintage]["V"].diff())[SAMPLE]
    fixed = may["pnfi"] * nominal("rinvbf", vintage) / nominal("rinvbf", "1973Q2")
    inventories = may.eval("gpdi - pnfi - prfi") + nominal("rinvchi", vintage) - nominal("rinvchi", "1973Q2")
    consumption = may.eval("pcdg + pcnd + pcesv") * column("ncon", vintage) / column("ncon", "1973Q2")
    assert (fixed - may["pnfi"]).abs().max() > 1
    np.testing.assert_allclose(data["IP"], fixed)
    np.testing.assert_allclose(data["DV"], inventories, atol=1e-9)
    np.testing.assert_allclose(data.eval("CD + CN + CS"), consumption)
    rest = nominal("ROUTPUT", vintage) - consumption - fixed - inventories - may["prfi"]
    np.testing.assert_allclose(data.eval("G + EX - IMP"), rest)


def test_a_vintage_that_repeats_another_counts_once(vintages):
    later = {name: data for name, data in vintages.items() if name != FAIRS_VINTAGE}
    assert variants.distinct_vintages(vintages[FAIRS_VINTAGE], later) == {
        "1973Q3": "the 1973Q3 vintage (the same data as 1973Q4)",
        "1974Q1": "the 1974Q1 vintage (the same data as 1974Q2)",
        "1974Q3": "the 1974Q3 vintage (the same data as 1974Q4)",
    }


def test_no_two_stored_runs_are_the_same():
    runs = read_result(ROOT / "results/original/robust/firmness.csv")
    assert not runs.pivot(index="run", columns="statement", values="figure").duplicated().any()


@pytest.mark.parametrize("stationary", [True, False])
def test_every_released_variant_is_still_known(stationary):
    released = yaml.safe_load((ROOT / "tests/released/b6e2fc1/config.yaml").read_text())["firmness"]["variants"]
    descriptions = variants.descriptions(stationary)
    assert {*released["robust"]["original"], *released["robust"]["bundled"]} <= set(descriptions)
    assert ("unrestricted" in descriptions["other_rule_for_rho"]) == stationary


def test_the_printed_figure_for_the_best_robust_estimator():
    table = pd.read_csv(ROOT / "data/published/fair1973_table3.csv", comment="#").set_index(["method", "variable"])
    rmse = table.filter(like="rmse")
    ratios = [sorted((rmse.loc["wls1"] / rmse.loc[rival]).stack())[1:] for rival in ("wls2", "wls3", "fimlwls1")]
    (claim,) = (claim for claim in claims(Comparison(stored_results())) if "best robust" in claim.statement)
    assert claim.printed == pytest.approx(max(np.prod(cells) ** (1 / 35) for cells in ratios))


@pytest.mark.parametrize("method", ["wls2", "wls3"])
def test_a_missing_error_lets_no_claim_on_that_estimator_hold(method):
    results = stored_results()
    errors = results["errors"]
    errors.loc[errors.eval("method == @method and variable == 'GNP' and horizon == '1'"), "rmse"] = np.nan
    affected = ("All three", "best robust", "hardly matters")
    assert not any(claim.holds for claim in claims(Comparison(results)) if any(w in claim.statement for w in affected))


def answer_with(verdicts, vintages_holding):
    rows = pd.DataFrame({"main": True, "verdict": verdicts, "vintages_holding": vintages_holding, "vintages_runs": 3})
    return outcome(rows.assign(statement="", figure=0.9), claims(Comparison(stored_results()))[0], "original")


def test_the_answer_follows_the_verdicts_and_stays_short():
    answer, caption, _ = answer_with(["same conclusion", "fragile", "reproduced", "not reproduced"], [0, 3, 3, 0])
    assert answer == (
        "On the data of his day, we confirm that such robust estimators beat least squares in sample (by less than he "
        "found), and that plain joint estimation predicts GNP better. Later revisions of the data can overturn "
        "one of these. "
        "Small changes of input can overturn his finding that minimising absolute residuals does best. We do not find "
        "that robust joint estimation predicts GNP better."
    )
    assert len(answer.split()) <= 65
    assert len(caption.split()) <= 25
    assert "confirm" not in answer_with(["fragile"] * 4, 3).answer


def test_the_page_counts_the_runs_with_fiml_on_the_cap():
    runs = read_result(ROOT / "results/original/robust/firmness.csv").fillna({"trouble": ""})
    deciding = runs.query("statement.str.startswith('FIML predicts') and kind in ['as shown', 'noise', 'named']")
    on_cap = sum("FIML" in trouble.replace(",", "").split() for trouble in deciding["trouble"])
    assert f"in {on_cap} of the {len(deciding)} runs" in (ROOT / "reports/original/robust.md").read_text()


def test_the_answer_says_when_robust_fiml_loses_over_the_whole_period():
    rmse = stored_results()["errors"].query("variable == 'GNP' and horizon == 'whole'").set_index("method")["rmse"]
    claim = next(
        claim for claim in claims(Comparison(stored_results())) if claim.statement.startswith("Over the whole")
    )
    assert claim.ours == pytest.approx(rmse["fimlwls1"] / rmse["ols"])
    answer = pd.read_csv(ROOT / "results/original/robust/outcomes.csv")["answer"][0]
    assert ("not over the whole period" in answer) == (rmse["fimlwls1"] >= rmse["ols"])
