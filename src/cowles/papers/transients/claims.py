"""The conclusions of Sims (1996), as claims.

The package's docstring names the models and measures, and `papers/claims.py` explains a claim's fields.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.special import chdtri, ndtri

from cowles.papers.claims import NEAR_FRACTION, Bounds, Claim, Exhibit
from cowles.papers.transients.findings import Findings

_RULE = "transients_autoregressions"
_claim = partial(Claim, paper="sims")
_AR = Exhibit("Figures 1 and 2: one series", "transients/variables.csv", _RULE)
_NINE = Exhibit("Figures 3 to 7: nine series", "transients/variables.csv", _RULE)
_PAIR = Exhibit("Figures 8 and 9: consumption and GNP", "transients/summary.csv", _RULE)
_DUMMY = Exhibit("The dummy observation", "transients/dummy.csv", _RULE)
# The paper has no abstract, and its conclusion is advice. Section 1 lists what the paper shows.
_SUMMARY = "Opening summary"
# Most criteria were first written with results on the bundled data in view, and recast when his own data were added.
_ADDED = "The claim was added after our first results."
# The series that the paper finds within two standard deviations of their steady states at some time.
_ENTERING = ["DOLLAR", "TBILL", "UNEMPLOYMENT"]
# The 1% and 5% critical values of χ² on two degrees of freedom.
_EXTREME_CHI2, _SIGNIFICANT_CHI2 = chdtri(2, [0.01, 0.05])
# The criterion for two forecasts that would look the same in the paper's figures.
_LOOK_ALIKE: dict[str, Any] = {
    "measure": "The largest gap between the two forecasts of either series, over 20 years",
    "spec": ".2f",
    "unit": "one-quarter standard errors",
    "bounds": Bounds(below=1),
    "basis": "one such error is about the width of a line in the figures",
    "revised": "The bound was at first a fraction of a standard error, and applied to GNP alone.",
}


def claims(findings: Findings, causes: dict[str, str] | None = None) -> list[Claim]:
    """Return the paper's claims. `causes` has the explanations of misses by topic, as `causes.py` gives them."""
    causes = causes or {}
    return [
        *_one_series(findings),
        *_transient_of_one_series(findings),
        *_nine_series(findings, causes),
        _dummy_in_nine_series(findings),
        *_pair_by_ols(findings),
        *_pair_by_exact_ml(findings, causes),
        _dummy_in_pair(findings),
        *_growth(findings),
        *_growth_by_likelihood(findings),
    ]


def _coefficients(findings: Findings, model: str, statement: str, exhibit: Exhibit) -> Claim:
    """Make the claim that our estimates of a model's lag coefficients are the printed ones."""
    gaps, periods = findings.coefficient_gaps(model), len(findings.rows("history", findings.main_vintage, "ols", "C"))
    return _claim(
        statement=statement,
        exhibit=exhibit,
        measure="The largest gap between a lag coefficient and the printed one",
        ours=gaps.max(skipna=False),
        printed=0.0,
        printed_as=f"{len(gaps)} lag coefficients",
        spec=".4f",
        unit="off by {} at most",
        bounds=Bounds(below=0.1 / np.sqrt(periods)),
        basis="a tenth of 1/√T, which is about such a coefficient's standard error; a smaller gap would change no "
        "inference",
        near_within=0.001,
        cause="The coefficients move with the vintage of the data, so a miss points to other data than his.",
        revised="The bound was at first a whole standard error, which other data than his could meet. What counts as "
        "near, agreement to 0.001, was set with our gaps in view.",
    )


def _one_series(findings: Findings) -> Iterator[Claim]:
    """Yield the claims on the coefficients and roots of the AR(5) of log GDP (section 2, equation 1)."""
    printed, claim = findings.printed, partial(_claim, exhibit=_AR)
    root, trend_root = (findings.summary.loc[(findings.main_vintage, model), "root_1"] for model in ("ar", "ar_trend"))
    yield _coefficients(findings, "ar", "The printed AR(5) of log GDP comes back", _AR)
    yield claim(
        statement="It has a root just under one",
        measure="Its largest root",
        ours=root,
        printed=printed["ar_root"],
        spec=".4f",
        unit="root of {}",
        bounds=Bounds(2 * printed["ar_root"] - 1, 1),
        basis="at most twice as far from one as printed",
        neutral=1.0,
        revised="The lower bound was at first 0.99.",
    )
    yield claim(
        statement="With a trend the root is further from one",
        measure="The largest root with a linear trend",
        ours=trend_root,
        printed=printed["ar_trend_root"],
        spec=".3f",
        unit="root of {}",
        bounds=Bounds(below=root),
        printed_bounds=Bounds(below=printed["ar_root"]),
        basis="the root without a trend",
        neutral=printed["ar_root"],
    )


