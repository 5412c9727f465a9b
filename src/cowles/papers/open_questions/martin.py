"""Fair's question, put to the Reserve Bank of Australia's MARTIN: how biased are its dynamics, and does it matter?"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cowles.errors import NumericalError
from cowles.estimation.estimate import estimate
from cowles.estimation.results import Fit
from cowles.experiments.forecast.accuracy import rmse
from cowles.experiments.forecast.coefficient_draws import coefficient_draws
from cowles.experiments.forecast.solution import residual_of
from cowles.experiments.median_unbiased.focus import error_correction_coefficient, is_held, lag_coefficient
from cowles.experiments.median_unbiased.passes import CAPPED, CONVERGED, Procedure, Settings
from cowles.experiments.median_unbiased.procedure import MedianUnbiased, run_passes
from cowles.experiments.resampling.staggered import is_estimated
from cowles.experiments.scenarios.changes import scenario_of
from cowles.experiments.scenarios.multipliers import MultiplierExperiment
from cowles.model.expressions import Coefficient, Expr, Number, Variable, add, substitute
from cowles.model.identities import definition
from cowles.model.model import Model
from cowles.papers.firmness import NOISE, Variant, rounding_noise, variants

CORRECTION, LAG = "error correction", "lag"
VARIANTS = {
    "corrections_only": "only the error-correction coefficients corrected",
    "lags_only": "only the lag coefficients corrected",
    "resampled": "resampled residuals in place of normal ones",
    "all_shocked": "the calibrated equations shocked too",
}
# As the page shows them. The last two are rates, in points; the others are in percent.
VARIABLES = {
    "Y": "Output",
    "RC": "Consumption",
    "PTM": "Underlying prices",
    "PH": "House prices",
    "LUR": "Unemployment rate",
    "NCR": "Cash rate",
}
_IN_POINTS, _FIGURES = ("LUR", "NCR"), 4


@dataclass(frozen=True)
class Term:
    equation: str
    kind: str
    term: str
    is_free: bool


def dynamic_terms(fit: Fit) -> Iterator[Term]:
    """Of the estimated equations, with an error correction before a lag."""
    for name, equation in fit.model.equations.items():
        for kind, find in ((CORRECTION, error_correction_coefficient), (LAG, lag_coefficient)):
            if is_estimated(equation) and (term := find(fit.model, equation)):
                yield Term(name, kind, term, not (is_held(fit, name, term) or term in equation.elimination.pinned))


def with_history_in_calibrated(fit: Fit) -> Fit:
    """Each equation with nothing to estimate becomes an identity that keeps its actual residuals."""
    model, identities, sides, added = fit.model, dict(fit.model.identities), dict(fit.model.identity_sides), {}
    estimated = {name: own for name, own in model.equations.items() if is_estimated(own)}
    for name in (name for name in model.equations if name not in estimated):
        equation, (residual, values) = model.equations[name], residual_of(fit, model, name)
        added[f"{name}_residual"] = model.series.evaluate(residual, None, values)
        right = add(_with_values(add(equation.right, equation.carried_error), values), Variable(f"{name}_residual"))
        sides[name] = (equation.left, right)
        identities[name] = definition(name, equation.left, right)
    data = pd.concat([model.data, pd.DataFrame(added, model.data.index)], axis=1)
    model = replace(model, equations=estimated, identities=identities, identity_sides=sides, data=data)
    return replace(fit, model=model, equations={name: fit.equations[name] for name in estimated})


class Study:
    """`settings` are those of config.yaml."""

    def __init__(self, model: Model, settings: Mapping[str, Any], threads: int) -> None:
        self.fit, self.settings, self.threads = estimate(model, "ols", test_restrictions=False), settings, threads
        self.terms, self.tracked = list(dynamic_terms(self.fit)), with_history_in_calibrated(self.fit)
        period = settings["response_period"]
        shock = scenario_of(self.fit, period, add_factors=f"NCR = 1 @ {period.split(':')[0]}", residuals=True)
        self.experiment = MultiplierExperiment(self.fit, period, shock, list(VARIABLES))
        self.response, self.errors = self.experiment.table(), self._errors(self.fit)

    def run(self, seed: int, variant: str = "") -> dict[str, Any]:
        kinds = {"corrections_only": [CORRECTION], "lags_only": [LAG]}.get(variant, [CORRECTION, LAG])
        chosen: dict[str, list[str]] = {}
        for own in (own for own in self.terms if own.is_free and own.kind in kinds):
            chosen.setdefault(own.equation, []).append(own.term)
        draws = "resample" if variant == "resampled" else "normal"
        procedure = Procedure(
            self.fit if variant == "all_shocked" else self.tracked,
            {name: terms[0] for name, terms in chosen.items()},
            Settings(self.settings["repetitions"], seed, draws, cap=True),
            {name: terms[1:] for name, terms in chosen.items()},
        )
        result = run_passes(procedure, self.threads)
        corrected = replace(self.fit, equations={**self.fit.equations, **result.fit.equations})
        response, failed = self._response(corrected, seed)
        about = {"repetitions": self.settings["repetitions"], "passes": result.history["pass"].max()}
        about |= {"failed": result.failed, "failed_responses": failed, "notes": result.notes}
        about |= {"equations": len(self.fit.equations), "estimated": len(self.tracked.equations)}
        about |= {
            "static": [name for name in self.tracked.equations if all(own.equation != name for own in self.terms)]
        }
        about |= {key: self.settings[key] for key in ("response_period", "error_period", "response_draws")}
        return {
            "martin_biases": self._biases(result, [own for own in self.terms if own.kind in kinds]),
            "martin_errors": self.errors.assign(corrected=self._errors(corrected)["rmse"]),
            "martin_response": response,
            "martin_run": about,
        }

    def _biases(self, result: MedianUnbiased, terms: list[Term]) -> pd.DataFrame:
        statuses, rows = result.estimates.set_index("equation")["status"], []
        for own in terms:
            before, after = (fit.equations[own.equation] for fit in (self.fit, result.fit))
            status = statuses[own.equation] if own.is_free else "fixed by the restrictions"
            value, unbiased = before.params[own.term], after.params[own.term]
            if status in (CONVERGED, CAPPED):
                status = "capped at a unit root" if unbiased >= (own.kind == LAG) else CONVERGED
            else:
                unbiased = np.nan
            row = {"equation": own.equation, "kind": own.kind, "term": own.term, "quarters": len(before.span)}
            row |= {"estimate": value, "std_error": before.standard_errors[own.term], "median_unbiased": unbiased}
            rows.append(row | {"bias": value - unbiased, "status": status})
        return pd.DataFrame(rows)

    def _errors(self, fit: Fit) -> pd.DataFrame:
        table = rmse(fit, self.settings["error_period"], 8, variables=list(VARIABLES))
        own = table["rmse"].where(table["variable"].isin(_IN_POINTS), 100 * table["rmse_relative"])
        return table[["variable", "horizon", "observations"]].assign(rmse=own)

    def _response(self, corrected: Fit, seed: int) -> tuple[pd.DataFrame, Any]:
        def in_units(changes: Any, percents: Any) -> np.ndarray:
            return np.where(self.response["variable"].isin(_IN_POINTS), changes, percents)

        point = {name: values[np.newaxis] for name, values in corrected.coefficients.items()}
        *drawn, attrs = self.experiment.at(
            coefficient_draws(self.fit, self.settings["response_draws"], seed), self.threads
        )
        table = self.response[["period", "variable"]].assign(
            response=in_units(self.response["change"], self.response["percent_change"]),
            std_error=in_units(*drawn).std(axis=0, ddof=1),
            corrected=in_units(*self.experiment.at(point, self.threads)[:2])[0],
        )
        return table, attrs["failed"]


def figures(results: Mapping[str, Any]) -> dict[str, float]:
    """What the answer rests on. An RMSE's standard error is as if its errors were independent normals."""
    biases, errors, response = (results[f"martin_{name}"] for name in ("biases", "errors", "response"))
    changes, means = (errors["corrected"] / errors["rmse"] - 1).abs(), biases.groupby("kind")["bias"].mean()
    uncertain = response[response["std_error"] > 1e-9]
    return {
        "correction_bias": means.get(CORRECTION, np.nan),
        "lag_bias": means.get(LAG, np.nan),
        "rmse_change": changes.mean(),
        "rmse_shift": (changes * np.sqrt(2 * errors["observations"])).max(),
        "response_shift": ((uncertain["corrected"] - uncertain["response"]).abs() / uncertain["std_error"]).max(),
    }


