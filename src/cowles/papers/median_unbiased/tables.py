"""Tables 1 to 4 of Fair (1992) beside ours, the same for 1996, which printed none, and the tables that we add."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cowles.papers.judged_page import PaperTable
from cowles.papers.median_unbiased.consequences import COMPARED_HORIZONS, COMPARED_QUARTERS, SIGNIFICANCE
from cowles.papers.median_unbiased.paper_results import PaperResults
from cowles.report.tables import format_number

_SUMMARY_TITLES = {
    "equations": "Equations",
    "passes": "Passes run",
    "tolerance": "Tolerance",
    "converged": "Within it after his passes",
    "mean_bias": "Mean bias",
    "mean_ols_bias": "Mean OLS bias",
    "mean_andrews_bias": "Mean of Andrews' biases",
    "negative_biases": "Negative biases",
    "larger_than_andrews": "Larger than Andrews'",
}


def paper_tables(papers: Sequence[PaperResults]) -> dict[str, PaperTable]:
    """Return every table that sets printed figures beside ours, under names such as "1992_biases"."""
    layouts = {
        "summary": _summary,
        "biases": _biases,
        "intervals": _intervals,
        "rmse": _rmse,
        "multipliers": _multipliers,
    }
    return {f"{paper.year}_{name}": lay_out(paper) for paper in papers for name, lay_out in layouts.items()}


def bias_summary(tables: Mapping[str, PaperTable]) -> pd.DataFrame:
    """Set the counts and means of the biases in both papers' texts beside ours, with a row for each."""
    names = ["equations", "mean_bias", "mean_andrews_bias", "mean_ols_bias", "negative_biases", "larger_than_andrews"]
    columns = {"": [_SUMMARY_TITLES[name] for name in names]}
    for year in ("1992", "1996"):
        table = tables[f"{year}_summary"]
        for label, side in (("printed", table.printed), ("ours", table.ours)):
            figures = side.iloc[0].reindex(columns[""])
            columns[f"{year}, {label}"] = [
                format_number(value, table.formats[title]) for title, value in figures.items()
            ]
    return pd.DataFrame(columns)


def accuracy_summary(fair1992: PaperResults, fair1996: PaperResults) -> pd.DataFrame:
    """Set the median and largest changes of an RMSE beside Table 3's, with the counts of significant changes."""
    printed = fair1992.printed_rmse_changes.abs()
    rows: list[tuple[Any, ...]] = [("1992, printed", len(printed), printed.median(), printed.max(), np.nan, np.nan)]
    for results in (fair1992, fair1996):
        sizes, singly = results.rmse_changes, (results.accuracy["p"] < SIGNIFICANCE).sum()
        rows.append(
            (f"{results.year}, ours", len(sizes), sizes.median(), sizes.max(), singly, len(results.significant))
        )
    columns = ["Study", "RMSEs", "Median change", "Largest change", "Significant singly", "Significant jointly"]
    return pd.DataFrame(rows, columns=columns)


def rmse_changes(results: PaperResults) -> pd.DataFrame:
    """Tabulate each compared RMSE's change in percent, with its paired test and any printed change."""
    table = results.accuracy.assign(change=100 * results.accuracy["change"])
    if "table3" in results.files:
        table.insert(1, "Printed change, percent", 100 * results.printed_rmse_changes)
    titles = {"change": "Change, percent", "adjusted_p": "p by Holm's rule"}
    return table.rename(columns=titles).rename_axis(["Variable", "Quarters ahead"])


def by_equation(results: PaperResults) -> pd.DataFrame:
    """Tabulate what each equation's correction does alone, and what all the others' do, the largest change first."""
    table = results.files["by_equation"]
    order = table[table["corrected"] == "alone"].sort_values("largest_change", ascending=False)["equation"]
    titles = {
        "equation": "Equation",
        "corrected": "Corrected",
        "median_change": "Median change of an RMSE",
        "largest_change": "Largest change",
        "significant": "Significant jointly",
        "multiplier_move": "Largest move of a multiplier",
    }
    return table.set_index("equation").loc[order].reset_index().rename(columns=titles)


def _paper_table(
    results: PaperResults, table: str, ours: pd.DataFrame, printed: pd.DataFrame, columns: Mapping[str, str], spec: str
) -> PaperTable:
    """Pair our table with the printed one, in the chosen `columns` and with the paper's rows first, in its order."""
    order = [*printed.index.intersection(ours.index, sort=False), *ours.index.difference(printed.index, sort=False)]
    ours, printed = (side.filter(columns).rename(columns=columns) for side in (ours.loc[order], printed))
    names = [name.capitalize() for name in ours.index.names]
    return PaperTable(results.paper, f"Table {table}", ours.rename_axis(names), printed.rename_axis(names), spec)


