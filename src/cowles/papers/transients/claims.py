"""The claims of Sims (1996). Verdicts rest on the near-original data; the 2022 figure is shown beside."""

from collections.abc import Callable, Iterator
from functools import partial

import pandas as pd

from cowles.papers.claims import Claim, Exhibit, judge
from cowles.papers.transients.findings import VINTAGES, Findings
from cowles.report.tables import number

_PAPER, _RULE = "Sims (1996)", "transients_autoregressions"
_AR = Exhibit("Figures 1 and 2: one series", "transients/variables.csv", _RULE)
_NINE = Exhibit("Figures 3 to 7: nine series", "transients/variables.csv", _RULE)
_PAIR = Exhibit("Figures 8 and 9: consumption and GNP", "transients/summary.csv", _RULE)
_GROWTH = Exhibit("Figure 10: the growth model", "transients/growth_near_original_estimates.csv", "transients_growth")
_DUMMY = Exhibit("The dummy observation", "transients/dummy.csv", _RULE)
_ENTERING = ["DOLLAR", "TBILL", "UNEMPLOYMENT"]


def claims(f: Findings) -> list[Claim]:
    return [*_one_series(f), *_nine_series(f), *_two_series(f), *_growth(f)]


def _claim(
    statement: str,
    exhibit: Exhibit,
    measure: Callable[[str], float],
    spec: str,
    criterion: str,
    holds: Callable[[float], bool],
    printed: float | None = None,
    within: float = 0.0,
) -> Claim:
    ours, later = map(measure, VINTAGES)
    if printed is not None:
        criterion += f" Reproduced if also within {within:g} of the printed figure."
    verdict = judge(holds(ours), printed is not None and abs(ours - printed) <= within)
    shown = "no figure" if printed is None else number(printed, spec)
    return Claim(
        _PAPER,
        statement,
        shown,
        f"{number(ours, spec)} ({number(later, spec)} on 2022 data)",
        criterion,
        verdict,
        exhibit,
    )


