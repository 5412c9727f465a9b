"""The measured coverages, and sentences that follow from them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cowles.report.names import METHOD_NAMES
from cowles.report.page import Page
from cowles.report.style import BLACK, BLUE, GREEN, GREY, ORANGE, PURPLE, VERMILION, panels, shared_legend
from cowles.report.tables import number

NAMES = {
    "exact": "Andrews' exact",
    "inverted": "Inverted",
    "basic": "Basic bootstrap",
    "asymptotic": "Asymptotic",
    "quantiles": "Estimator's quantiles",
    "percentile": "Percentile bootstrap",
}
_LOOKS = dict(zip(NAMES, zip((GREY, BLUE, GREEN, ORANGE, PURPLE, VERMILION), "xosD^v", strict=True), strict=True))
# What a 90% interval is asked to reach.
INVERTED_RANGE, LEAST = (0.85, 0.95), 0.82


def page(results: Mapping[str, Any]) -> Page:
    single, run = results["autoregression"], results["model_run"]
    coefficients, effects, size = results["model_coefficients"], results["model_multipliers"], results["test_size"]
    pooled = coefficients[coefficients["item"] == "all"].set_index("interval")
    cases = {"observations": "Observations", "alpha": "True coefficient"}
    context = {
        "run": run,
        "single": single.iloc[0].to_dict(),
        "ranges": {kind: _range(own["coverage"]) for kind, own in single.groupby("interval")},
        "pooled": pooled.to_dict("index"),
        "standards": _standards(single, pooled, results["agreement"]),
        "single_table": _wide(single, cases),
        "agreement": _agreement(results["agreement"]),
        "within": np.average(results["agreement"]["within"].fillna(1), weights=results["agreement"]["ends"]),
        "largest_gap": results["agreement"].loc[results["agreement"]["mean_gap"].abs().idxmax()].to_dict(),
        "model_table": _pooled(pooled),
        "worst": {
            kind: own.loc[own["coverage"].idxmin()].to_dict()
            for kind, own in coefficients[coefficients["item"] != "all"].groupby("interval")
        },
        "effects": effects[effects["item"] == "all"].set_index("interval")["coverage"].to_dict(),
        "effects_table": _wide(effects.assign(item=effects["item"].map(_multiplier)), {"item": "Multiplier"}),
        "size": size.iloc[0].to_dict(),
        "sizes": {test: _range(own["size"], ".1%") for test, own in size.groupby("test")},
        "size_table": _wide(
            size.rename(columns={"test": "interval", "size": "coverage"}),
            {"horizon": "Periods ahead"},
            {"corrected": "Cosine variance (cowles)", "newey_west": "Newey–West variance"},
        ),
        "robust": results["robust_errors"].iloc[0].to_dict(),
        "ratios": _range(results["robust_errors"]["ratio"], ".2f"),
        "robust_table": _robust(results["robust_errors"]),
    }
    return Page(
        context, {"autoregression": _single_figure(single), "model": _model_figure(coefficients, run["truths"])}
    )


def _standards(single: pd.DataFrame, pooled: pd.DataFrame, agreement: pd.DataFrame) -> pd.DataFrame:
    inverted, basic = (single.loc[single["interval"] == kind, "coverage"] for kind in ("inverted", "basic"))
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
            f"Autoregressions: the basic bootstrap covers at least {LEAST:.0%} in every case",
            _range(basic, ".1%"),
            (basic >= LEAST).all(),
        ),
        *(
            (f"US model: {name} covers at least {LEAST:.0%} on average", f"{share:.1%}", share >= LEAST)
            for kind, name in (("inverted", "the inverted interval"), ("basic", "the basic bootstrap"))
            for share in [float(pooled["coverage"][kind])]
        ),
    ]
    return pd.DataFrame(rows, columns=["Standard", "Measured", "Met"]).astype({"Met": bool})


def _agrees(agreement: pd.DataFrame) -> pd.Series:
    """Whether the gaps are what Monte Carlo error predicts, give or take two standard errors of that comparison."""
    return ~(agreement["rms_gap"] / agreement["rms_error"] > 1 + 2 / np.sqrt(2 * agreement["ends"]))


def _range(values: pd.Series, spec: str = ".0%") -> str:
    return " to ".join(dict.fromkeys(number(value, spec) for value in (values.min(), values.max())))


def _with_errors(values: pd.Series, errors: pd.Series, spec: str = ".1f", scale: float = 100) -> list[str]:
    pairs = zip(scale * values, scale * errors, strict=True)
    return [f"{number(value, spec)} ({number(error, spec)})" for value, error in pairs]


def _wide(table: pd.DataFrame, keys: Mapping[str, str], names: Mapping[str, str] = NAMES) -> pd.DataFrame:
    """A column for each kind of interval."""
    cells = table.assign(cell=_with_errors(table["coverage"], table["error"]))
    wide = cells.pivot_table("cell", list(keys), "interval", "first", sort=False)
    return wide[[kind for kind in names if kind in wide]].reset_index().rename(columns={**keys, **names})


def _multiplier(item: str) -> str:
    return "All" if item == "all" else "{}, quarter {}".format(*item.split())


def _agreement(table: pd.DataFrame) -> pd.DataFrame:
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


def _pooled(pooled: pd.DataFrame) -> pd.DataFrame:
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


def _robust(table: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Estimator": table["method"].map(METHOD_NAMES),
            "True spread of the slope": table["spread"],
            "Mean bootstrap error": table["std_error"],
            "Ratio": _with_errors(table["ratio"], table["error"], ".2f", 1),
        }
    )


def _single_figure(single: pd.DataFrame) -> Figure:
    figure, all_axes = panels(single["observations"].nunique(), height=3)
    for axes, (observations, own) in zip(all_axes, single.groupby("observations"), strict=True):
        alphas = list(own["alpha"].unique())
        for position, kind in enumerate(NAMES):
            rows, (colour, marker) = own[own["interval"] == kind], _LOOKS[kind]
            places = np.arange(len(alphas)) + 0.08 * (position - 2.5)
            axes.errorbar(
                places, 100 * rows["coverage"], 200 * rows["error"], fmt=marker, color=colour, label=NAMES[kind]
            )
        axes.set_xticks(range(len(alphas)), [f"{alpha:g}" for alpha in alphas])
        axes.set_title(f"{observations} observations")
        _finish(axes, "True lag coefficient")
    # Six labels are too long for the one row of a shared legend.
    figure.legend(
        *all_axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False, fontsize=9
    )
    return figure


def _model_figure(coefficients: pd.DataFrame, truths: Mapping[str, float]) -> Figure:
    figure, (axes,) = panels(height=3)
    names = sorted(truths, key=truths.__getitem__)
    table = coefficients.pivot(index="item", columns="interval", values="coverage").loc[names]
    for position, kind in enumerate(("inverted", "basic", "percentile")):
        colour, marker = _LOOKS[kind]
        places = np.arange(len(names)) + 0.15 * (position - 1)
        axes.plot(places, 100 * table[kind], marker, color=colour, label=NAMES[kind])
    axes.set_xticks(range(len(names)), [f"{name}\n{number(truths[name], '.2f')}" for name in names])
    _finish(axes, "Equation, and its true lag coefficient")
    shared_legend(figure)
    return figure


def _finish(axes: Axes, label: str) -> None:
    axes.axhline(90, color=BLACK, linewidth=0.8, linestyle="--")
    axes.set(xlabel=label, ylabel="Samples covered, %", ylim=(-2, 102))
