"""Tables 1 to 4, ours beside the printed figures."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cowles.papers.judged_page import judged_page
from cowles.papers.robust import figures
from cowles.papers.robust.claims import claims
from cowles.papers.robust.comparison import HORIZONS, Comparison, decimals, outside_score, scores
from cowles.papers.robust.study import METHODS
from cowles.papers.sheets import Sheet
from cowles.report.names import METHOD_NAMES
from cowles.report.page import Page
from cowles.report.paired import paired

_PAPER = "fair1973"
_STAND_INS = {
    "CD": "MOOD",
    "CN": "MOOD",
    "CS": "MOOD",
    "IP": "PE2",
    "IH": "farms included",
    "V": "none",
    "PD": "GNPRS, GG, YG",
    "M": "M, Y, MH",
}


def page(results: Mapping[str, Any]) -> Page:
    c, estimation = Comparison(results), results["estimation"]
    notes = pd.concat(
        [
            pd.DataFrame(
                [(estimation["sample"], method, note) for method, own in estimation["notes"].items() for note in own],
                columns=["sample", "method", "note"],
            ),
            results["other_sample_notes"],
        ]
    ).set_axis(["Sample", "Method", "Note"], axis=1)
    notes = notes.replace({"Method": METHOD_NAMES}).groupby(["Sample", "Note"], sort=False)["Method"].agg(", ".join)
    ours, printed = (
        _named(scores(errors).to_frame("Score").T.rename_axis("Measure")) for errors in (c.errors, c.printed_errors)
    )
    context = {
        "estimation": estimation,
        "names": METHOD_NAMES,
        "full": c.has_labour_split,
        "count": len(c.coefficients),
        "scores": paired(ours, printed, ".3f"),
        "steps": scores(c.errors),
        "gaps": _gaps(c),
        "rules": _rules(c, results["other_rule"], estimation["stationary"]),
        "outside_key": next(iter(c.outside)),
        "samples": _samples(c),
        "notes": notes.reset_index()[["Sample", "Method", "Note"]],
    }
    sheets = {
        "table2": _coefficients(c),
        "table3_rmse": _errors(c, "rmse"),
        "table3_mae": _errors(c, "mae"),
        "table4": _outside(c),
    }
    drawn = {"coefficients": figures.coefficients(c), "errors": figures.errors(c)}
    return judged_page(results, context, drawn, claims(c), sheets)


def _gaps(c: Comparison) -> pd.DataFrame:
    table = c.gaps().set_axis(["Median gap", "Median gap, in standard errors"], axis=1)
    table["Stand-ins"] = [_STAND_INS.get(name, "jobs and people") for name in table.index]
    return table.rename_axis("Equation").reset_index()


def _named(table: pd.DataFrame) -> pd.DataFrame:
    return table[list(METHODS)].rename(columns=METHOD_NAMES).rename_axis(columns=None)


def _coefficients(c: Comparison) -> Sheet:
    def labelled(table: pd.DataFrame) -> pd.DataFrame:
        keys = [(equation, c.regressor(equation, term)) for equation, term in table.index]
        return _named(table).set_axis(pd.MultiIndex.from_tuples(keys, names=["Equation", "Regressor"]))

    ours = labelled(c.coefficients).assign(**{"OLS s.e.": c.std_errors.to_numpy()})
    return Sheet(_PAPER, "Table 2", ours, labelled(c.printed_coefficients), _coefficient_format)


def _coefficient_format(key: tuple[str, str], column: str) -> str:
    """The smallest coefficients get the paper's own decimals, and no exponent."""
    equation, regressor = key
    if equation != "D" and (regressor.startswith("trend") or regressor in ("b102", "b112")):
        return ".8f" if equation == "M" else ".7f"
    if equation == "M" and regressor.startswith("dummy"):
        return ".5f"
    return ".2g" if column == "OLS s.e." else ".4g"


def _errors(c: Comparison, measure: str) -> Sheet:
    def laid_out(errors: pd.DataFrame, variables: list[str]) -> pd.DataFrame:
        rows = {name: _named(errors[measure].loc[name].loc[HORIZONS]).T for name in variables}
        titles = {horizon: f"{horizon} ahead" for horizon in HORIZONS} | {"whole": "Whole period"}
        return pd.concat(rows, names=["Variable", "Estimator"]).rename(columns=titles).rename_axis(columns=None)

    ours, printed = laid_out(c.errors, c.variables), laid_out(c.printed_errors, [*c.variables[:-1], "LF2"])
    return Sheet(_PAPER, f"Table 3, {measure.upper()}", ours, printed, lambda key, _: f".{decimals(key[0])}f")


def _outside(c: Comparison) -> Sheet:
    titles = {
        f"{measure}_{method}": f"{measure.upper()}, {METHOD_NAMES[method]}"
        for measure in ("rmse", "mae")
        for method in ("ols", "wls1")
    }
    ours, printed = (
        table[list(titles)].rename(columns=titles).rename_axis("Variable")
        for table in (next(iter(c.outside.values())), c.printed_outside)
    )
    return Sheet(_PAPER, "Table 4", ours, printed, lambda name, _: f".{decimals(name)}f")


def _rules(c: Comparison, other: pd.DataFrame, stationary: bool) -> pd.DataFrame:
    """The equations in which the rule matters."""
    own, printed = (table.xs("rho1", level="term") for table in (c.coefficients, c.printed_coefficients))
    other = other.pivot(index="equation", columns="method", values="coefficient").loc[own.index]
    tables = {
        "stationary": own if stationary else other,
        "unrestricted": other if stationary else own,
        "printed": printed,
    }
    table = pd.DataFrame(
        {f"{METHOD_NAMES[method]}, {rule}": tables[rule][method] for method in ("ols", "fiml") for rule in tables}
    )
    differs = (own[list(other)] - other).abs().max(axis=1) > 0.02
    return table.loc[differs.index[differs]].rename_axis("Equation").reset_index()


def _samples(c: Comparison) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Estimated on": sample,
            "Solved over": period,
            "GNP RMSE, OLS": table.loc["GNP", "rmse_ols"],
            "GNP RMSE, WLS-I": table.loc["GNP", "rmse_wls1"],
            "Variables where WLS-I is better": f"{np.sum(table['rmse_wls1'] < table['rmse_ols'])} of {len(table)}",
            "Score": outside_score(table),
        }
        for (sample, period), table in c.samples.items()
    )