def _one_series(f: Findings) -> Iterator[Claim]:
    def root(model: str) -> Callable[[str], float]:
        return lambda v: f.summary.loc[(v, model), "root_1"]

    def distance(v: str, model: str = "ar", which: str = "first_distance") -> float:
        return float(f.variables.loc[(v, model, "GDP"), which])

    def first_over_later(v: str) -> float:
        path = f.rows("paths", v, "ar_trend", "GDP")
        gaps = (path["actual"] - path["steady_state"]).abs()
        return float(gaps[:8].max() / gaps[len(gaps) // 3 :].max())

    p, without_trend = f.printed, root("ar")("near_original")
    yield _claim(
        "An AR(5) of log GDP has a root just under one",
        _AR,
        root("ar"),
        ".4f",
        "It is from 0.99 to 1.",
        lambda x: 0.99 < x < 1,
        p["ar_root"],
        0.001,
    )
    yield _claim(
        "With a trend the root is further from one",
        _AR,
        root("ar_trend"),
        ".3f",
        "It is lower.",
        lambda x: x < without_trend,
        p["ar_trend_root"],
        0.01,
    )
    for end, verb in (("first", "starts"), ("last", "still ends")):
        yield _claim(
            f"GDP {verb} many standard deviations below its steady state",
            _AR,
            partial(distance, which=f"{end}_distance"),
            ".1f",
            "It is over 3 below.",
            lambda x: x < -3,
            p[f"ar_{end}_distance"],
            1,
        )
    yield _claim(
        "With a trend, the initial gap is much larger than any later one",
        _AR,
        first_over_later,
        ".2f",
        "The largest gap of the first two years is over 1.5 times the largest after the first third.",
        lambda x: x > 1.5,
    )
    yield _claim(
        "The transient is stronger without a trend term",
        _AR,
        lambda v: abs(distance(v) / distance(v, "ar_trend")),
        ".1f",
        "The ratio of the first distances is above 1.",
        lambda x: x > 1,
    )


def _nine_series(f: Findings) -> Iterator[Claim]:
    def table(v: str) -> pd.DataFrame:
        return f.variables.loc[v, "nine"]

    yield _claim(
        "The transient is stronger in a nine-variable VAR",
        _NINE,
        lambda v: table(v).loc["GNP", "first_distance"] / f.variables.loc[(v, "ar", "GDP"), "first_distance"],
        ".1f",
        "Output's first distance is over that in the AR(5): the ratio is above 1.",
        lambda x: x > 1,
    )
    entering = [sorted(table(v).query("nearest_distance < 2").index) for v in VINTAGES]
    yield Claim(
        _PAPER,
        "Only the dollar, unemployment and the bill rate enter their steady-state bands",
        ", ".join(_ENTERING),
        ", ".join(entering[0]) or "none",
        "Exactly these come within two standard deviations.",
        judge(entering[0] == _ENTERING, True),
        _NINE,
    )
    yield _claim(
        "Even those three lie mostly outside the band in the first half",
        _NINE,
        lambda v: table(v).loc[_ENTERING, "first_half_outside"].min(),
        ".0%",
        "The lowest share outside is over half.",
        lambda x: x > 0.5,
    )
    yield _claim(
        "The dummy observation would probably moderate these transients",
        _DUMMY,
        lambda v: f.dummy.loc[(v, 1), "explained_beyond_trend"] - f.dummy.loc[v].iloc[0]["explained_beyond_trend"],
        ".2f",
        "At weight 1, the share of detrended variance that the deterministic path explains falls by over 0.05.",
        lambda x: x < -0.05,
    )


def _two_series(f: Findings) -> Iterator[Claim]:
    def chi2(model: str) -> Callable[[str], float]:
        return lambda v: f.summary.loc[(v, model), "chi2_initial"]

    p = f.printed
    gap = max(
        abs(f.summary.loc[("printed", model), f"root_{rank}"] - p[f"{model}_root_{rank}"])
        for model in ("ols", "ml")
        for rank in range(1, 5)
    )
    yield Claim(
        _PAPER,
        "The printed coefficients give the printed roots",
        "8 roots",
        f"largest gap {gap:.4f}",
        "After the repairs, all agree to 0.001.",
        judge(gap <= 0.001, True),
        Exhibit("Misprints", _PAIR.result, _RULE),
    )
    yield _claim(
        "By OLS, the first observation of consumption and GNP is extremely unlikely",
        _PAIR,
        chi2("ols"),
        ".0f",
        "Its χ² is over 100.",
        lambda x: x > 100,
        p["ols_chi2"],
        500,
    )
    yield _claim(
        "Exact ML cuts that χ² by an order of magnitude",
        _PAIR,
        chi2("ml"),
        ".1f",
        "It is under a tenth of OLS's.",
        lambda x: x < chi2("ols")("near_original") / 10,
        p["ml_chi2"],
        50,
    )
    yield _claim(
        "The exact ML estimates forecast a decline",
        _PAIR,
        lambda v: f.yearly_growth(v, "ml"),
        ".1f",
        "Yearly growth of GNP over the forecast, in percent, is negative.",
        lambda x: x < 0,
    )
    yield _claim(
        "The dummy observation barely changes the two-variable forecast",
        _DUMMY,
        lambda v: f.forecast_gap(v, "ols", "dummy"),
        ".2f",
        "The forecast of GNP moves by under half a standard error.",
        lambda x: x < 0.5,
    )


def _growth(f: Findings) -> Iterator[Claim]:
    yield _claim(
        "The growth model fits better than the VAR",
        _GROWTH,
        f.growth_advantage,
        ".0f",
        "Its exact log likelihood is higher.",
        lambda x: x > 0,
        f.printed["growth_advantage"],
        50,
    )
    yield _claim(
        "The growth model forecasts some slowdown",
        _GROWTH,
        lambda v: f.yearly_growth(v, "full") / f.yearly_growth(v, None),
        ".2f",
        "Forecast growth over the sample's growth is from 0 to 1.",
        lambda x: 0 < x < 1,
    )
    yield _claim(
        "Its first observation is not extreme",
        _GROWTH,
        lambda v: f.growth.loc[(v, "full"), "chi2_initial"],
        ".1f",
        "Its χ² under the full likelihood is below 100.",
        lambda x: x < 100,
        f.printed["growth_chi2_full"],
        3,
    )
    yield _claim(
        "Its conditional and full estimates forecast alike",
        _GROWTH,
        lambda v: f.forecast_gap(v, "full", "conditional"),
        ".2f",
        "The forecasts of GNP differ by under a quarter of a standard error.",
        lambda x: x < 0.25,
    )
