"""The page on coverage: the measured shares, and whether they meet the standards that we set."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cowles.report.page import Page
from cowles.report.style import BLACK, BLUE, GREEN, GREY, ORANGE, PURPLE, VERMILION, panels, shared_legend
from cowles.report.tables import METHOD_NAMES, format_number

NAMES = {
    "exact": "Andrews' exact",
    "inverted": "Inverted",
    "basic": "Basic bootstrap",
    "asymptotic": "Asymptotic",
    "quantiles": "Estimator's quantiles",
    "percentile": "Percentile bootstrap",
}
_COLOUR_AND_MARKER = dict(
    zip(NAMES, zip((GREY, BLUE, GREEN, ORANGE, PURPLE, VERMILION), "xosD^v", strict=True), strict=True)
)
# What a 90% interval is asked to reach.
INVERTED_RANGE, LEAST_COVERAGE = (0.85, 0.95), 0.82


def page(results: Mapping[str, Any]) -> Page:
    """Build the page from the study's stored results, by file name."""
    autoregressions, run = results["autoregression"], results["model_run"]
    coefficients, effects, size = results["model_coefficients"], results["model_multipliers"], results["test_size"]
    # Each kind of interval, over all the model's lag coefficients together.
    pooled = coefficients[coefficients["item"] == "all"].set_index("interval")
    cases = {"observations": "Observations", "alpha": "True coefficient"}
    context = {
        "run": run,
        "autoregression": autoregressions.iloc[0].to_dict(),
        "ranges": {kind: _range(rows["coverage"]) for kind, rows in autoregressions.groupby("interval")},
        "pooled": pooled.to_dict("index"),
        "standards": _standards(autoregressions, pooled, results["agreement"]),
        "autoregression_table": _by_kind(autoregressions, cases),
        "agreement": _agreement_table(results["agreement"]),
        "within": np.average(results["agreement"]["within"].fillna(1), weights=results["agreement"]["ends"]),
        "largest_gap": results["agreement"].loc[results["agreement"]["mean_gap"].abs().idxmax()].to_dict(),
        "model_table": _model_table(pooled),
        "worst": {
            kind: rows.loc[rows["coverage"].idxmin()].to_dict()
            for kind, rows in coefficients[coefficients["item"] != "all"].groupby("interval")
        },
        "effects": effects[effects["item"] == "all"].set_index("interval")["coverage"].to_dict(),
        "effects_table": _by_kind(effects.assign(item=effects["item"].map(_multiplier_label)), {"item": "Multiplier"}),
        "size": size.iloc[0].to_dict(),
        "sizes": {test: _range(rows["size"], ".1%") for test, rows in size.groupby("test")},
        "size_table": _by_kind(
            size.rename(columns={"test": "interval", "size": "coverage"}),
            {"horizon": "Periods ahead"},
            {"corrected": "Cosine variance (cowles)", "newey_west": "Newey–West variance"},
        ),
        "robust": results["robust_errors"].iloc[0].to_dict(),
        "ratios": _range(results["robust_errors"]["ratio"], ".2f"),
        "robust_table": _robust_table(results["robust_errors"]),
    }
    return Page(
        context,
        {
            "autoregression": _autoregression_figure(autoregressions),
            "model": _model_figure(coefficients, run["truths"]),
        },
    )


def _standards(autoregressions: pd.DataFrame, pooled: pd.DataFrame, agreement: pd.DataFrame) -> pd.DataFrame:
    """Tabulate each standard that the intervals should meet, what was measured, and whether it is met."""
    inverted, basic = (
        autoregressions.loc[autoregressions["interval"] == kind, "coverage"] for kind in ("inverted", "basic")
    )
    ratios, agrees = agreement["rms_gap"] / agreement["rms_error"], _agrees(agreement)
    low, high = INVERTED_RANGE
    rows = [
        (
            f"Autoregressions: the inverted interval covers {low:.0%} to {high:.0%} in every case",
            _range(inverted, ".1%"),
            inverted.between(low, high).all(),
        ),
        (
            "Autoregressions: its ends are Andrews', to within Monte Carlo error, in every case",
            f"{agrees.sum()} of {len(agrees)} comparisons; typical gaps are {_range(ratios, '.1f')} times that error",
            agrees.all(),
        ),
        (
            f"Autoregressions: the basic bootstrap covers at least {LEAST_COVERAGE:.0%} in every case",
            _range(basic, ".1%"),
            (basic >= LEAST_COVERAGE).all(),
        ),
    ]
    for kind, name in (("inverted", "the inverted interval"), ("basic", "the basic bootstrap")):
        covered = float(pooled["coverage"][kind])
        standard = f"US model: {name} covers at least {LEAST_COVERAGE:.0%} on average"
        rows.append((standard, f"{covered:.1%}", covered >= LEAST_COVERAGE))
    return pd.DataFrame(rows, columns=["Standard", "Measured", "Met"]).astype({"Met": bool})


def _agrees(agreement: pd.DataFrame) -> pd.Series:
    """Return whether the gaps are what Monte Carlo error predicts, allowing two standard errors of that comparison."""
    return ~(agreement["rms_gap"] / agreement["rms_error"] > 1 + 2 / np.sqrt(2 * agreement["ends"]))


