"""The experiments of Fair (1992, 1996): how large the lag biases are, and whether they matter.

Section III of the 1992 paper measures the biases (Tables 1 and 2), and section IV what they do to the model's
predictive accuracy and multipliers (Tables 3 and 4). `base` is always the model's 2SLS fit.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, cast

import numpy as np
import pandas as pd

from cowles.errors import NumericalError
from cowles.estimation.results import Fit
from cowles.experiments.forecast.accuracy import rmse
from cowles.experiments.forecast.coefficient_draws import coefficient_draws
from cowles.experiments.median_unbiased.estimator import MedianUnbiased, median_unbiased
from cowles.experiments.median_unbiased.passes import Procedure
from cowles.experiments.median_unbiased.separately import median_unbiased_separately
from cowles.experiments.scenarios.multipliers import MultiplierExperiment
from cowles.timeseries import andrews

# The variables of the 1992 Table 3, and the bundled model's stand-in for its labour forces.
ACCURACY_VARIABLES = (
    "GDPR",
    "PF",
    "UR",
    "CS",
    "CN",
    "CD",
    "IHH",
    "IVF",
    "IM",
    "L1",
    "L2",
    "L3",
    "LM",
    "LF",
    "RS",
    "RB",
    "RM",
)
MULTIPLIER_VARIABLES = ("GDPR", "PF", "UR")
# As in the paper, these are measured in their own units, and the others in percent.
IN_UNITS = ("UR", "IVF", "RS", "RB", "RM")
_BINS = 30
# The length of the 1992 sample, 1954Q1 to 1991Q2.
_PRINTED_OBSERVATIONS = 150


def bias_results(procedure: Procedure, result: MedianUnbiased) -> dict[str, Any]:
    """Turn a finished procedure into the results that are stored: estimates, history, distributions and run.

    The sampling distributions are kept as histograms, whose size does not grow with the repetitions.
    """
    model, histograms = procedure.fit.model, []
    for name, values in result.draws.items():
        density, edges = np.histogram(values, _BINS, density=True)
        histograms.append(pd.DataFrame({"equation": name, "from": edges[:-1], "to": edges[1:], "density": density}))
    run = {
        "title": model.title,
        "method": procedure.fit.method,
        "sample": str(model.span),
        "observations": len(model.span),
        "repetitions": procedure.settings.repetitions,
        "tolerance": procedure.settings.tolerance,
        "passes": result.history["pass"].max(),
        "last_start": _last_start(result.history),
        "failed": result.failed,
        "stand_ins": model.notes,
        "notes": result.notes,
        "estimation_notes": procedure.fit.notes,
    }
    return {
        "estimates": result.estimates,
        "history": result.history.drop(columns=["gap", "distance"]),
        "distributions": pd.concat(histograms or [pd.DataFrame(columns=["equation", "from", "to", "density"])]),
        "run": run,
    }


def _last_start(history: pd.DataFrame) -> int:
    """Return the first pass after the last equation was held, at which the others started afresh."""
    equations_by_pass = history.groupby("pass").size()
    return int(equations_by_pass.index[equations_by_pass == equations_by_pass.iloc[-1]][0])


@cache
def andrews_bias(estimate: float, observations: int) -> float:
    """Return the exact median bias of Andrews (1993) if the true coefficient is `estimate`, or NaN outside (−1, 1]."""
    return andrews.median(estimate, observations) - estimate if -1 < estimate <= 1 else np.nan


def exact_biases(base: Fit, focus: Mapping[str, str], printed: pd.DataFrame) -> pd.DataFrame:
    """Return Andrews' biases at our estimates of the `focus` coefficients, and at those of the `printed` Table 1.

    The column `variant` tells them apart, as `andrews` and `printed_andrews`.
    """
    estimates = [base.equations[name].params[term] for name, term in focus.items()]
    biases = [
        andrews_bias(estimate, len(base.equations[name].span)) for name, estimate in zip(focus, estimates, strict=True)
    ]
    ours = pd.DataFrame({"variant": "andrews", "equation": list(focus), "estimate": estimates, "bias": biases})
    exact = [andrews_bias(estimate, _PRINTED_OBSERVATIONS) for estimate in printed["estimate"]]
    return pd.concat([ours, printed[["equation", "estimate"]].assign(variant="printed_andrews", bias=exact)])


def other_procedures(
    base: Fit, focus: Mapping[str, str], paper_settings: Mapping[str, Any], exact: pd.DataFrame, **options: Any
) -> dict[str, Any]:
    """Run the paper's other forms of the procedure, and return their biases in one table with the `exact` ones.

    `separately` treats each equation as a model of its own, by OLS (1992, Table 1). `all_coefficients` corrects all of
    an equation's coefficients at once (1996, footnote 4). `paper_settings` says which to run, and `options` go to both.
    """
    tables = [exact]
    runs, notes = {}, []
    if paper_settings.get("separate_repetitions"):
        runs["separately"] = median_unbiased_separately(
            base.model, paper_settings["separate_repetitions"], focus=focus, **options
        )
    if paper_settings.get("all_coefficients"):
        try:
            runs["all_coefficients"] = median_unbiased(
                base, paper_settings["repetitions"], focus=focus, all_coefficients=True, **options
            )
        except NumericalError as error:
            notes.append({"variant": "all_coefficients", "note": f"the run stopped: {error}"})
    for variant, run in runs.items():
        tables.append(
            run.estimates[["equation", "estimate", "bias", "bias_std_error", "status"]].assign(variant=variant)
        )
        notes += [{"variant": variant, "note": note} for note in run.notes]
    return {"variants": pd.concat(tables), "variant_notes": notes}


class Consequences:
    """What correcting the biases does to the model's errors and multipliers (Fair, 1992, Tables 3 and 4).

    Setting up takes most of the time, so one instance serves many corrected fits. `paper_settings` has the `shock` and
    the `shock_period` of the multipliers, and `horizon` is the most quarters ahead that errors are measured.
    """

    def __init__(self, base: Fit, paper_settings: Mapping[str, Any], horizon: int) -> None:
        self.base, self.paper_settings, self.horizon = base, paper_settings, horizon
        self.base_errors = paper_errors(base, horizon, ACCURACY_VARIABLES).assign(estimates="base")
        self.experiment = MultiplierExperiment(
            base, paper_settings["shock_period"], paper_settings["shock"], MULTIPLIER_VARIABLES
        )
        self.base_multipliers = self.experiment.table()

    def of(self, corrected: Fit, draws: int, seed: int, threads: int) -> dict[str, Any]:
        """Return the RMSEs and multipliers under both the base and the `corrected` estimates.

        A multiplier's standard error is its spread over `draws` draws of the coefficients.
        """
        effects, notes = [], []
        for label, fit in {"base": self.base, "mu": corrected}.items():
            table, draw_notes = self._multipliers(fit, label, draws, seed, threads)
            effects.append(table)
            notes += [f"multipliers under the {label} estimates: {note}" for note in draw_notes]
        errors = paper_errors(corrected, self.horizon, ACCURACY_VARIABLES).assign(estimates="mu")
        settings = self.paper_settings
        about = {"shock": settings["shock"], "period": settings["shock_period"], "draws": draws, "notes": notes}
        return {"rmse": pd.concat([self.base_errors, errors]), "multipliers": pd.concat(effects), "experiment": about}

    def _multipliers(self, fit: Fit, label: str, draws: int, seed: int, threads: int) -> tuple[pd.DataFrame, list[str]]:
        """Return one fit's multipliers with their standard errors, and the notes on any draws that failed."""
        as_one_draw = {name: values[np.newaxis] for name, values in fit.coefficients.items()}
        changes, percents, _ = self.experiment.at_coefficients(as_one_draw, threads)
        if not len(changes):
            raise NumericalError(f"the model does not solve under the {label} estimates")
        # Corrected estimates are about as uncertain as the base ones, so both are drawn with the base covariance.
        coefficients = coefficient_draws(fit, draws, seed, self.base)
        drawn_changes, drawn_percents, about_draws = self.experiment.at_coefficients(coefficients, threads)
        table = self.base_multipliers.assign(change=changes[0], std_error=drawn_changes.std(axis=0, ddof=1))
        effects = table[["period", "variable"]].assign(
            quarter=table.groupby("variable").cumcount() + 1,
            estimates=label,
            effect=_in_paper_units(fit, table, "change", percents[0]),
            std_error=_in_paper_units(fit, table, "std_error", drawn_percents.std(axis=0, ddof=1)),
        )
        return effects, cast(list, about_draws["notes"])


def paper_errors(fit: Fit, horizon: int, variables: Sequence[str]) -> pd.DataFrame:
    """Return the RMSEs of those `variables` that the model has, by horizon and in the units of the paper's Table 3."""
    table = rmse(fit, horizon=horizon, variables=[name for name in variables if name in fit.model.endogenous])
    return table[["variable", "horizon", "observations"]].assign(
        rmse=_in_paper_units(fit, table, "rmse", 100 * table["rmse_relative"])
    )


def _in_paper_units(fit: Fit, table: pd.DataFrame, column: str, percent: pd.Series | np.ndarray) -> pd.Series:
    """Return `table[column]` for the variables that are measured in their own units, and `percent` for the rest."""
    # Fair's own model has the unemployment rate as a fraction, and the paper has it in percentage points.
    points = np.where((table["variable"] == "UR") & (fit.model.data["UR"].max() < 1), 100, 1)
    return (table[column] * points).where(table["variable"].isin(IN_UNITS), percent)