def _printed(results: PaperResults, table: str, like: pd.DataFrame) -> pd.DataFrame:
    """Return a printed table with the same index as `like`, or an empty one if the paper has no such table."""
    return results.files[table].set_index(like.index.names).drop(columns="note") if table in results.files else like[:0]


def _summary(results: PaperResults) -> PaperTable:
    """Lay out the counts and means that the paper gives in its text."""
    ours = results.converged
    values = {
        "equations": len(results.estimates),
        "passes": results.about["passes"],
        "tolerance": results.printed["tolerance"],
        "converged": len(ours) - len(results.open_gaps),
        "mean_bias": ours["bias"].mean(),
        "mean_andrews_bias": ours["andrews_bias"].mean(),
        "negative_biases": (ours["bias"] < 0).sum(),
        "larger_than_andrews": (ours["bias"].abs() > ours["andrews_bias"].abs()).sum(),
    }
    if "separately" in results.variants:
        values["mean_ols_bias"] = results.variants["separately"]["bias"].mean()
    index = pd.Index([results.year], name="Paper")
    our_row, printed_row = (
        pd.DataFrame([dict(side)], index, dtype=float).filter(_SUMMARY_TITLES).rename(columns=_SUMMARY_TITLES)
        for side in (values, results.printed)
    )
    formats = {title: ".3f" if "mean" in name else "g" for name, title in _SUMMARY_TITLES.items()}
    return PaperTable(results.paper, "Text", our_row, printed_row, formats)


def _biases(results: PaperResults) -> PaperTable:
    """Lay out Table 1: each lag coefficient, and its bias by each way of measuring it."""
    ours, columns = results.estimates.copy(), {}
    if "separately" in results.variants:
        ours[["ols", "ols_bias"]] = results.variants["separately"][["estimate", "bias"]]
        columns = {"ols": "OLS", "ols_bias": "OLS bias"}
    columns |= {"estimate": "2SLS", "bias": "2SLS bias", "andrews_bias": "Andrews' bias"}
    columns["bias_std_error"] = "Monte Carlo error of the 2SLS bias"
    if "all_coefficients" in results.variants:
        ours["all"] = results.variants["all_coefficients"]["bias"]
        columns["all"] = "Bias, all coefficients at once"
    return _paper_table(results, "1", ours, _printed(results, "table1", ours), columns, ".3f")


def _intervals(results: PaperResults) -> PaperTable:
    """Lay out Table 2: the 5% and 95% points of the simulated estimates, beside the asymptotic ones."""
    columns = {"asymptotic": "Asymptotic, ±", "below": "5% point", "above": "95% point"}
    return _paper_table(results, "2", results.converged, _printed(results, "table2", results.converged), columns, ".3f")


def confidence_intervals(results: PaperResults) -> pd.DataFrame:
    """Tabulate the 90% confidence interval of each lag coefficient, which the papers did not compute."""
    table = results.estimates
    columns = {
        "Equation": table.index,
        "2SLS": table["estimate"],
        "Median-unbiased": table["median_unbiased"].where(table["bias"].notna(), np.nan),
        "90% interval, from": table["ci_lower"],
        "To": table["ci_upper"],
        "Note": [_interval_note(row) for row in table.itertuples()],
    }
    return pd.DataFrame(columns)


def _interval_note(row: Any) -> str:
    """Say whether an equation was held, and what went wrong in the search for its interval."""
    notes = []
    if pd.isna(row.bias):
        notes.append(f"held: {row.status}")
    if row.ci_status != "found":
        notes.append(row.ci_status)
    return "; ".join(notes)


def _rmse(results: PaperResults) -> PaperTable:
    """Lay out Table 3: the RMSEs under both sets of estimates, one, four and eight quarters ahead."""
    ours = results.rmse.unstack("horizon", sort=False)
    ours.columns = [f"{estimates}_{horizon}" for estimates, horizon in ours.columns]
    columns = {
        f"{key}_{horizon}": f"{name}, {horizon} ahead"
        for horizon in COMPARED_HORIZONS
        for key, name in (("base", "2SLS"), ("mu", "MU"))
    }
    return _paper_table(results, "3", ours, _printed(results, "table3", ours), columns, ".2f")


def _multipliers(results: PaperResults) -> PaperTable:
    """Lay out Table 4: the multipliers under both sets of estimates, in the first quarter and every fourth."""
    ours = results.multipliers.set_axis(["base", "mu", "std_error", "mu_std_error"], axis=1)
    ours = ours.query(COMPARED_QUARTERS)
    columns = {"base": "2SLS", "std_error": "Standard error, 2SLS", "mu": "MU", "mu_std_error": "Standard error, MU"}
    return _paper_table(results, "4", ours, _printed(results, "table4", ours), columns, ".2f")
