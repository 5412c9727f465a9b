"""The page on Fair (1973): its Tables 1 to 4, with our figures beside the printed ones."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cowles.papers.judged_page import PaperTable, judged_page
from cowles.papers.robust import figures
from cowles.papers.robust.claims import claims
from cowles.papers.robust.comparison import HORIZONS, Comparison, decimals, outside_score, scores
from cowles.papers.robust.study import METHODS
from cowles.report.page import Page
from cowles.report.paired import paired
from cowles.report.tables import METHOD_NAMES

_PAPER = "fair1973"
# The stand-ins that touch each equation.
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
    """Build the page from the study's stored results and the printed tables, both by file name."""
    comparison, estimation = Comparison(results), results["estimation"]
    table4_sample, table4_period = next(iter(comparison.outside))
    context = {
        "estimation": estimation,
        "method_names": METHOD_NAMES,
        "has_labour_split": comparison.has_labour_split,
        "coefficient_count": len(comparison.coefficients),
        "scores": paired(_score_row(comparison.errors), _score_row(comparison.printed_errors), ".3f"),
        "score_by_method": scores(comparison.errors),
        "gaps": _gaps(comparison),
        "rho_by_rule": _rho_by_rule(comparison, results["other_rule"], estimation["stationary"]),
        "table4_sample": table4_sample,
        "table4_period": table4_period,
        "samples": _other_samples(comparison),
        "notes": _numerical_notes(estimation, results["other_sample_notes"]),
    }
    paper_tables = {
        "table2": _table2(comparison),
        "table3_rmse": _table3(comparison, "rmse"),
        "table3_mae": _table3(comparison, "mae"),
        "table4": _table4(comparison),
    }
    page_figures = {"coefficients": figures.coefficients(comparison), "errors": figures.errors(comparison)}
    return judged_page(results, context, page_figures, claims(comparison), paper_tables)


def _score_row(errors: pd.DataFrame) -> pd.DataFrame:
    """Lay out the six estimators' scores as a table of one row."""
    return _by_estimator(scores(errors).to_frame("Score").T.rename_axis("Measure"))


def _numerical_notes(estimation: Mapping[str, Any], other_sample_notes: pd.DataFrame) -> pd.DataFrame:
    """Gather the estimators' notes on all samples. A note that several estimators share stands once."""
    rows = [(estimation["sample"], method, note) for method, notes in estimation["notes"].items() for note in notes]
    table = pd.concat([pd.DataFrame(rows, columns=["sample", "method", "note"]), other_sample_notes])
    table = table.set_axis(["Sample", "Method", "Note"], axis=1).replace({"Method": METHOD_NAMES})
    methods = table.groupby(["Sample", "Note"], sort=False)["Method"].agg(", ".join)
    return methods.reset_index()[["Sample", "Method", "Note"]]


def _gaps(comparison: Comparison) -> pd.DataFrame:
    """Tabulate how far each equation's OLS coefficients are from the printed ones, and its stand-ins."""
    table = comparison.gaps().set_axis(["Median gap", "Median gap, in standard errors"], axis=1)
    table["Stand-ins"] = [_STAND_INS.get(name, "jobs and people") for name in table.index]
    return table.rename_axis("Equation").reset_index()


def _by_estimator(table: pd.DataFrame) -> pd.DataFrame:
    """Keep the columns of the six estimators, in the paper's order and under its names."""
    return table[list(METHODS)].rename(columns=METHOD_NAMES).rename_axis(columns=None)


def _table2(comparison: Comparison) -> PaperTable:
    """Lay out Table 2: each coefficient by each estimator, and our OLS standard error."""

    def labelled(table: pd.DataFrame) -> pd.DataFrame:
        keys = [(equation, comparison.regressor(equation, term)) for equation, term in table.index]
        return _by_estimator(table).set_axis(pd.MultiIndex.from_tuples(keys, names=["Equation", "Regressor"]))

    ours = labelled(comparison.coefficients).assign(**{"OLS s.e.": comparison.std_errors.to_numpy()})
    return PaperTable(_PAPER, "Table 2", ours, labelled(comparison.printed_coefficients), _coefficient_format)


