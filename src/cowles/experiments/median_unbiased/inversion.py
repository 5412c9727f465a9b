"""Confidence intervals by inverting the simulated distribution (Andrews 1993; Hansen's 1999 grid bootstrap).

A value a is in the interval if the estimate lies between the two tail quantiles of the estimator when a is true.
To take a as true, its equation is estimated again with the coefficient held there, the other equations keep their
median-unbiased values, and the whole model is simulated. The draws are the same at every a, so a quantile is
smooth in a, and about two simulations find an end where a grid would need dozens.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from cowles.errors import CowlesError, NumericalError
from cowles.estimation.estimate import estimate_equation
from cowles.estimation.results import Fit
from cowles.experiments.draws import Progress, stage
from cowles.experiments.median_unbiased.crossing import Point, crossing
from cowles.experiments.median_unbiased.passes import Procedure, State
from cowles.experiments.median_unbiased.stationary_start import autoregression_estimates, is_autoregression
from cowles.experiments.resampling.replication import Replications, share

FOUND = "found"
COLUMNS = ["ci_lower", "ci_upper", "ci_status", "ci_lower_error", "ci_upper_error"]


def confidence_intervals(
    procedure: Procedure,
    state: State,
    last_pass: Replications,
    threads: int | None = None,
    progress: Progress | None = None,
) -> tuple[pd.DataFrame, list[str]]:
    """`COLUMNS` for each focus equation, and notes, from a finished state."""
    corrected = procedure.assumed(state)
    if not state.trials:
        # The last equation was held after that pass, which therefore simulated another model.
        last_pass = procedure.simulate(state, share(procedure.settings.repetitions), threads)
    rows, notes, failed = [], [], []
    for name in procedure.focus:
        inversion = _Inversion(procedure, corrected, name, threads)
        row, own = inversion.interval(last_pass.estimates[name][:, procedure.position[name]])
        rows.append(row)
        notes += [f"interval of {name}: {note}" for note in own]
        failed += [f"{name} ({inversion.most_failed})"] if inversion.most_failed else []
        if report := stage(progress, f"interval of {name}", procedure.settings.repetitions):
            report(procedure.settings.repetitions)
    if failed:
        notes.append(f"failed draws count as extreme, which widens the intervals of {', '.join(failed)}")
    return pd.DataFrame(rows, columns=COLUMNS), notes


@dataclass
class _Inversion:
    """Of one equation. `most_failed` is the largest number of draws that failed at either end."""

    procedure: Procedure
    corrected: Fit
    name: str
    threads: int | None
    most_failed: int = 0

    @cached_property
    def is_andrews_case(self) -> bool:
        return is_autoregression(self.procedure.fit, self.name, self.procedure.focus[self.name])

    def interval(self, draws: np.ndarray) -> tuple[dict[str, Any], list[str]]:
        """`draws` are the coefficient's estimates when the corrected model is true."""
        procedure, name = self.procedure, self.name
        start = float(self.corrected.coefficients[name][procedure.position[name]])
        bounds = (top - 2, top) if np.isfinite(top := procedure.unit_root(name)) else (-np.inf, np.inf)
        if self.is_andrews_case:
            start = float(np.clip(start, *bounds))
            draws = self._estimates(start)
        row: dict[str, Any] = {}
        notes, statuses = [], []
        # The lower end is where the estimate sits in the upper tail.
        for end, side in (("lower", 1), ("upper", -1)):
            try:
                row[f"ci_{end}"], row[f"ci_{end}_error"] = self._end(side, start, draws, bounds)
            except NumericalError as error:
                # Nothing on this side was rejected, so a lag coefficient's interval runs to its bound.
                edge = bounds[side < 0]
                row[f"ci_{end}"], row[f"ci_{end}_error"] = edge if np.isfinite(edge) else np.nan, np.nan
                statuses.append(f"no {end} end")
                notes.append(f"no {end} end{f', so it runs to {edge:g}' if np.isfinite(edge) else ''}: {error}")
        lower, upper = row["ci_lower"], row["ci_upper"]
        if lower == bounds[1] or upper == bounds[0]:
            edge = bounds[1] if lower == bounds[1] else bounds[0]
            row |= {"ci_lower": edge, "ci_upper": edge, "ci_lower_error": np.nan, "ci_upper_error": np.nan}
            statuses = ["beyond a unit root"]
            notes = [f"the estimate is too extreme even for a coefficient of {edge:g}, where both ends are set"]
        elif lower > upper:
            row = dict.fromkeys(row, np.nan)
            statuses, notes = ["ends cross"], ["its ends cross, as the estimator does not rise with the coefficient"]
        return row | {"ci_status": ", ".join(statuses) or FOUND}, notes

    def _end(self, side: int, start: float, draws: np.ndarray, bounds: tuple[float, float]) -> tuple[float, float]:
        failed = 0

        def evaluate(at: float) -> Point:
            nonlocal failed
            estimates = self._estimates(at)
            point, failed = self._point(at, estimates, side), int(np.isnan(estimates).sum())
            return point

        inside = float(np.clip(start, *bounds))
        found = crossing(evaluate, self._point(start, draws, side) if inside == start else evaluate(inside), bounds)
        self.most_failed = max(self.most_failed, failed)
        return found

    def _estimates(self, at: float) -> np.ndarray:
        procedure, fit, name = self.procedure, self.procedure.fit, self.name
        if self.is_andrews_case:
            shocks = procedure.shocks(self.corrected)
            return autoregression_estimates(fit, name, at, shocks, procedure.settings.repetitions)
        equation = fit.model.equations[name]
        held = replace(equation, fixed={**equation.fixed, procedure.focus[name]: at})
        try:
            constrained = estimate_equation(fit.model, held, fit.method, fit.iterations)
        except CowlesError as error:
            raise NumericalError(f"held at {at:.4g}, {error}") from None
        if not constrained.converged:
            raise NumericalError(f"held at {at:.4g}, {fit.method} did not converge")
        truth = replace(self.corrected, equations={**self.corrected.equations, name: constrained})
        draws = share(procedure.settings.repetitions)
        result = procedure.replicator.only(name).run(truth.coefficients, procedure.shocks(truth), draws, self.threads)
        return result.estimates[name][:, procedure.position[name]]

    def _point(self, at: float, estimates: np.ndarray, side: int) -> Point:
        """The tail quantile less the estimate. `side` is 1 for the upper tail, and −1 for the lower."""
        position, tail = self.procedure.position[self.name], (1 - self.procedure.settings.level) / 2
        # NaN sorts last, so failed draws fall in the tail, and can only widen the interval.
        ordered, count = np.sort(side * estimates), len(estimates)
        # With rank (J + 1)p the test has its size at any number of draws.
        quantile = np.interp((count + 1) * (1 - tail), np.arange(1, count + 1), ordered)
        if np.isnan(quantile):
            raise NumericalError(f"at {at:.4g}, {np.isnan(ordered).sum()} of {count} draws failed")
        estimate = self.procedure.fit.coefficients[self.name][position]
        return Point(at, float(side * quantile - estimate), _quantile_error(ordered, 1 - tail))


def _quantile_error(ordered: np.ndarray, share: float) -> float:
    """√(p(1 − p)/J) over the density, which comes from draws near the quantile, as the two tails differ."""
    normal, count, solved = NormalDist(), len(ordered), int(np.isfinite(ordered).sum())
    score = normal.inv_cdf(share)
    high = min(math.ceil((count + 1) * normal.cdf(score + 0.5)), solved)
    low = max(min(math.floor((count + 1) * normal.cdf(score - 0.5)), high - 1), 1)
    # Blom's expected normal scores of the two order statistics.
    scores = [normal.inv_cdf((rank - 0.375) / (count + 0.25)) for rank in (low, high)]
    spread = (ordered[high - 1] - ordered[low - 1]) / (scores[1] - scores[0])
    return float(spread * math.sqrt(share * (1 - share) / count) / normal.pdf(score))
