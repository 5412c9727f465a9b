"""The page on Fair (1973), and its appendix: the paper's Tables 1 to 4, with our figures beside the printed ones."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cowles.estimation.search.stationary_region import LARGEST_ROOT
from cowles.papers.firmness import AS_SHOWN, NAMED, NOISE, VINTAGE
from cowles.papers.judged_page import PaperTable, judged_page
from cowles.papers.robust import figures
from cowles.papers.robust.claims import FIML_BEATS_OLS, claims
from cowles.papers.robust.comparison import HORIZONS, Comparison, decimals, outside_score, scores
from cowles.papers.robust.model import RhoRule
from cowles.papers.robust.outcome import outcome
from cowles.papers.robust.study import METHODS
from cowles.papers.robust.variants import ENDED_ON_CAP
from cowles.report.page import Page
from cowles.report.paired import paired
from cowles.report.tables import METHOD_NAMES

_PAPER = "fair1973"
# What each equation explains, and the stand-ins that touch it.
_EQUATIONS = {
    "CD": ("consumption of durables", "sentiment"),
    "CN": ("consumption of nondurables", "sentiment"),
    "CS": ("consumption of services", "sentiment"),
    "IP": ("nonresidential investment", "planned investment"),
    "IH": ("residential investment", "farms included"),
    "V": ("inventories", "none"),
    "PD": ("prices", "potential and government output"),
    "M": ("private jobs", "jobs, output and hours"),
    "D": ("jobs less people employed", "jobs and people"),
    "LF": ("labour force", "one labour force for two"),
    "LF1": ("labour force, men aged 25 to 54", "people"),
    "LF2": ("labour force, all others", "jobs and people"),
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
        "scores": paired(_summary(comparison.errors), _summary(comparison.printed_errors), _summary_format),
        "score_by_method": scores(comparison.errors),
        "gaps": _gaps(comparison),
        "rho_by_rule": _rho_by_rule(comparison, results["other_rule"], estimation["stationary"]),
        "cap": _runs_on_cap(results["firmness"]),
        "has_failed_runs": results["firmness"]["trouble"].astype(str).str.contains("stopped|converge").any(),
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
    all_claims = claims(comparison)
    main_claims = [claim for claim in all_claims if claim.main]
    page_figures = {
        _PAPER: figures.main_claims(main_claims, results["firmness"]),
        "coefficients": figures.coefficients(comparison),
        "errors": figures.errors(comparison),
    }
    return judged_page(
        results,
        Page(context, page_figures),
        all_claims,
        paper_tables,
        lambda verdicts: {_PAPER: outcome(verdicts, main_claims[0], results["source"])},
    )


def _summary(errors: pd.DataFrame) -> pd.DataFrame:
    """Sum up Table 3 in a column for each estimator: its score, its score for GNP, and GNP's long-run error."""
    rows = {
        "Score": scores(errors),
        "Score for GNP": scores(errors, "GNP"),
        "RMSE of GNP, whole period": errors["rmse"].loc[("GNP", "whole")],
    }
    return _by_estimator(pd.DataFrame(rows).T.rename_axis("Measure"))


def _summary_format(measure: str, _column: str) -> str:
    return ".3f" if measure.startswith("Score") else ".1f"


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
    table["Stand-ins"] = [_EQUATIONS[name][1] for name in table.index]
    return table.rename(index=lambda name: f"{name}, {_EQUATIONS[name][0]}").rename_axis("Equation").reset_index()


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


def _rho_by_rule(comparison: Comparison, other_rules: pd.DataFrame, stationary: bool) -> pd.DataFrame:
    """Tabulate ρ by OLS and FIML under each rule and as printed, for the equations that some rule takes to the cap.

    `stationary` says which rule the study's own estimates have. `other_rules` has the other two.
    """
    by_rule = other_rules.pivot(index=["equation", "method"], columns="rule", values="coefficient")
    ours, printed = (
        table.xs("rho1", level="term")[["ols", "fiml"]].stack()
        for table in (comparison.coefficients, comparison.printed_coefficients)
    )
    by_rule = by_rule.reindex(ours.index)
    by_rule[str(RhoRule.INTERIOR if stationary else RhoRule.UNRESTRICTED)] = ours
    table = by_rule[list(map(str, RhoRule))].rename(columns=str.capitalize)
    highest_rho = table.max(axis=1).groupby(level="equation").transform("max")
    table = table.assign(Printed=printed)[highest_rho.round(6) >= LARGEST_ROOT]
    return table.rename(index=METHOD_NAMES).rename_axis(["Equation", "Estimator"]).reset_index()


def _runs_on_cap(runs: pd.DataFrame) -> dict[str, int]:
    """Count the deciding runs with FIML on the cap and off it, and the vintages with any estimator on it.

    The counts that end in `holding` are of the runs in which FIML predicts GNP better than OLS.
    """
    runs = runs[runs["statement"] == FIML_BEATS_OLS].assign(trouble=runs["trouble"].fillna("").astype(str))
    deciding, vintages = runs[runs["kind"].isin([AS_SHOWN, NOISE, NAMED])], runs[runs["kind"] == VINTAGE]
    is_on_cap = deciding["trouble"].str.contains(rf"{ENDED_ON_CAP}.*\bFIML\b")
    return {
        "on": is_on_cap.sum(),
        "on_holding": deciding.loc[is_on_cap, "holds"].sum(),
        "off": (~is_on_cap).sum(),
        "off_holding": deciding.loc[~is_on_cap, "holds"].sum(),
        "vintages": len(vintages),
        "vintages_on": vintages["trouble"].str.contains(ENDED_ON_CAP).sum(),
    }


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
