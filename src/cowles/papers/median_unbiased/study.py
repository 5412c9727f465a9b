"""The experiments of Fair (1992, 1996): how large the lag biases are, and whether they matter."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, cast

import numpy as np
import pandas as pd

from cowles.errors import NumericalError
from cowles.estimation.results import Fit
from cowles.experiments.forecast.accuracy import rmse
from cowles.experiments.forecast.coefficient_draws import coefficient_draws
from cowles.experiments.median_unbiased.passes import Procedure
from cowles.experiments.median_unbiased.procedure import MedianUnbiased, median_unbiased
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
_PRINTED_OBSERVATIONS = 150


def bias_results(procedure: Procedure, result: MedianUnbiased) -> dict[str, Any]:
    """The sampling distributions are kept as histograms, whose size does not grow with the repetitions."""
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
    """The first pass after the last equation was held, at which the others started afresh."""
    counts = history.groupby("pass").size()
    return int(counts.index[counts == counts.iloc[-1]][0])


@cache
def andrews_bias(estimate: float, observations: int) -> float:
    return andrews.median(estimate, observations) - estimate if -1 < estimate <= 1 else np.nan


def exact_biases(base: Fit, focus: Mapping[str, str], printed: pd.DataFrame) -> pd.DataFrame:
    """Andrews' biases, at our estimates and at the `printed` ones."""
    estimates = [base.equations[name].params[term] for name, term in focus.items()]
    biases = [
        andrews_bias(estimate, len(base.equations[name].span)) for name, estimate in zip(focus, estimates, strict=True)
    ]
    ours = pd.DataFrame({"variant": "andrews", "equation": list(focus), "estimate": estimates, "bias": biases})
    exact = [andrews_bias(estimate, _PRINTED_OBSERVATIONS) for estimate in printed["estimate"]]
    return pd.concat([ours, printed[["equation", "estimate"]].assign(variant="printed_andrews", bias=exact)])


def variants(
    base: Fit, focus: Mapping[str, str], paper: Mapping[str, Any], exact: pd.DataFrame, **options: Any
) -> dict[str, Any]:
    """The paper's variants of the procedure, in one table with the `exact` biases."""
    tables = [exact]
    runs, notes = {}, []
    if paper.get("separate_repetitions"):
        runs["separately"] = median_unbiased_separately(
            base.model, paper["separate_repetitions"], focus=focus, **options
        )
    if paper.get("all_coefficients"):
        try:
            runs["all_coefficients"] = median_unbiased(
                base, paper["repetitions"], focus=focus, all_coefficients=True, **options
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
    """Errors and multipliers under the base estimates and under corrected ones. Setting up takes most of the time."""

    def __init__(self, base: Fit, paper: Mapping[str, Any], horizon: int) -> None:
        self.base, self.paper, self.horizon = base, paper, horizon
        self.errors = paper_errors(base, horizon, ACCURACY_VARIABLES).assign(estimates="base")
        self.experiment = MultiplierExperiment(base, paper["shock_period"], paper["shock"], MULTIPLIER_VARIABLES)
        self.table = self.experiment.table()

    def of(self, corrected: Fit, draws: int, seed: int, threads: int) -> dict[str, Any]:
        """Corrected estimates are about as uncertain as the base ones, so both are drawn with that covariance."""
        effects, notes = [], []
        for label, fit in {"base": self.base, "mu": corrected}.items():
            point = {name: values[np.newaxis] for name, values in fit.coefficients.items()}
            changes, percents, _ = self.experiment.at(point, threads)
            if not len(changes):
                raise NumericalError(f"the model does not solve under the {label} estimates")
            drawn = self.experiment.at(coefficient_draws(fit, draws, seed, self.base), threads)
            table = self.table.assign(change=changes[0], std_error=drawn[0].std(axis=0, ddof=1))
            notes += [f"multipliers under the {label} estimates: {note}" for note in cast(list, drawn[2]["notes"])]
            effects.append(
                table[["period", "variable"]].assign(
                    quarter=table.groupby("variable").cumcount() + 1,
                    estimates=label,
                    effect=_in_paper_units(fit, table, "change", percents[0]),
                    std_error=_in_paper_units(fit, table, "std_error", drawn[1].std(axis=0, ddof=1)),
                )
            )
        errors = paper_errors(corrected, self.horizon, ACCURACY_VARIABLES).assign(estimates="mu")
        about = {"shock": self.paper["shock"], "period": self.paper["shock_period"], "draws": draws, "notes": notes}
        return {"rmse": pd.concat([self.errors, errors]), "multipliers": pd.concat(effects), "experiment": about}


def paper_errors(fit: Fit, horizon: int, variables: Sequence[str]) -> pd.DataFrame:
    table = rmse(fit, horizon=horizon, variables=[name for name in variables if name in fit.model.endogenous])
    return table[["variable", "horizon", "observations"]].assign(
        rmse=_in_paper_units(fit, table, "rmse", 100 * table["rmse_relative"])
    )


def _in_paper_units(fit: Fit, table: pd.DataFrame, column: str, percent: pd.Series | np.ndarray) -> pd.Series:
    """Fair's own model has the unemployment rate as a fraction."""
    points = np.where((table["variable"] == "UR") & (fit.model.data["UR"].max() < 1), 100, 1)
    return (table[column] * points).where(table["variable"].isin(IN_UNITS), percent)
