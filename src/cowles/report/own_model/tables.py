"""The report's tables, with every coefficient labelled by its regressor and every column by a phrase."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from cowles.report.equations import Entry, symbol
from cowles.report.names import METHOD_NAMES
from cowles.report.tables import number

_TESTS = {
    "first_stage_F": "First-stage F",
    "sargan": "Over-identification (Sargan χ²)",
    "breusch_godfrey": "Serial correlation (Breusch–Godfrey χ²)",
}
_TERM = {"equation": "Equation", "regressor": "Regressor"}
_PATH = {"variable": "Variable", "period": "Period"}
# For each table, the columns that it shows and their headings.
_HEADINGS = {
    "estimates": _TERM | {"term": "Term", "method": "Method", "coefficient": "Estimate", "std_error": "Standard error"},
    "fit": {
        "equation": "Equation",
        "sample": "Sample",
        "observations": "Observations",
        "residual_sd": "Residual standard deviation",
        "r_squared": "R²",
        "durbin_watson": "Durbin–Watson",
        "converged": "Converged",
    },
    "diagnostics": {
        "equation": "Equation",
        "test": "Test",
        "regressor": "Regressor",
        "statistic": "Statistic",
        "degrees": "Degrees of freedom",
        "p_value": "p-value",
    },
    "biases": _TERM
    | {
        "estimate": "Estimate",
        "median_unbiased": "Median-unbiased estimate",
        "bias": "Bias",
        "bias_std_error": "Simulation error of the bias",
        "lower": "Estimator's 5% quantile",
        "upper": "Estimator's 95% quantile",
        "status": "Status",
    },
    "multipliers": _PATH
    | {
        "change": "Change, own units",
        "std_error": "Standard error, own units",
        "percent_change": "Change, % of base",
        "percent_std_error": "Standard error, % of base",
    },
    "fans": _PATH
    | {"mean": "Mean", "sd": "Standard deviation"}
    | {f"q{share:02}": f"{share}% point" for share in (5, 25, 50, 75, 95)},
}


def numeric_tables(results: Mapping[str, Any]) -> dict[str, pd.DataFrame]:
    """By the name of its download. A table that was not computed has no rows."""
    tables = {
        "estimates": results["estimates"].replace({"method": METHOD_NAMES}),
        "fit": results["statistics"],
        "diagnostics": results["diagnostics"].replace({"test": _TESTS}),
        "biases": results.get("own_estimates", pd.DataFrame()),
        "multipliers": results["multipliers"],
        "fans": results["fans"],
    }
    entries = results["about"]["equations"]
    headed = {name: _headed(_labelled(table, entries), _HEADINGS[name]) for name, table in tables.items()}
    return headed | {"accuracy": _by_horizon(results["accuracy"])}


def coefficient_tables(estimates: pd.DataFrame, entry: Entry) -> list[pd.DataFrame]:
    """One equation's estimates. Methods with standard errors and those without are too many for one table's width."""
    own = estimates[estimates["Equation"] == entry["variable"]]
    has_errors = own["Method"].isin(own.dropna(subset="Standard error")["Method"])
    return [_by_method(rows, entry) for rows in (own[has_errors], own[~has_errors]) if len(rows)]


def _by_method(own: pd.DataFrame, entry: Entry) -> pd.DataFrame:
    """A column a method, and standard errors in brackets on a line of their own."""
    methods = list(dict.fromkeys(own["Method"]))
    symbols = [*entry["coefficients"], *(f"rho{lag + 1}" for lag in range(entry["ar"]))]
    rows = []
    for name, (term, label) in zip(symbols, entry["labels"].items(), strict=True):
        found = own[own["Term"] == term].set_index("Method").reindex(methods)
        rows.append([symbol(name), label, *("dropped" if pd.isna(x) else number(x) for x in found["Estimate"])])
        if found["Standard error"].notna().any():
            rows.append(["", "", *("" if pd.isna(x) else f"({number(x, '.3g')})" for x in found["Standard error"])])
    return pd.DataFrame(rows, columns=["Term", "Regressor", *methods])


def _labelled(table: pd.DataFrame, entries: Sequence[Entry]) -> pd.DataFrame:
    if "term" not in table:
        return table
    labels = {(entry["variable"], term): label for entry in entries for term, label in entry["labels"].items()}
    return table.assign(regressor=[labels.get(key, "") for key in zip(table["equation"], table["term"], strict=True)])


def _headed(table: pd.DataFrame, headings: Mapping[str, str]) -> pd.DataFrame:
    return table[[name for name in headings if name in table]].rename(columns=headings)


def _by_horizon(accuracy: pd.DataFrame) -> pd.DataFrame:
    if accuracy.empty:
        return pd.DataFrame(columns=["Variable"])
    table = accuracy.pivot_table("rmse", "variable", "horizon", sort=False)
    table.columns = [f"{horizon} period{'s' * (horizon > 1)} ahead" for horizon in table.columns]
    return table.reset_index(names="Variable")
