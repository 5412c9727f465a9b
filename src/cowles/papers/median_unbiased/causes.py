"""Sentences that name the equations behind a miss, worked out from the results of the run shown."""

import pandas as pd

from cowles.experiments.median_unbiased.passes import CYCLES, OUT_OF_BOUNDS
from cowles.papers.median_unbiased.paper_results import PaperResults
from cowles.report.tables import format_number
from cowles.wording import join_words

_RUN_SHOWN = "In the run shown"
_WHY_HELD = {CYCLES: "stops closing its gap", OUT_OF_BOUNDS: "reaches a unit root"}


def _year(results: PaperResults) -> str:
    """Return the words that date a figure of the 1992 Table 1, where the other paper is being judged."""
    return "" if results.paper == "fair1992" else " of 1992"


def exceptions(is_true: pd.Series, what_they_have: str, opening: str = _RUN_SHOWN) -> str:
    """Name the equations of which something is not true, as in "…, the bias is positive in IHH and Y"."""
    return "" if is_true.all() else f"{opening}, {what_they_have} in {join_words(is_true.index[~is_true])}."


def furthest(excess: pd.Series, what: str) -> str:
    """Name the two equations with the largest `excess`, which is each one's part in taking a mean out of bounds."""
    names = excess.dropna().nlargest(2).index
    return f"{_RUN_SHOWN}, {what} in {join_words(names)}." if len(names) else ""


def larger_than_andrews(results: PaperResults, table1: pd.DataFrame, opening: str = _RUN_SHOWN) -> str:
    """Name the equations whose bias is larger than Andrews', and set the worst beside Table 1 of 1992."""
    ours = results.converged
    excess = ours["bias"].abs() - ours["andrews_bias"].abs()
    if not (excess >= 0).any():
        return ""
    larger, worst = exceptions(excess < 0, "the bias is larger than Andrews'", opening), str(excess.idxmax())
    printed = (
        f" against his {format_number(table1['bias'][worst], '.3f')}{_year(results)}" if worst in table1.index else ""
    )
    return (
        f"{larger} The excess is greatest in {worst} "
        f"({results.meaning(worst)}), whose bias is {format_number(ours['bias'][worst], '.3f')}{printed}."
    )


def held_equations(results: PaperResults, table1: pd.DataFrame, opening: str = _RUN_SHOWN) -> str:
    """Say which equations were held and why, with their lag coefficients beside those of Table 1 of 1992."""
    clauses = []
    for status, rows in results.held.groupby("status", sort=False):
        equations = []
        for name, estimate in rows["estimate"].items():
            printed = f" against his {table1['estimate'][name]:.2f}{_year(results)}" if name in table1.index else ""
            equations.append(
                f"{name} ({results.meaning(str(name))}; lag coefficient {format_number(estimate, '.2f')}{printed})"
            )
        why = _WHY_HELD.get(str(status), f"fails ({status})")
        clauses.append(f"{why} in {join_words(equations)}")
    return f"{opening}, the search {', and '.join(clauses)}." if clauses else ""


def lost_passes(results: PaperResults) -> str:
    """Say where the passes went: to starts that were given up, and to the gaps that close slowly."""
    sentences = []
    if lost := results.about["last_start"] - 1:
        sentences.append(f"{_RUN_SHOWN}, {lost} passes are lost on {join_words(results.held.index)}.")
    if len(gaps := results.open_gaps):
        sentences.append(
            f"After {'another ' if lost else ''}{results.printed['passes']:.0f} passes the gap is still too wide in "
            f"{join_words(gaps.index)}, at up to {gaps.max():.4f}."
        )
    return " ".join(sentences)


def by_equation(results: PaperResults, measure: str, spec: str, bound: float) -> str:
    """Name the equation that does most to a column of by_equation.csv, and any others that pass `bound` alone.

    The repeated runs make no such table, and need no cause.
    """
    if not len(results.files.get("by_equation", ())):
        return ""
    table = results.files["by_equation"].pivot(index="equation", columns="corrected", values=measure)
    # Counts often tie, and then the equation that does most alone is named.
    name = table.sort_values(["all others", "alone"], ascending=[True, False]).index[0]
    alone, others = (format_number(table.loc[name, column], spec) for column in ("alone", "all others"))
    sentence = (
        f"{_RUN_SHOWN}, the equation that matters most is {name} ({results.meaning(name)}). "
        f"The figure is {alone} if only that one is corrected, and {others} if all but that one are."
    )
    also = table.index[table["alone"] >= bound].difference([name])
    if len(also):
        sentence += f" Correcting only {' or only '.join(also)} also breaks the bound."
    return sentence