def _range(values: pd.Series, spec: str = ".0%") -> str:
    """Return the range of the values in words, such as "88% to 92%", or one number if both ends look alike."""
    return " to ".join(dict.fromkeys(format_number(value, spec) for value in (values.min(), values.max())))


def _with_errors(values: pd.Series, errors: pd.Series, spec: str = ".1f", scale: float = 100) -> list[str]:
    """Format each value with its error in brackets, both multiplied by `scale`."""
    pairs = zip(scale * values, scale * errors, strict=True)
    return [f"{format_number(value, spec)} ({format_number(error, spec)})" for value, error in pairs]


def _by_kind(table: pd.DataFrame, keys: Mapping[str, str], names: Mapping[str, str] = NAMES) -> pd.DataFrame:
    """Lay out coverage with a column for each kind of interval. `keys` and `names` give the titles of the columns."""
    cells = table.assign(cell=_with_errors(table["coverage"], table["error"]))
    wide = cells.pivot_table("cell", list(keys), "interval", "first", sort=False)
    return wide[[kind for kind in names if kind in wide]].reset_index().rename(columns={**keys, **names})


def _multiplier_label(item: str) -> str:
    """Turn an item such as "GDPR 4" into the label "GDPR, quarter 4"."""
    return "All" if item == "all" else "{}, quarter {}".format(*item.split())


def _agreement_table(table: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the gaps between the inverted interval's ends and Andrews'."""
    return pd.DataFrame(
        {
            "Observations": table["observations"],
            "True coefficient": table["alpha"],
            "End": table["end"],
            "Ends compared": table["ends"],
            "Mean gap": _with_errors(table["mean_gap"], table["mean_gap_error"], ".4f", 1),
            "Typical gap": table["rms_gap"],
            "Monte Carlo error": table["rms_error"],
            "Within two errors": table["within"],
            "Agrees": _agrees(table),
        }
    )


def _model_table(pooled: pd.DataFrame) -> pd.DataFrame:
    """Tabulate each kind of interval's record over all the lag coefficients of the US model."""
    pooled = pooled.loc[[kind for kind in NAMES if kind in pooled.index]]
    return pd.DataFrame(
        {
            "Interval": pooled.index.map(NAMES),
            "Covers, %": _with_errors(pooled["coverage"], pooled["error"]),
            "Too low, %": 100 * pooled["too_low"],
            "Too high, %": 100 * pooled["too_high"],
            "Not given, %": 100 * pooled["missing"],
            "Median width": pooled["width"],
        }
    )


def _robust_table(table: pd.DataFrame) -> pd.DataFrame:
    """Tabulate each robust estimator's bootstrap standard error against the true spread."""
    return pd.DataFrame(
        {
            "Estimator": table["method"].map(METHOD_NAMES),
            "True spread of the slope": table["spread"],
            "Mean bootstrap error": table["std_error"],
            "Ratio": _with_errors(table["ratio"], table["error"], ".2f", 1),
        }
    )


def _autoregression_figure(autoregressions: pd.DataFrame) -> Figure:
    """Draw coverage on the autoregressions by true coefficient, with a panel for each length of sample."""
    figure, all_axes = panels(autoregressions["observations"].nunique(), height=3)
    for axes, (observations, cases) in zip(all_axes, autoregressions.groupby("observations"), strict=True):
        alphas = list(cases["alpha"].unique())
        for position, kind in enumerate(NAMES):
            rows, (colour, marker) = cases[cases["interval"] == kind], _COLOUR_AND_MARKER[kind]
            places = np.arange(len(alphas)) + 0.08 * (position - 2.5)
            axes.errorbar(
                places, 100 * rows["coverage"], 200 * rows["error"], fmt=marker, color=colour, label=NAMES[kind]
            )
        axes.set_xticks(range(len(alphas)), [f"{alpha:g}" for alpha in alphas])
        axes.set_title(f"{observations} observations")
        _label_axes(axes, "True lag coefficient")
    # Six labels are too long for the one row of a shared legend.
    figure.legend(
        *all_axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False, fontsize=9
    )
    return figure


def _model_figure(coefficients: pd.DataFrame, truths: Mapping[str, float]) -> Figure:
    """Draw coverage by equation of the US model, in the order of the true coefficients."""
    figure, (axes,) = panels(height=3)
    names = sorted(truths, key=truths.__getitem__)
    table = coefficients.pivot(index="item", columns="interval", values="coverage").loc[names]
    for position, kind in enumerate(("inverted", "basic", "percentile")):
        colour, marker = _COLOUR_AND_MARKER[kind]
        places = np.arange(len(names)) + 0.15 * (position - 1)
        axes.plot(places, 100 * table[kind], marker, color=colour, label=NAMES[kind])
    axes.set_xticks(range(len(names)), [f"{name}\n{format_number(truths[name], '.2f')}" for name in names])
    _label_axes(axes, "Equation, and its true lag coefficient")
    shared_legend(figure)
    return figure


def _label_axes(axes: Axes, label: str) -> None:
    """Label a panel's axes, and mark the 90% that an interval should cover."""
    axes.axhline(90, color=BLACK, linewidth=0.8, linestyle="--")
    axes.set(xlabel=label, ylabel="Samples covered, %", ylim=(-2, 102))