def _coefficient_format(key: tuple[str, str], column: str) -> str:
    """Return the format of a cell of Table 2. The smallest coefficients get the paper's decimals and no exponent."""
    equation, regressor = key
    if equation != "D" and (regressor.startswith("trend") or regressor in ("b102", "b112")):
        return ".8f" if equation == "M" else ".7f"
    if equation == "M" and regressor.startswith("dummy"):
        return ".5f"
    return ".2g" if column == "OLS s.e." else ".4g"


def _table3(comparison: Comparison, measure: str) -> PaperTable:
    """Lay out the half of Table 3 for one `measure`, rmse or mae, with a row for each variable and estimator."""

    def laid_out(errors: pd.DataFrame, variables: list[str]) -> pd.DataFrame:
        rows = {name: _by_estimator(errors[measure].loc[name].loc[HORIZONS]).T for name in variables}
        titles = {horizon: f"{horizon} ahead" for horizon in HORIZONS} | {"whole": "Whole period"}
        return pd.concat(rows, names=["Variable", "Estimator"]).rename(columns=titles).rename_axis(columns=None)

    ours, printed = (
        laid_out(comparison.errors, comparison.variables),
        laid_out(comparison.printed_errors, [*comparison.variables[:-1], "LF2"]),
    )
    return PaperTable(_PAPER, f"Table 3, {measure.upper()}", ours, printed, lambda key, _: f".{decimals(key[0])}f")


def _table4(comparison: Comparison) -> PaperTable:
    """Lay out Table 4: the errors of OLS and WLS-I outside the sample."""
    titles = {
        f"{measure}_{method}": f"{measure.upper()}, {METHOD_NAMES[method]}"
        for measure in ("rmse", "mae")
        for method in ("ols", "wls1")
    }
    ours, printed = (
        table[list(titles)].rename(columns=titles).rename_axis("Variable")
        for table in (next(iter(comparison.outside.values())), comparison.printed_outside)
    )
    return PaperTable(_PAPER, "Table 4", ours, printed, lambda name, _: f".{decimals(name)}f")


def _rho_by_rule(comparison: Comparison, other_rule: pd.DataFrame, stationary: bool) -> pd.DataFrame:
    """Tabulate ρ with and without the restriction to below one, for the equations in which that matters.

    `stationary` says whether the study's own estimates have the restriction. Those in `other_rule` are the opposite.
    """
    ours = comparison.coefficients.xs("rho1", level="term")
    other = other_rule.pivot(index="equation", columns="method", values="coefficient").loc[ours.index]
    by_rule = {
        "stationary": ours if stationary else other,
        "unrestricted": other if stationary else ours,
        "printed": comparison.printed_coefficients.xs("rho1", level="term"),
    }
    table = pd.DataFrame(
        {f"{METHOD_NAMES[method]}, {rule}": by_rule[rule][method] for method in ("ols", "fiml") for rule in by_rule}
    )
    differs = (ours[list(other)] - other).abs().max(axis=1) > 0.02
    return table.loc[differs.index[differs]].rename_axis("Equation").reset_index()


def _other_samples(comparison: Comparison) -> pd.DataFrame:
    """Tabulate OLS against WLS-I on each of the other samples."""
    return pd.DataFrame(
        {
            "Estimated on": sample,
            "Solved over": period,
            "GNP RMSE, OLS": table.loc["GNP", "rmse_ols"],
            "GNP RMSE, WLS-I": table.loc["GNP", "rmse_wls1"],
            "Variables where WLS-I is better": f"{np.sum(table['rmse_wls1'] < table['rmse_ols'])} of {len(table)}",
            "Score": outside_score(table),
        }
        for (sample, period), table in comparison.samples.items()
    )
