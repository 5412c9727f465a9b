"""The page on Fair (1992, 1996) and its appendix. The two papers take the same steps, and so share each section."""

from collections.abc import Mapping
from typing import Any

from cowles.papers.judged_page import judged_page
from cowles.papers.median_unbiased import causes, figures, tables
from cowles.papers.median_unbiased.claims import EVERY_RMSE, MULTIPLIERS, claims, relative_width
from cowles.papers.median_unbiased.meanings import MEANINGS
from cowles.papers.median_unbiased.outcomes import model_name, outcome, verdict_in_words
from cowles.papers.median_unbiased.paper_results import PaperResults
from cowles.report.page import Page
from cowles.report.plots import distributions_figure
from cowles.wording import join_words


def page(results: Mapping[str, Any]) -> Page:
    """Build the page from the study's stored results and the printed tables, both by file name."""
    fair1992, fair1996 = PaperResults(results, "fair1992"), PaperResults(results, "fair1996")
    both, model = [fair1992, fair1996], model_name(results["source"], fair1996.about["title"])
    all_claims, paper_tables = claims(fair1992, fair1996), tables.paper_tables(both)
    page_figures = {
        **{paper.paper: figures.at_a_glance(paper) for paper in both},
        "biases": figures.biases(both),
        "intervals": figures.intervals(fair1992),
        "accuracy": figures.accuracy(both),
        "multipliers": figures.multipliers(both),
        "passes": figures.passes(both),
        "distributions": distributions_figure(fair1996.files["distributions"], fair1996.estimates),
    }
    downloads = {
        f"median_unbiased_{paper.year}_{lay_out.__name__}": lay_out(paper)
        for paper in both
        for lay_out in (tables.rmse_changes, tables.by_equation)
    }
    names_shown = {name for paper in both for name in (*paper.estimates.index, *paper.rmse.index.unique("variable"))}
    names_shown |= set(fair1992.files["table3"]["variable"])
    names_in_table1 = {*fair1992.estimates.index, *fair1992.files["table1"]["equation"]}
    table1 = fair1992.files["table1"].set_index("equation")
    context = {
        "fair1992": fair1992,
        "fair1996": fair1996,
        "both": both,
        "model": model,
        "join_words": join_words,
        "meaning": fair1992.meaning,
        "relative_width": relative_width,
        "variables": [name for name in MEANINGS if name in names_shown],
        "variables_in_table1": [name for name in MEANINGS if name in names_in_table1],
        "bias_summary": tables.bias_summary(paper_tables),
        "accuracy_summary": tables.accuracy_summary(fair1992, fair1996),
        "by_equation": {paper.year: tables.by_equation(paper) for paper in both},
        "larger_than_andrews": causes.larger_than_andrews(fair1992, table1, "In the 1992 study"),
        "held_equations": causes.held_equations(fair1992, table1, "In the 1992 study"),
        "every_rmse_verdict": lambda verdicts, paper: verdict_in_words(verdicts, paper, EVERY_RMSE),
        "multiplier_bound": next(claim.bounds.below for claim in all_claims if claim.statement == MULTIPLIERS),
        "in_his_errors": _in_printed_standard_errors(fair1992),
        "estimation_notes": {paper.year: _merge_notes(paper.about["estimation_notes"]) for paper in both},
        "confidence": {
            paper.year: tables.confidence_intervals(paper) for paper in both if "ci_lower" in paper.estimates
        },
    }
    return judged_page(
        results,
        Page(context, page_figures, downloads=downloads),
        all_claims,
        paper_tables,
        lambda verdicts: {paper.paper: outcome(paper, verdicts, model) for paper in both},
    )


def _in_printed_standard_errors(fair1992: PaperResults) -> dict[str, float]:
    """Measure our multipliers' median standard error, and their largest move, in the standard errors of Table 4."""
    printed = fair1992.files["table4"].query("std_error > 0").set_index(["variable", "quarter"])["std_error"]
    ratios = fair1992.multipliers["std_error", "base"] / printed
    return {"std_error": float(ratios.median()), "largest_move": float((ratios * fair1992.multiplier_moves).max())}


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
