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
    "andrews_ploberger": "Break at an unknown date (Andrews–Ploberger)",
    "end_of_sample": "End of the sample (Andrews)",
    "chow_break": "Break in the middle (Chow)",
    "chow_forecast": "Forecast of the last periods (Chow)",
}
_TERM = {"equation": "Equation", "regressor": "Regressor"}
_PATH = {"variable": "Variable", "period": "Period"}
_FAN = {"mean": "Mean", "sd": "Standard deviation"} | {
    f"q{share:02}": f"{share}% point" for share in (5, 25, 50, 75, 95)
}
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
    "restrictions": {
        "equation": "Equation",
        "test": "Test",
        "statistic": "Statistic",
        "degrees": "Restrictions",
        "p_value": "p-value",
    },
    "stability": {
        "equation": "Equation",
        "test": "Test",
        "tested": "Periods tested",
        "break": "Break",
        "statistic": "Statistic",
        "p_value": "p-value",
    },
    "forecast": _PATH | {"solution": "Forecast"} | _FAN,
    "assumptions": _PATH | {"value": "Value"},
    "scenarios": {"scenario": "Scenario"}
    | _PATH
    | {"baseline": "Baseline", "solution": "Under the scenario", "change": "Change", "percent_change": "Change, %"},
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
    "fans": _PATH | _FAN,
}


def numeric_tables(results: Mapping[str, Any]) -> dict[str, pd.DataFrame]:
    """By the name of its download. A table that was not computed has no rows."""
    tables = {
        "estimates": results["estimates"].replace({"method": METHOD_NAMES}),
        "fit": results["statistics"],
        "diagnostics": results["diagnostics"].replace({"test": _TESTS}),
        "biases": results.get("own_estimates", pd.DataFrame()),
        "stability": results["stability"].replace({"test": _TESTS}),
        **{
            name: results[name]
            for name in ("restrictions", "multipliers", "fans", "forecast", "assumptions", "scenarios")
        },
    }
    entries = results["about"]["equations"]
    headed = {name: _headed(_labelled(table, entries), _HEADINGS[name]) for name, table in tables.items()}
    return headed | {"accuracy": _by_horizon(results["accuracy"])}


def by_period(table: pd.DataFrame, column: str) -> pd.DataFrame:
    """A row a variable and a column a period."""
    if table.empty:
        return pd.DataFrame(columns=["Variable"])
    wide = table.pivot(index="variable", columns="period", values=column).loc[table["variable"].unique()]
    return wide.rename(columns=str).reset_index(names="Variable")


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
