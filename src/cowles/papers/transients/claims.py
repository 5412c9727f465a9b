"""The claims of Sims (1996)."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.special import chdtri, ndtri

from cowles.papers.claims import Bounds, Claim, Exhibit
from cowles.papers.transients.findings import Findings

_RULE = "transients_autoregressions"
_claim = partial(Claim, paper="sims")
_AR = Exhibit("Figures 1 and 2: one series", "transients/variables.csv", _RULE)
_NINE = Exhibit("Figures 3 to 7: nine series", "transients/variables.csv", _RULE)
_PAIR = Exhibit("Figures 8 and 9: consumption and GNP", "transients/summary.csv", _RULE)
_DUMMY = Exhibit("The dummy observation", "transients/dummy.csv", _RULE)
_ENTERING = ["DOLLAR", "TBILL", "UNEMPLOYMENT"]
_EXTREME_CHI2, _SIGNIFICANT_CHI2 = chdtri(2, [0.01, 0.05])
_VISIBLE: dict[str, Any] = {
    "measure": "The largest gap between the two forecasts of either series, over 20 years",
    "spec": ".2f",
    "unit": "one-quarter standard errors",
    "bounds": Bounds(below=1),
    "basis": "one such error is about the width of a line in the figures",
}


def claims(f: Findings, causes: dict[str, str] | None = None) -> list[Claim]:
    """`causes` explain the misses, by topic."""
    causes = causes or {}
    return [*_one_series(f), *_nine_series(f, causes), *_two_series(f, causes), *_growth(f, causes)]


def _coefficients(f: Findings, model: str, statement: str, exhibit: Exhibit) -> Claim:
    gaps = (f.coefficients(f.main, model) - f.coefficients("printed", model)).drop("constant", level="term")
    return _claim(
        statement=statement,
        exhibit=exhibit,
        measure="The largest gap between a lag coefficient and the printed one",
        ours=gaps.abs().max(),
        printed=0.0,
        printed_as=f"{len(gaps)} lag coefficients",
        spec=".4f",
        unit="off by {} at most",
        bounds=Bounds(below=len(f.rows("history", f.main, "ols", "C")) ** -0.5),
        basis="1/√T, about the standard error of such a coefficient",
        within=0.001,
    )


def _one_series(f: Findings) -> Iterator[Claim]:
    p, claim = f.printed, partial(_claim, exhibit=_AR)
    root, trend_root = (f.summary.loc[(f.main, model), "root_1"] for model in ("ar", "ar_trend"))
    plain, with_trend = (f.variables.loc[f.main, model, "GDP"] for model in ("ar", "ar_trend"))
    yield _coefficients(f, "ar", "The printed AR(5) of log GDP comes back", _AR)
    yield claim(
        statement="It has a root just under one",
        measure="Its largest root",
        ours=root,
        printed=p["ar_root"],
        spec=".4f",
        unit="root of {}",
        bounds=Bounds(2 * p["ar_root"] - 1, 1),
        basis="at most twice as far from one as printed",
        neutral=1.0,
    )
    yield claim(
        statement="With a trend the root is further from one",
        measure="The largest root with a linear trend",
        ours=trend_root,
        printed=p["ar_trend_root"],
        spec=".3f",
        unit="root of {}",
        bounds=Bounds(below=root),
        printed_bounds=Bounds(below=p["ar_root"]),
        basis="the root without a trend",
        neutral=p["ar_root"],
    )
    yield claim(
        statement="GDP varies about its steady state over ten times as much as its one-quarter error",
        measure="The ratio of the two standard deviations",
        ours=plain["sd"] / f.summary.loc[(f.main, "ar"), "error_sd"],
        printed=p["ar_sd"] / p["ar_error_sd"],
        spec=".1f",
        unit="times as much",
        bounds=Bounds(above=10),
    )
    for end, verb in (("first", "starts"), ("last", "still ends")):
        yield claim(
            statement=f"GDP {verb} many standard deviations below its steady state",
            measure=f"The distance of the {end} observation",
            ours=plain[f"{end}_distance"],
            printed=p[f"ar_{end}_distance"],
            spec=".1f",
            unit="standard deviations",
            bounds=Bounds(below=ndtri(0.005)),
            basis="significant at 1%",
        )
    path = f.rows("paths", f.main, "ar_trend", "GDP")
    gaps = (path["actual"] - path["steady_state"]).abs()
    yield claim(
        statement="With a trend, the initial gap is larger than any later one",
        measure="The largest gap from the trend in the first two years, over the largest after the first third",
        ours=gaps[:8].max() / gaps[len(gaps) // 3 :].max(),
        spec=".2f",
        unit="times as large",
        bounds=Bounds(above=1),
    )
    yield claim(
        statement="The transient is stronger without a trend term",
        measure="The first distance without a trend, over that with one",
        ours=abs(plain["first_distance"] / with_trend["first_distance"]),
        spec=".1f",
        unit="times as far",
        bounds=Bounds(above=1),
    )


def _nine_series(f: Findings, causes: dict[str, str]) -> Iterator[Claim]:
    table, claim = f.variables.loc[f.main, "nine"], partial(_claim, exhibit=_NINE, cause=causes.get("nine", ""))
    stationary = table["sd"].notna().all()
    yield claim(
        statement="The transient is stronger in a nine-variable VAR",
        measure="Output's first distance, over that in the AR(5)",
        ours=table.loc["GDP", "first_distance"] / f.variables.loc[(f.main, "ar", "GDP"), "first_distance"],
        spec=".1f",
        unit="times as far",
        bounds=Bounds(above=1),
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
        ours=table.loc[_ENTERING, "first_half_outside"].min(),
        spec=".0%",
        unit="of quarters",
        bounds=Bounds(above=0.5),
    )
    weights = f.dummy.loc[f.main]
    # A path that fits worse than a straight line has lost all that it had to lose, and no more.
    shares = weights["explained_beyond_trend"].clip(lower=0)
    falls = (shares[0] - shares) / weights["ols_share_error"]
    moderation: dict[str, Any] = {"exhibit": _DUMMY, "spec": ".1f", "unit": "standard errors less", "bounds": Bounds(1)}
    yield _claim(
        statement="At weight one, the dummy observation moderates these transients",
        measure="The fall in the share explained beyond trend, in bootstrap standard errors of that share under OLS",
        ours=falls[1],
        cause=causes.get("weight", ""),
        **moderation,
    )
    yield _claim(
        statement="At some weight it moderates them, and leaves the VAR stationary",
        measure="Sims only conjectures this, and leaves the weight open. The figure is the largest such fall, to zero "
        "at most, over the weights tried that leave every root under one",
        ours=falls[weights["top_root"] < 1].max(),
        **moderation,
    )


def _two_series(f: Findings, causes: dict[str, str]) -> Iterator[Claim]:
    p, claim = f.printed, partial(_claim, exhibit=_PAIR)
    exact = partial(claim, cause=causes.get("exact", ""))
    ols, ml = (f.summary.loc[(f.main, model), "chi2_initial"] for model in ("ols", "ml"))
    yield _claim(
        statement="The printed coefficients give the printed roots",
        exhibit=Exhibit("Misprints", _PAIR.result, _RULE),
        measure="The largest gap among the eight roots, after the repairs",
        ours=max(
            abs(f.summary.loc[("printed", model), f"root_{rank}"] - p[f"{model}_root_{rank}"])
            for model in ("ols", "ml")
            for rank in range(1, 5)
        ),
        printed=0.0,
        printed_as="8 roots",
        spec=".4f",
        unit="off by {} at most",
        bounds=Bounds(below=0.001),
        basis="the coefficients are printed to four decimals",
        within=0.001,
    )
    yield _coefficients(f, "ols", "The printed VAR of consumption and GNP by OLS comes back", _PAIR)
    yield claim(
        statement="By OLS, the first observation is extremely unlikely",
        measure="Its χ², on two degrees of freedom",
        ours=ols,
        printed=p["ols_chi2"],
        spec=".1f",
        unit="χ² of {}",
        bounds=Bounds(above=_EXTREME_CHI2),
        basis="significant at 1%",
    )
    yield exact(
        statement="Exact ML cuts that χ² by an order of magnitude",
        measure="Its χ² as a share of OLS's",
        ours=ml / ols,
        printed=p["ml_chi2"] / p["ols_chi2"],
        spec=".1%",
        unit="of OLS's χ²",
        bounds=Bounds(below=0.1),
    )
    yield exact(
        statement="Under exact ML that χ² is still significant",
        measure="The χ² of the first observation",
        ours=ml,
        printed=p["ml_chi2"],
        spec=".1f",
        unit="χ² of {}",
        bounds=Bounds(above=_SIGNIFICANT_CHI2),
        basis="significant at 5%",
    )
    output = f.rows("history", f.main, "ols", "GNP")["actual"]
    yield exact(
        statement="Exact ML puts the steady state among the data",
        measure="The steady state of log GNP",
        ours=f.variables.loc[(f.main, "ml", "GNP"), "steady_state"],
        printed=p["ml_steady_y"],
        spec=".2f",
        unit="log GNP of {}",
        bounds=Bounds(round(output.min(), 1), round(output.max(), 1)),
        basis="about the range of the data; his words are “close to the initial values”",
        neutral=output.min(),
    )
    yield exact(
        statement="The exact ML estimates forecast a decline",
        measure="The growth of GNP over the 20 years of the forecast",
        ours=f.yearly_growth("ml"),
        spec=".1f",
        unit="percent a year",
        bounds=Bounds(below=0),
    )
    yield _claim(
        statement="The dummy observation barely changes the two-variable forecast",
        exhibit=_DUMMY,
        ours=f.forecast_gap("ols", "dummy"),
        **_VISIBLE,
    )


def _growth(f: Findings, causes: dict[str, str]) -> Iterator[Claim]:
    exhibit = Exhibit("Figure 10: the growth model", f"transients/growth_{f.main}_estimates.csv", "transients_growth")
    p, claim = f.printed, partial(_claim, exhibit=exhibit, cause=causes.get("growth", ""))
    full, conditional = (f.growth.loc[(f.main, fit), "chi2_initial"] for fit in ("full", "conditional"))
    yield claim(
        statement="The growth model fits better than the VAR",
        measure="Its exact log likelihood less the VAR's",
        ours=f.growth_advantage(),
        printed=p["growth_advantage"],
        spec=".1f",
        unit="in log likelihood",
        bounds=Bounds(above=0),
        cause=causes.get("advantage", ""),
    )
    yield claim(
        statement="The growth model forecasts some slowdown",
        measure="The forecast's growth of GNP, as a share of the sample's",
        ours=f.yearly_growth("full") / f.yearly_growth(None),
        spec=".0%",
        unit="of past growth",
        bounds=Bounds(0, 1),
    )
    yield claim(
        statement="Its first observation is not extreme",
        measure="This is our test of his remark that the model does not generate a deterministic trend. The figure is "
        "its χ² under the full likelihood",
        ours=full,
        printed=p["growth_chi2_full"],
        spec=".1f",
        unit="χ² of {}",
        bounds=Bounds(below=_EXTREME_CHI2),
        basis="not significant at 1%",
    )
    ratio = p["growth_chi2_conditional"] / p["growth_chi2_full"]
    yield claim(
        statement="Its conditional and full χ² are close",
        measure="The first observation's χ² under the conditional likelihood, over that under the full one",
        ours=conditional / full,
        printed=ratio,
        spec=".2f",
        unit="times as large",
        bounds=Bounds(ratio**-2, ratio**2),
        basis="twice the printed gap, either way",
        neutral=1.0,
    )
    yield claim(
        statement="Its conditional and full estimates forecast alike",
        ours=f.forecast_gap("full", "conditional"),
        **_VISIBLE,
    )