def _transient_of_one_series(findings: Findings) -> Iterator[Claim]:
    """Yield the claims on how far log GDP is from the steady state of its AR(5) (section 2, Figures 1 and 2)."""
    printed, claim = findings.printed, partial(_claim, exhibit=_AR)
    without_trend, with_trend = (
        findings.variables.loc[findings.main_vintage, model, "GDP"] for model in ("ar", "ar_trend")
    )
    yield claim(
        statement="GDP varies about its steady state over ten times as much as its one-quarter error",
        measure="The ratio of the two standard deviations",
        ours=without_trend["sd"] / findings.summary.loc[(findings.main_vintage, "ar"), "error_sd"],
        printed=printed["ar_sd"] / printed["ar_error_sd"],
        spec=".1f",
        unit="times as much",
        bounds=Bounds(above=10),
        revised=_ADDED,
    )
    for end, verb in (("first", "starts"), ("last", "still ends")):
        yield claim(
            statement=f"GDP {verb} many standard deviations below its steady state",
            measure=f"The distance of the {end} observation",
            ours=without_trend[f"{end}_distance"],
            printed=printed[f"ar_{end}_distance"],
            spec=".1f",
            unit="standard deviations",
            bounds=Bounds(below=ndtri(0.005)),
            basis="significant at 1%",
            main=_SUMMARY if end == "first" else "",
            revised="The bound was at first −3.",
        )
    path = findings.rows("paths", findings.main_vintage, "ar_trend", "GDP")
    gaps = (path["actual"] - path["steady_state"]).abs()
    yield claim(
        statement="With a trend, the initial gap is larger than any later one",
        measure="The largest gap from the trend in the first two years, over the largest after the first third",
        ours=gaps[:8].max() / gaps[len(gaps) // 3 :].max(),
        spec=".2f",
        unit="times as large",
        bounds=Bounds(above=1.5),
        basis="he says “much larger”",
        revised="The bound was 1.5, then 1, and is 1.5 again.",
    )
    yield claim(
        statement="The transient is stronger without a trend term",
        measure="The first distance without a trend, over that with one",
        ours=abs(without_trend["first_distance"] / with_trend["first_distance"]),
        spec=".1f",
        unit="starts {} times as far",
        bounds=Bounds(above=1),
        main=_SUMMARY,
    )


def _nine_series(findings: Findings, causes: dict[str, str]) -> Iterator[Claim]:
    """Yield the claims on the transients of the nine-variable VAR (section 2, Figures 3 to 7)."""
    table, claim = (
        findings.variables.loc[findings.main_vintage, "nine"],
        partial(_claim, exhibit=_NINE, cause=causes.get("nine", "")),
    )
    stationary = table["sd"].notna().all()
    yield claim(
        statement="The transient is stronger in a nine-variable VAR",
        measure="Output's first distance, over that in the AR(5)",
        ours=table.loc["GDP", "first_distance"]
        / findings.variables.loc[(findings.main_vintage, "ar", "GDP"), "first_distance"],
        spec=".1f",
        unit="starts {} times as far",
        bounds=Bounds(above=1),
        main=_SUMMARY,
    )
    entering = set(table.index[table["nearest_distance"] < 2])
    yield claim(
        statement="Only the dollar, unemployment and the bill rate enter their steady-state bands",
        measure="The number of series that come within two standard deviations and should not, or the reverse",
        ours=len(entering ^ set(_ENTERING)) if stationary else np.nan,
        printed=0,
        printed_as="these three",
        spec=".0f",
        unit="differs in {} of 9 series",
        bounds=Bounds(below=0.5),
    )
    yield claim(
        statement="Even those three lie mostly outside the band in the first half",
        measure="The lowest of their shares of quarters outside",
        ours=table.loc[_ENTERING, "first_half_outside"].min(skipna=False),
        spec=".0%",
        unit="of quarters",
        bounds=Bounds(above=0.5),
    )


def _dummy_in_nine_series(findings: Findings) -> Claim:
    """Make the paper's conjecture that its dummy observation would moderate the nine-variable VAR's transients."""
    ols, dummy = findings.dummy.loc[0], findings.dummy[findings.dummy["judged"]].iloc[0]
    return _claim(
        statement="A Bayesian prior (his dummy observation) would moderate these transients",
        main=_SUMMARY,
        exhibit=_DUMMY,
        measure="Sims only conjectures this, for the series of Figures 4 to 7. The figure is the change in their mean "
        "share explained beyond trend, as a fraction of that share under OLS",
        ours=dummy["unsettling_share"] / ols["unsettling_share"] - 1,
        spec="+.0%",
        unit="a change of {}",
        bounds=Bounds(below=-NEAR_FRACTION),
        basis="a figure that moves by less than a quarter counts as near its old value",
        revised="This was two claims on all nine series, one at a weight of 1 and one at the best of many weights. The "
        "fall had to exceed one bootstrap standard error, which for these four series is nearly the whole share. That "
        "a negative share counts as zero was also settled after such shares appeared.",
    )


def _pair_by_ols(findings: Findings) -> Iterator[Claim]:
    """Yield the claims on the printed VARs of consumption and GNP, and on that by OLS (section 3)."""
    printed, claim = findings.printed, partial(_claim, exhibit=_PAIR)
    root_gaps = [
        findings.summary.loc[("printed", model), f"root_{rank}"] - printed[f"{model}_root_{rank}"]
        for model in ("ols", "ml")
        for rank in range(1, 5)
    ]
    yield _claim(
        statement="The printed coefficients give the printed roots",
        exhibit=Exhibit("Misprints", _PAIR.result, _RULE, in_appendix=True),
        measure="The largest gap among the eight roots, after the repairs",
        ours=np.abs(root_gaps).max(),
        printed=0.0,
        printed_as="8 roots",
        spec=".4f",
        unit="off by {} at most",
        bounds=Bounds(below=0.001),
        basis="the coefficients are printed to four decimals",
        near_within=0.001,
        uses_data=False,
    )
    yield _coefficients(findings, "ols", "The printed VAR of consumption and GNP by OLS comes back", _PAIR)
    yield claim(
        statement="By OLS, the first observation is extremely unlikely",
        measure="Its χ², on two degrees of freedom",
        ours=findings.summary.loc[(findings.main_vintage, "ols"), "chi2_initial"],
        printed=printed["ols_chi2"],
        spec=".4g",
        unit="χ² of {}",
        bounds=Bounds(above=round(_EXTREME_CHI2, 2)),
        basis="significant at 1%",
        revised="The bound was at first 100.",
    )


def _pair_by_exact_ml(findings: Findings, causes: dict[str, str]) -> Iterator[Claim]:
    """Yield the claims on the same VAR by exact maximum likelihood (section 3, equations 5 and 6, Figure 9)."""
    printed, claim = findings.printed, partial(_claim, exhibit=_PAIR, cause=causes.get("exact", ""))
    ols_chi2, ml_chi2 = (
        findings.summary.loc[(findings.main_vintage, model), "chi2_initial"] for model in ("ols", "ml")
    )
    yield claim(
        statement="Exact ML cuts the start's squared distance by an order of magnitude",
        measure="The first observation's χ², as a share of that by OLS",
        ours=ml_chi2 / ols_chi2,
        printed=printed["ml_chi2"] / printed["ols_chi2"],
        spec=".1%",
        unit="cut to {}",
        bounds=Bounds(below=0.1),
    )
    yield claim(
        statement="Under exact ML the first observation is still unlikely",
        measure="The χ² of the first observation",
        ours=ml_chi2,
        printed=printed["ml_chi2"],
        spec=".3g",
        unit="χ² of {}",
        bounds=Bounds(above=_SIGNIFICANT_CHI2),
        basis="significant at 5%",
        revised=_ADDED,
    )
    output = findings.rows("history", findings.main_vintage, "ols", "GNP")["actual"]
    yield claim(
        statement="Exact ML puts the steady state among the data",
        measure="The steady state of log GNP",
        ours=findings.variables.loc[(findings.main_vintage, "ml", "GNP"), "steady_state"],
        printed=printed["ml_steady_y"],
        spec=".2f",
        unit="log GNP of {}",
        bounds=Bounds(round(output.min(), 1), round(output.max(), 1)),
        basis="about the range of the data; he says “close to the initial values”, though his own figure is "
        "nearer the last ones",
        neutral=output.min(),
        revised=_ADDED,
    )
    yield claim(
        statement="The exact ML estimates forecast a decline",
        measure="The growth of GNP over the 20 years of the forecast",
        ours=findings.yearly_growth("ml"),
        spec="+.1f",
        unit="{}% a year",
        bounds=Bounds(below=0),
    )


def _dummy_in_pair(findings: Findings) -> Claim:
    """Make the claim that the dummy observation leaves the forecast of consumption and GNP as OLS has it."""
    return _claim(
        statement="The dummy observation barely changes the two-variable forecast",
        exhibit=_DUMMY,
        ours=findings.forecast_gap("ols", "dummy"),
        **_LOOK_ALIKE,
    )


def _claims_on_growth(findings: Findings) -> partial[Claim]:
    """Return a maker of claims on the growth model, which our version can test only if it is shown to be his."""
    result = f"transients/growth_{findings.main_vintage}_estimates.csv"
    exhibit = Exhibit("Figure 10: the growth model", result, "transients_growth")
    untestable = "" if findings.growth_is_recovered else "we could not recover his model"
    return partial(_claim, exhibit=exhibit, untestable=untestable)


def _growth(findings: Findings) -> Iterator[Claim]:
    """Yield the claims on the growth model's fit and forecast (section 4, Figure 10)."""
    printed, claim = findings.printed, _claims_on_growth(findings)
    yield claim(
        statement="The growth model fits better than the VAR",
        measure="Its exact log likelihood less the VAR's",
        ours=findings.growth_advantage(),
        printed=printed["growth_advantage"],
        spec="+.0f",
        unit="in log likelihood",
        bounds=Bounds(above=0),
    )
    yield claim(
        statement="The growth model forecasts some slowdown",
        measure="The forecast's growth of GNP, as a share of the sample's",
        ours=findings.yearly_growth("full") / findings.yearly_growth(None),
        spec=".0%",
        unit="of past growth",
        bounds=Bounds(0, 1),
    )


def _growth_by_likelihood(findings: Findings) -> Iterator[Claim]:
    """Yield the claims that the growth model needs no transient, by the full or the conditional likelihood."""
    printed, claim = findings.printed, _claims_on_growth(findings)
    full_chi2, conditional_chi2 = (findings.growth.loc[fit, "chi2_initial"] for fit in ("full", "conditional"))
    yield claim(
        statement="Its first observation is not extreme",
        measure="This is our test of his remark that the model does not generate a deterministic trend. The figure is "
        "its χ² under the full likelihood",
        ours=full_chi2,
        printed=printed["growth_chi2_full"],
        spec=".1f",
        unit="χ² of {}",
        bounds=Bounds(below=2 * printed["growth_chi2_full"]),
        basis="twice the printed figure",
        revised="The bound was 100, and then the 1% critical value, which his own figure fails.",
    )
    printed_ratio = printed["growth_chi2_conditional"] / printed["growth_chi2_full"]
    yield claim(
        statement="Its conditional and full χ² are close",
        measure="The first observation's χ² under the conditional likelihood, over that under the full one",
        ours=conditional_chi2 / full_chi2,
        printed=printed_ratio,
        spec=".2f",
        unit="times as large",
        bounds=Bounds(1, np.sqrt(printed["ols_chi2"] / printed["ml_chi2"])),
        basis="he finds the gap in the VAR's direction but “much smaller”, which we take as half of it in logs",
        neutral=1.0,
        revised=f"{_ADDED} Its bounds were at first twice the printed gap either way, which is more than he says.",
    )
    yield claim(
        statement="Its conditional and full estimates forecast alike",
        ours=findings.forecast_gap("full", "conditional"),
        **_LOOK_ALIKE,
    )
