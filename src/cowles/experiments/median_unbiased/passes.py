"""One pass of the procedure, in three parts that separate jobs can run: assume, simulate and update.

Each pass takes trial values α* as true, simulates and re-estimates the model, and moves α* by the gap between
the original estimate and the median of the simulated ones. Every pass uses the same draws.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cowles.errors import CowlesError, InputError
from cowles.estimation.estimate import SINGLE_EQUATION, estimate_equation
from cowles.estimation.regression import Regression
from cowles.estimation.results import EquationFit, Fit
from cowles.experiments.draws import failure_notes, require_level, require_repetitions
from cowles.experiments.median_unbiased.focus import Focus, choose_focus, error_correction_coefficient, lag_coefficient
from cowles.experiments.resampling.replication import Replications, Replicator
from cowles.model.expressions import Number
from cowles.simulation.shocks import Shocks

CONVERGED, CAPPED = "converged", "capped at one"
CYCLES, OUT_OF_BOUNDS = "cycles", "left its bounds"
MISFIT = "no longer fits the data"
NOT_ESTIMABLE, OUT_OF_PASSES = "constrained estimate failed", "ran out of passes"
# The tolerance is meant for a lag coefficient, whose estimates have about this standard deviation.
# Coefficients in other units get the same share of their own.
_USUAL_SD = 0.05
# A gap that has not fallen to this share of its size two passes earlier is not closing.
_CLOSING = 0.9
_WORST_FIT = 4.0


@dataclass(frozen=True)
class Settings:
    """With `all_coefficients`, every coefficient moves by its own gap (Rudebusch 1992; Fair 1996, footnote 4).

    Only the constant is then refitted, as if the regressors were centred. Its own median comes from another
    draw than the slopes' do, and with trending regressors would put the equation far from its data.

    With `cap`, a lag coefficient whose update passes one is set to one, as in Andrews (1993), and stays there
    while the median at one is below the estimate. Without it, the equation is held at its base estimate.
    `intervals` asks for confidence intervals, which cover with probability `level`. `min_passes` go on
    even if every gap has closed.
    """

    repetitions: int = 500
    seed: int = 0
    draws: str = "normal"
    tolerance: float = 0.001
    max_passes: int = 30
    all_coefficients: bool = False
    cap: bool = False
    intervals: bool = False
    level: float = 0.9
    min_passes: int = 1


@dataclass(frozen=True)
class State:
    """Plain data, so that it can be stored between jobs.

    `trials[v]` is α* for the terms that move, and `held[v]` says why v is back at its base estimate.
    `history` has a row for each equation and pass; `start` is the first pass after the last equation was held.
    `above_one` lists the held equations whose focus, a lag coefficient, passed one.
    """

    trials: dict[str, list[float]]
    held: dict[str, str] = field(default_factory=dict)
    history: list[dict] = field(default_factory=list)
    passes: int = 0
    start: int = 1
    finished: bool = False
    notes: list[str] = field(default_factory=list)
    above_one: list[str] = field(default_factory=list)


def _free_terms(fit: Fit, name: str, focus: str) -> np.ndarray:
    """Flags for terms that can all be set at once without breaking a restriction, the focus among them."""
    equation = fit.model.equations[name]
    if equation.all_restrictions:
        equation = replace(equation, fixed={**equation.fixed, focus: float(fit.equations[name].params[focus])})
    return Regression(fit.model, equation).free | (np.array(equation.terms) == focus)


class Procedure:
    """`also` names further terms of an equation that move with its focus, each by its own gap."""

    def __init__(
        self, fit: Fit, focus: Focus, settings: Settings, also: Mapping[str, Sequence[str]] | None = None
    ) -> None:
        if fit.method not in SINGLE_EQUATION:
            raise InputError(f"the base estimator must be one of {', '.join(SINGLE_EQUATION)}, not {fit.method}")
        if not settings.tolerance > 0 or settings.max_passes < 1:
            raise InputError("the tolerance must be positive, and there must be at least one pass")
        require_level(settings.level)
        fewest = math.ceil(round(2 / (1 - settings.level), 6)) - 1
        if settings.intervals and settings.repetitions < fewest:
            raise InputError(f"an interval at the level {settings.level} needs at least {fewest} repetitions")
        self.fit, self.settings, self.focus = fit, settings, choose_focus(fit, focus)
        require_repetitions(
            settings.repetitions, settings.seed, sum(len(fit.coefficients[name]) for name in self.focus)
        )
        self._normals: dict[tuple, np.ndarray] = {}
        # A trial is estimated when it is judged, simulated and reported, so each equation's last one is kept.
        self._latest: dict[str, tuple[list[float], EquationFit]] = {}
        # Positions among each equation's terms: of its focus, of the terms that move, and of its lag coefficient.
        self.position, self.moving, self.lag = {}, {}, {}
        # The value of each moving term that means a unit root: one for a lag, and zero for an error correction.
        self.ceiling = {}
        for name, term in self.focus.items():
            equation = fit.model.equations[name]
            self.position[name] = equation.terms.index(term)
            constant = [own != term and isinstance(equation.regressors.get(own), Number) for own in equation.terms]
            free = np.flatnonzero(_free_terms(fit, name, term) & ~np.array(constant))
            chosen = [term, *(also or {}).get(name, ())]
            self.moving[name] = free if settings.all_coefficients else np.array(list(map(equation.terms.index, chosen)))
            lag = lag_coefficient(fit.model, equation)
            self.lag[name] = np.array([equation.terms[position] == lag for position in self.moving[name]])
            correction = error_correction_coefficient(fit.model, equation)
            corrects = [correction in chosen and equation.terms[own] == correction for own in self.moving[name]]
            self.ceiling[name] = np.select([self.lag[name], corrects], [1.0, 0.0], np.inf)

    @cached_property
    def replicator(self) -> Replicator:
        return Replicator(self.fit, list(self.focus))

    def begin(self) -> State:
        """The first guess of every bias is zero."""
        return State({name: self._capped(name, self.fit.coefficients[name][self.moving[name]]) for name in self.focus})

    def unit_root(self, name: str) -> float:
        """The value of the focus that means one, or infinity."""
        return float(self.ceiling[name][self.moving[name] == self.position[name]][0])

    def reaches_one(self, name: str, trial: list[float]) -> bool:
        """Whether the focus means a root of one or more, among these trial values."""
        return bool(np.array(trial)[self.moving[name] == self.position[name]][0] >= self.unit_root(name))

    def assumed(self, state: State) -> Fit:
        """The model that a pass takes as true."""
        constrained = {name: self._constrained(name, trial) for name, trial in state.trials.items()}
        return replace(self.fit, equations={**self.fit.equations, **constrained}, joint_covariance=None)

    def simulate(
        self,
        state: State,
        draws: range,
        threads: int | None = None,
        progress: Callable[[int], None] | None = None,
    ) -> Replications:
        truth = self.assumed(state)
        return self.replicator.run(truth.coefficients, self.shocks(truth), draws, threads, progress)

    def update(self, state: State, result: Replications) -> State:
        """Judge each equation on all the draws of a pass, and finish or set the next trial values."""
        number, failed = state.passes + 1, result.failed(list(state.trials))
        if failed.sum() > len(failed) - 2:
            self._failure_notes(state, result, failed)
        rows, trials = {}, {}
        for name, trial in state.trials.items():
            rows[name], trials[name] = self._judge(name, np.array(trial), result.estimates[name][~failed])
        history = [
            *state.history,
            *({"pass": number, **row, "failed": int(failed.sum())} for row in rows.values()),
        ]
        state = replace(state, history=history, passes=number)
        pending = [name for name, row in rows.items() if row["distance"] > 1]
        if not pending and number >= min(state.start - 1 + self.settings.min_passes, self.settings.max_passes):
            return replace(state, finished=True, notes=self._failure_notes(state, result, failed))

        causes = {name: cause for name in pending if (cause := self._obstacle(state, name, trials[name]))}
        if number >= self.settings.max_passes:
            causes = dict.fromkeys(pending, OUT_OF_PASSES) | causes
        elif causes:
            # One wild equation disturbs the others, so only the worst is held, and the rest start afresh.
            worst = max(causes, key=lambda name: rows[name]["distance"])
            causes = {worst: causes[worst]}
        elif failed.sum() ** 2 > len(failed) and number == 1:
            self._failure_notes(state, result, failed)
        if not causes:
            return replace(state, trials=trials)
        passed = [name for name in causes if causes[name] == OUT_OF_BOUNDS and self.reaches_one(name, trials[name])]
        state = replace(state, above_one=state.above_one + passed)
        restart = state.trials if number >= self.settings.max_passes else self.begin().trials
        trials = {name: restart[name] for name in trials if name not in causes}
        return replace(state, trials=trials, held=state.held | causes, start=number + 1, finished=not trials)

    def _judge(self, name: str, trial: np.ndarray, estimates: np.ndarray) -> tuple[dict, list[float]]:
        """The pass's row of history, in which `distance` is the gap in tolerances, and the next trial values."""
        moving, position = self.moving[name], self.position[name]
        lower, median, upper = np.quantile(estimates[:, moving], [0.16, 0.5, 0.84], axis=0)
        gap = self.fit.coefficients[name][moving] - median
        tolerance = self.settings.tolerance * np.where(self.lag[name], 1.0, (upper - lower) / 2 / _USUAL_SD)
        if self.settings.all_coefficients:
            # Several medians at once cannot be matched more closely than their own Monte Carlo error.
            tolerance = np.maximum(tolerance, 1.25 * (upper - lower) / 2 / np.sqrt(len(estimates)))
        own = list(moving).index(position)
        row = {
            "equation": name,
            "trial": float(trial[own]),
            "median": float(median[own]),
            "gap": float(gap[own]),
        }
        at_cap = self.settings.cap & (trial >= self.ceiling[name]) & (gap > 0)
        distance = np.max(np.where(at_cap, 0.0, np.abs(gap)) / np.maximum(tolerance, 1e-300))
        return row | {"distance": float(distance)}, self._capped(name, trial + gap)

    def _capped(self, name: str, trial: np.ndarray) -> list[float]:
        return list(map(float, np.minimum(trial, self.ceiling[name]) if self.settings.cap else trial))

    def _obstacle(self, state: State, name: str, trial: list[float]) -> str | None:
        lags = np.array(trial)[self.lag[name]]
        if np.any(lags <= -1) or (np.any(np.array(trial) >= self.ceiling[name]) and not self.settings.cap):
            return OUT_OF_BOUNDS
        distances = [row["distance"] for row in state.history if row["equation"] == name and row["pass"] >= state.start]
        # A small gap can stall while another equation still moves, so it is given longer.
        back = 2 if distances[-1] > 10 else 5
        if len(distances) > back and distances[-1] > _CLOSING * max(distances[-1 - back], 1):
            return CYCLES
        try:
            constrained = self._constrained(name, trial)
        except CowlesError:
            return NOT_ESTIMABLE
        equation, base = constrained.equation, self.fit.coefficients[name]
        moves_rho = self.moving[name].max() >= len(equation.coefficients)
        if moves_rho and equation.has_stationary_error(base) and not equation.has_stationary_error(constrained.values):
            return OUT_OF_BOUNDS
        # Medians of different coefficients come from different draws, and together may make no sense.
        squares = [own.statistics["sum_of_squares"] for own in (constrained, self.fit.equations[name])]
        if self.settings.all_coefficients and squares[0] > _WORST_FIT * squares[1]:
            return MISFIT
        return None if constrained.converged else NOT_ESTIMABLE

    def _constrained(self, name: str, trial: list[float]) -> EquationFit:
        fit, equation = self.fit, self.fit.model.equations[name]
        if trial == fit.coefficients[name][self.moving[name]].tolist():
            return fit.equations[name]
        if name not in self._latest or self._latest[name][0] != trial:
            values = dict(zip((equation.terms[position] for position in self.moving[name]), trial, strict=True))
            held = replace(equation, fixed={**equation.fixed, **values})
            self._latest[name] = list(trial), estimate_equation(fit.model, held, fit.method, fit.iterations)
        return self._latest[name][1]

    def shocks(self, truth: Fit) -> Shocks:
        return Shocks(truth.residuals, self.settings.draws, self.settings.seed, self._normals)

    def _failure_notes(self, state: State, result: Replications, failed: np.ndarray) -> list[str]:
        def cause() -> str:
            truth = self.assumed(state)
            return self.replicator.explain(truth.coefficients, self.shocks(truth), result, int(failed.argmax()))

        return self.replicator.notes + failure_notes(int(failed.sum()), len(failed), cause)