def run_again(model: Model, settings: Mapping[str, Any], part: int, parts: int, threads: int) -> pd.DataFrame:
    """One job's share of the runs with other seeds, with rounding noise and under each variant."""
    unvaried, rows = Study(model, settings, threads), []
    for variant in variants(settings, VARIANTS, random=True)[part::parts]:
        row = {"run": variant.seed, "kind": variant.kind, "variant": variant.description}
        try:
            study = Study(_with_noise(unvaried, variant), settings, threads) if variant.kind == NOISE else unvaried
            results = study.run(variant.seed, variant.name)
        except NumericalError as error:
            rows.append(row | {"trouble": f"the run stopped: {str(error).replace(model.source + ': ', '')}"})
            continue
        held = results["martin_biases"].query("status != 'fixed by the restrictions' and bias.isna()")["equation"]
        rows.append(
            row | figures(results) | {"held": ", ".join(held.unique()), "failed": results["martin_run"]["failed"]}
        )
    columns = [
        "correction_bias",
        "lag_bias",
        "rmse_change",
        "rmse_shift",
        "response_shift",
        "held",
        "failed",
        "trouble",
    ]
    return pd.DataFrame(rows, columns=["run", "kind", "variant", *columns])


def _with_noise(study: Study, variant: Variant) -> Model:
    """Each estimated equation's variable, rounded anew to four figures."""
    model = study.fit.model
    data = model.data[list(study.tracked.equations)]
    last_digits = 10 ** (np.floor(np.log10(data.abs().where(data != 0, 1e-300))) + 1 - _FIGURES)
    return replace(
        model, data=model.data.assign(**(data + rounding_noise(data, dict(last_digits.items()), variant.seed)))
    )


def _with_values(expr: Expr, values: Mapping[str, float]) -> Expr:
    return substitute(expr, lambda node: Number(float(values[node.name])) if isinstance(node, Coefficient) else None)
