"""What the two papers leave open, and their experiments run again under each choice."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cowles.estimation.estimate import estimate
from cowles.estimation.results import Fit
from cowles.experiments.forecast.solution import solve
from cowles.experiments.median_unbiased.focus import choose_focus, default_focus
from cowles.experiments.median_unbiased.passes import Procedure, Settings
from cowles.experiments.median_unbiased.procedure import run_passes
from cowles.papers.claims import Claim
from cowles.papers.firmness import NOISE, Variant, rounding_noise
from cowles.papers.median_unbiased import study
from cowles.papers.median_unbiased.claims import claims
from cowles.papers.median_unbiased.run import Run
from cowles.simulation.scenario import Scenario

DESCRIPTIONS = {
    "every_lag": "every equation that has a lagged left side corrected",
    "without_labour": "the equations for the labour force and for employed people left uncorrected",
    "capped": "a lag coefficient that passes one capped at one",
    "resampled": "resampled residuals in place of normal ones",
}
_LABOUR = ("LF", "E", "L1", "L2", "L3", "LM")
_FIGURES = 4


def with_noise(fit: Fit, seed: int) -> pd.DataFrame:
    """The model's data with each stochastic equation's variable rounded anew, and the identities following."""
    model = fit.model
    data = model.data.loc[model.span.index, list(model.equations)]
    last_digits = 10 ** (np.floor(np.log10(data.abs().where(data != 0, 1e-300))) + 1 - _FIGURES)
    noisy = data + rounding_noise(data, dict(last_digits.items()), seed)
    path = solve(fit, model.span, residuals=True, scenario=Scenario(held=dict(noisy.items())))
    values = model.data.to_numpy(copy=True)
    values[np.ix_(model.span.rows(model.data.index), model.data.columns.get_indexer(path.columns))] = path
    return pd.DataFrame(values, model.data.index, model.data.columns)


class Judge:
    """`fits` and `procedures` are by paper. `shown` has the printed tables and the main run's variants."""

    def __init__(
        self,
        fits: Mapping[str, Fit],
        procedures: Mapping[str, Mapping[str, Any]],
        shown: Mapping[str, Any],
        settings: Mapping[str, Any],
        threads: int,
    ) -> None:
        self.fits, self.procedures, self.shown, self.settings, self.threads = fits, procedures, shown, settings, threads
        self.unvaried = {paper: self._consequences(paper, fit) for paper, fit in fits.items()}

    def __call__(self, variant: Variant) -> tuple[Sequence[Claim], Sequence[str]]:
        results, failed, setups = dict(self.shown), False, self.unvaried
        if variant.kind == NOISE:
            data = with_noise(max(self.fits.values(), key=lambda fit: len(fit.model.span)), variant.seed)
            fits = {paper: estimate(replace(fit.model, data=data), fit.method) for paper, fit in self.fits.items()}
            setups = {paper: self._consequences(paper, fit) for paper, fit in fits.items()}
        for paper, consequences in setups.items():
            own = self._experiments(variant, paper, consequences)
            results |= {f"{paper}_{name}": content for name, content in own.items()}
            failed |= bool(own["run"]["failed"] or own["experiment"]["notes"])
        troubles = ["a few draws failed and were left out"] * failed
        return claims(Run(results, "fair1992"), Run(results, "fair1996")), troubles

    def _consequences(self, paper: str, fit: Fit) -> study.Consequences:
        return study.Consequences(fit, self.settings["papers"][paper], self.settings["horizon"])

    def _experiments(self, variant: Variant, paper: str, consequences: study.Consequences) -> dict[str, Any]:
        fit, options = consequences.base, self.procedures[paper]
        focus = default_focus(fit) if variant.name == "every_lag" else choose_focus(fit, options["focus"])
        if variant.name == "without_labour":
            focus = {name: term for name, term in focus.items() if name not in _LABOUR}
        # Andrews' bias takes long to compute, and rounding moves it by far less than its last shown digit.
        exact = self.shown[f"{paper}_variants"].query("variant in ('andrews', 'printed_andrews')")
        known = set(exact.loc[exact["variant"] == "andrews", "equation"])
        further = {name: term for name, term in focus.items() if name not in known}
        exact = pd.concat([exact, study.exact_biases(fit, further, exact[:0])]) if further else exact
        draws = "resample" if variant.name == "resampled" else options["draws"]
        shared: dict[str, Any] = {"seed": variant.seed, "draws": draws, "cap": variant.name == "capped"}
        procedure = Procedure(fit, focus, Settings(options["repetitions"], min_passes=options["min_passes"], **shared))
        result, own = run_passes(procedure, self.threads), {**consequences.paper, "all_coefficients": False}
        return (
            study.bias_results(procedure, result)
            | study.variants(fit, focus, own, exact, threads=self.threads, **shared)
            | consequences.of(result.fit, self.settings["multiplier_draws"], variant.seed, self.threads)
        )
