"""Tables 1 to 4, ours beside the printed figures."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cowles.papers.claims import judged_page
from cowles.papers.robust import figures
from cowles.papers.robust.claims import claims
from cowles.papers.robust.comparison import HORIZONS, Comparison, outside_score, scores
from cowles.papers.robust.study import METHODS
from cowles.report.names import METHOD_NAMES
from cowles.report.page import Page
from cowles.report.tables import beside, number


def page(results: Mapping[str, Any]) -> Page:
    c, estimation = Comparison(results), results["estimation"]
    equations = pd.DataFrame(estimation["equations"]).set_axis(["Equation", "Form", "AR order"], axis=1)
    ours, printed = scores(c.errors), scores(c.printed_errors)
    notes = pd.concat(
        [
            pd.DataFrame(
                [(estimation["sample"], method, note) for method, own in estimation["notes"].items() for note in own]
            ),
            results["other_sample_notes"].set_axis(range(3), axis=1),
        ]
    ).set_axis(["Sample", "Method", "Note"], axis=1)
    notes = notes.replace({"Method": METHOD_NAMES}).groupby(["Sample", "Note"], sort=False)["Method"].agg(", ".join)
    context = {
        "estimation": estimation,
        "names": METHOD_NAMES,
        "full": c.has_labour_split,
        "count": len(c.coefficients),
        "equations": equations,
        "scores": pd.DataFrame(
            [{METHOD_NAMES[method]: beside(ours[method], printed[method], ".3f") for method in METHODS}]
        ),
        "once": ours["wls1-once"],
        "four": ours["wls1"],
        "coefficients": _coefficients(c),
        "rmse": _errors(c, "rmse"),
        "mae": _errors(c, "mae"),
        "outside": _outside(c),
        "outside_key": next(iter(c.outside)),
        "samples": _samples(c),
        "notes": notes.reset_index()[["Sample", "Method", "Note"]],
    }
    return judged_page(context, {"coefficients": figures.coefficients(c), "errors": figures.errors(c)}, claims(c))


def _coefficients(c: Comparison) -> pd.DataFrame:
    printed = c.printed_coefficients.reindex(c.coefficients.index)
    columns = {
        METHOD_NAMES[method]: list(map(beside, c.coefficients[method], printed[method], [".3g"] * len(printed)))
        for method in METHODS
    }
    return pd.DataFrame(
        {
            "Term": [" ".join(key) for key in printed.index],
            **columns,
            "OLS s.e.": [number(error, ".2g") for error in c.std_errors],
        }
    )


def _errors(c: Comparison, measure: str) -> pd.DataFrame:
    ours, printed = c.errors[measure], c.printed_errors[measure].reindex(c.errors.index)
    return pd.DataFrame(
        {"Variable": name, "Method": METHOD_NAMES[method]}
        | {
            "Whole period" if horizon == "whole" else horizon: beside(
                ours.loc[(name, horizon), method], printed.loc[(name, horizon), method], _digits(name)
            )
            for horizon in HORIZONS
        }
        for name in c.variables
        for method in METHODS
    )


def _outside(c: Comparison) -> pd.DataFrame:
    ours = next(iter(c.outside.values()))
    names = list(dict.fromkeys([*c.printed_outside.index, *ours.index]))
    ours, printed = ours.reindex(names), c.printed_outside.reindex(names)
    columns = {
        f"{measure.upper()}, {METHOD_NAMES[method]}": list(
            map(beside, ours[f"{measure}_{method}"], printed[f"{measure}_{method}"], map(_digits, names))
        )
        for measure in ("rmse", "mae")
        for method in ("ols", "wls1")
    }
    return pd.DataFrame({"Variable": names, **columns})


def _samples(c: Comparison) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Estimated on": sample,
            "Solved over": period,
            "GNP RMSE, OLS": table.loc["GNP", "rmse_ols"],
            "GNP RMSE, WLS-I": table.loc["GNP", "rmse_wls1"],
            "WLS-I is better for": f"{np.sum(table['rmse_wls1'] < table['rmse_ols'])} of {len(table)}",
            "Score": outside_score(table),
        }
        for (sample, period), table in c.samples.items()
    )


def _digits(variable: str) -> str:
    return ".4f" if variable == "UR" else ".0f" if variable in ("M", "D", "E", "LF", "LF1", "LF2") else ".2f"
