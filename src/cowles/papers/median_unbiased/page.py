"""The page on Fair (1992, 1996): Tables 1 to 4 of the 1992 paper, and the same for 1996, which printed none."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cowles.papers.judged_page import PaperTable, judged_page
from cowles.papers.median_unbiased import figures
from cowles.papers.median_unbiased.claims import claims
from cowles.papers.median_unbiased.paper_results import PaperResults
from cowles.report.page import Page
from cowles.report.plots import distributions_figure

_DEFAULT_CAUSE = "The cause is unknown; his model of the time is lost, and this is a later one."
_SUMMARY_TITLES = {
    "equations": "Equations",
    "passes": "Passes",
    "tolerance": "Tolerance",
    "converged": "Within it after the printed passes",
    "mean_bias": "Mean bias",
    "mean_ols_bias": "Mean OLS bias",
    "mean_andrews_bias": "Mean of Andrews' biases",
    "negative_biases": "Negative biases",
    "larger_than_andrews": "Larger than Andrews'",
}
_MEANINGS = {
    "CS": "consumption of services",
    "CN": "consumption of nondurables",
    "CD": "consumption of durables",
    "IHH": "residential investment",
    "IKF": "business investment",
    "KK": "the capital stock",
    "IVF": "inventory investment",
    "IM": "imports",
    "Y": "output",
    "GDPR": "real GDP",
    "YD": "disposable income",
    "JF": "jobs",
    "HF": "hours",
    "E": "people employed",
    "LF": "the labour force",
    "L1": "the labour force of men aged 25 to 54",
    "L2": "that of women aged 25 to 54",
    "L3": "that of all others",
    "LM": "people with two jobs",
    "UR": "the unemployment rate",
    "PF": "prices",
    "WF": "wages",
    "RS": "the bill rate",
    "RB": "the Aaa bond rate",
    "RM": "the mortgage rate",
    "MF": "firms' money",
    "CUR": "currency",
    "PIEF": "profits",
    "DF": "dividends",
}


def page(results: Mapping[str, Any]) -> Page:
    """Build the page from the study's stored results and the printed tables, both by file name."""
    fair1992, fair1996 = PaperResults(results, "fair1992"), PaperResults(results, "fair1996")
    papers = [fair1992, fair1996]
    layouts = {
        "summary": _summary,
        "biases": _biases,
        "intervals": _intervals,
        "rmse": _rmse,
        "multipliers": _multipliers,
    }
    paper_tables = {f"{paper.year}_{name}": lay_out(paper) for paper in papers for name, lay_out in layouts.items()}
    page_figures = {
        "biases": figures.biases(papers),
        "distributions": distributions_figure(fair1996.files["distributions"], fair1996.estimates),
        "passes": figures.passes(papers),
        "multipliers": figures.multipliers(papers),
    }
    names_shown = {name for paper in papers for name in (*paper.estimates.index, *paper.rmse.index.unique("variable"))}
    names_shown |= set(fair1992.files["table3"]["variable"])
    context = {
        "papers": papers,
        "about": fair1996.about,
        "variables": {name: meaning for name, meaning in _MEANINGS.items() if name in names_shown},
        "estimation_notes": {paper.year: _merge_notes(paper.about["estimation_notes"]) for paper in papers},
        "confidence": {paper.year: _confidence_intervals(paper) for paper in papers if "ci_lower" in paper.estimates},
    }
    return judged_page(results, context, page_figures, claims(fair1992, fair1996, _DEFAULT_CAUSE), paper_tables)


def _merge_notes(notes: list[str]) -> list[str]:
    """Merge the notes that several equations share into one each, and put those on dropped dummies last."""
    equations_by_text: dict[str, list[str]] = {}
    for note in sorted(notes, key=lambda note: ": dropped" in note):
        subject, _, text = note.partition(": ")
        equations_by_text.setdefault(text, []).append(subject.removeprefix("equation "))
    return [
        f"{'equations' if len(names) > 1 else 'equation'} {', '.join(names)}: {text}"
        for text, names in equations_by_text.items()
    ]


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
        "passes": results.passes_needed,
        "tolerance": results.printed["tolerance"],
        "converged": len(results.estimates) - len(results.unconverged),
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


def _confidence_intervals(results: PaperResults) -> pd.DataFrame:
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
        for horizon in (1, 4, 8)
        for key, name in (("base", "2SLS"), ("mu", "MU"))
    }
    return _paper_table(results, "3", ours, _printed(results, "table3", ours), columns, ".2f")


def _multipliers(results: PaperResults) -> PaperTable:
    """Lay out Table 4: the multipliers under both sets of estimates, in the first quarter and every fourth."""
    ours = results.multipliers.set_axis(["base", "mu", "std_error", "mu_std_error"], axis=1)
    ours = ours.query("quarter == 1 or quarter % 4 == 0")
    columns = {"base": "2SLS", "std_error": "Standard error, 2SLS", "mu": "MU", "mu_std_error": "Standard error, MU"}
    return _paper_table(results, "4", ours, _printed(results, "table4", ours), columns, ".2f")
