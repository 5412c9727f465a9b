"""The committed results on the authors' data, against the papers and against the downloaded files read another way."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.optimize import minimize_scalar
from support.builders import ROOT

import cowles
from cowles.io.data.snapshots import read_snapshots
from cowles.io.data.stored_results import read_result
from cowles.io.data.vintages import read_vintages
from cowles.io.philadelphia import read_workbooks, require_workbooks
from cowles.papers.robust.data import original_data
from cowles.papers.robust.model import model_1973
from cowles.papers.series import as_published
from cowles.papers.transients.exact_evidence import ceiling, with_best_sigma
from cowles.report.model_check import check
from cowles.timeseries.transients import Transients

ORIGINAL = ROOT / "results/original"


@pytest.fixture(scope="module")
def printed_and_ours():
    return read_result(ROOT / "results/printed_and_ours.csv").query("source == 'original'")


@pytest.fixture(scope="module")
def sheets(archives):
    names = {"output": "ROUTPUTQvQd", "consumption": "RCONQvQd", "prices": "PQvQd"}
    tables = {
        key: pd.read_excel(archives / f"vintages/{name}.xlsx", index_col=0, engine="calamine")
        for key, name in names.items()
    }
    return {
        key: table.set_axis(pd.PeriodIndex(table.index.str.replace(":", ""), freq="Q")) for key, table in tables.items()
    }


def test_sims_s_coefficients_come_back(printed_and_ours):
    pair = printed_and_ours.query("exhibit == 'Equations (3) and (4)'")
    single = printed_and_ours.query("exhibit == 'Equation (1)' and column != 'Constant'")
    assert (len(pair), len(single)) == (10, 5)
    for rows in (pair, single):
        np.testing.assert_allclose(rows["ours"], rows["printed"], atol=0.001)


def test_fair_s_coefficients_come_back(printed_and_ours):
    assert len(read_result(ORIGINAL / "robust/coefficients.csv").query("method == 'fiml'")) == 61
    ols = printed_and_ours.query("paper == 'fair1973' and exhibit == 'Table 2' and column == 'OLS'").set_index("row")
    gaps = (ols["ours"] / ols["printed"] - 1).abs().groupby(lambda row: row.split(",")[0]).median()
    assert (gaps[["CD", "CN", "CS", "V"]] < 0.05).all()
    assert ols.loc["IH, ρ₁", "ours"] == pytest.approx(0.9427, abs=0.02)


def test_the_var_and_its_scan_against_statsmodels(sheets):
    ours = read_result(ORIGINAL / "transients/coefficients.csv").query("model == 'ols'")
    printed = pd.read_csv(ROOT / "data/published/sims_coefficients.csv", comment="#")
    printed = printed.query("model == 'ols' and term != 'constant'").set_index(["equation", "term"])["value"]
    scan = read_result(ORIGINAL / "transients/vintage_scan.csv").query("model == 'ols'").set_index("vintage")
    terms = ["constant", "C(-1)", "GNP(-1)", "C(-2)", "GNP(-2)"]
    for vintage in ("2010Q3", "1990Q4"):
        data = {"C": sheets["consumption"][f"RCON{vintage[2:]}"], "GNP": sheets["output"][f"ROUTPUT{vintage[2:]}"]}
        by_statsmodels = sm.tsa.VAR(np.log(pd.DataFrame(data)[:"1990Q3"])).fit(2).params.set_axis(terms).T.stack()
        by_statsmodels.index.names = printed.index.names
        assert scan.loc[vintage, "distance"] == pytest.approx((by_statsmodels - printed).abs().max(), rel=1e-6)
    np.testing.assert_allclose(ours.query("vintage == 'his_vintages'")["value"], by_statsmodels, rtol=1e-6)
    assert len(scan) == sum(
        sheets["output"].loc["1990Q3"].notna() & sheets["consumption"].loc["1990Q3"].notna().to_numpy()
    )


def test_the_housing_equation_of_1973_against_statsmodels(sheets, archives):
    housing = pd.read_csv(ROOT / "data/transcribed/accounts_may_1973.csv", comment="#")["prfi"].to_numpy()
    gnp = (sheets["output"]["ROUTPUT73Q2"] * sheets["prices"]["P73Q2"] / 100)["1960Q1":"1973Q1"].to_numpy()
    monthly = pd.read_excel(archives / "vintages/hstartsMvMd.xlsx", index_col=0, engine="calamine")["HSTARTS73M5"]
    starts = monthly["1959:07":"1973:03"].to_numpy().reshape(-1, 3).mean(axis=1) / 12
    right = np.column_stack([np.ones(53), gnp, starts[2:], starts[1:-1], starts[:-2]])

    def at(rho):
        return sm.OLS(housing[1:] - rho * housing[:-1], right[1:] - rho * right[:-1]).fit()

    rho = minimize_scalar(lambda rho: at(rho).ssr, bounds=(0, 0.999), options={"xatol": 1e-10}).x
    ours = read_result(ORIGINAL / "robust/coefficients.csv").query("method == 'ols' and equation == 'IH'")
    np.testing.assert_allclose(ours["coefficient"], [*at(rho).params, rho], rtol=1e-5)


def test_the_1973_identities_hold_on_its_data(archives, sheets):
    raw = read_snapshots(ROOT / "data/raw/manifest.csv")
    raw |= {path.stem: cowles.read_data(path) for path in (ROOT / "data/transcribed").iterdir()}
    workbooks = read_workbooks(require_workbooks(archives / "vintages"))
    fair_us = cowles.load_model(archives / "fair-us-2026/FMFP.ZIP").data
    files = [ROOT / f"data/models/{name}.toml" for name in ("fair1973", "fair1973_labour_split")]
    model = model_1973(files, original_data(raw, workbooks, fair_us), "original", True)
    assert "8 of 8 hold" in check(model)
    data = model.data["1960Q1":]
    np.testing.assert_allclose(data["GNPR"], sheets["output"]["ROUTPUT73Q2"]["1960Q1":"1973Q1"])
    # Fair's own UR counts the armed forces among jobs (JM) as it does in the labour force (AFT); in 1961Q2 they differ.
    civilian = fair_us.eval("1 - (E - JM)/(L1 + L2 + L3 - AFT)")
    np.testing.assert_allclose(data["UR"], civilian["1960Q1":"1973Q1"], atol=1e-8)
    # The government's share of the 1973 accounts, which G must take up as the rest.
    assert (data["G"] / data["GNP"]).between(0.18, 0.25).all()


def test_no_downloaded_series_is_committed(sheets):
    series = sheets["output"][["ROUTPUT90Q4", "ROUTPUT92Q1"]].stack().dropna()
    telltales = {f"{value:.8g}" for value in np.log(series)}
    for path in [*ORIGINAL.rglob("*.*"), *(ROOT / "reports/original").rglob("*.csv")]:
        assert len(telltales.intersection(re.findall(r"[\d.]+", path.read_text()))) < 3, path


def test_a_vintage_without_early_years_is_spliced_to_the_last_that_has_them(tmp_path):
    rows = ["DATE,X59Q3,X59Q4,X60Q1,X60Q2", "1959:Q1,1,10,#N/A,7", "1959:Q2,2,40,200,7", "1959:Q3,#N/A,50,210,7"]
    (tmp_path / "x.csv").write_text(
        "\n".join([*rows, "1959:Q4,#N/A,#N/A,220,7", "1960:Q1,#N/A,#N/A,#N/A,7"])
        .replace("59Q", "69Q")
        .replace("60Q", "70Q")
    )
    assert as_published(read_vintages(tmp_path / "x.csv"), "1970Q1", "1959Q1").tolist() == [50, 200, 210, 220]


@pytest.fixture(scope="module")
def pair(reference):
    return cowles.analyse_var(
        cowles.read_data(reference / "sims_2022_vintage.csv"), ["C", "GNP"], 2, log=True, method="ml", starts=2
    )


def test_no_var_is_above_the_ceiling_for_its_own_chi2(pair):
    generator, margins = np.random.default_rng(0), []
    for _ in range(300):
        var = replace(
            pair.var,
            lags=pair.var.lags * (1 + generator.normal(0, 1e-5, (2, 4))),
            sigma=pair.var.sigma * generator.uniform(0.8, 1.2),
        )
        if var.is_stationary:
            margins.append(
                ceiling(pair.values, Transients(var, pair.data).chi2_initial) - var.exact_log_likelihood(pair.values)
            )
    assert len(margins) > 100
    assert 0 < min(margins) < 20


def test_the_best_sigma_of_the_maximum_is_its_own(pair):
    blank = replace(pair.var, sigma=np.eye(2))
    np.testing.assert_allclose(with_best_sigma(blank, pair.data).sigma, pair.var.sigma, rtol=1e-4)
    assert Transients(with_best_sigma(blank, pair.data, 153), pair.data).chi2_initial == pytest.approx(153)
