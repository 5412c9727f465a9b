"""A secant search for the zero of a rising function that is noisy and costly to evaluate.

It finds the ends of a confidence interval, where each evaluation is a simulation of the whole model.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cowles.errors import NumericalError

_MAX_EVALUATIONS = 16
_MAX_FAILURES = 4
# The function is a quantile of an estimator less a constant, so its slope is near one, and less near a unit root.
_SLOPE_LIMITS = (0.1, 3.0)


@dataclass(frozen=True)
class Point:
    """One evaluation: the function's `value` at the argument `at`, and the Monte Carlo `error` of that value."""

    at: float
    value: float
    error: float


def find_crossing(evaluate: Callable[[float], Point], start: Point, bounds: tuple[float, float]) -> tuple[float, float]:
    """Return the zero nearest to `start` and its Monte Carlo error, or the bound that it lies beyond and NaN.

    Secant steps go on until the value is within its own error of zero, and one more is taken on trust. Where
    `evaluate` raises a `NumericalError`, the search falls back by halves, and at last passes the error on.
    """
    points = [start]
    failures: list[NumericalError] = []
    # The nearest arguments on each side at which the function could not be evaluated.
    failed_below, failed_above = -np.inf, np.inf
    for _ in range(_MAX_EVALUATIONS):
        last = points[-1]
        slope = _secant_slope(points)
        guess = float(np.clip(last.at - last.value / slope, *bounds))
        if last.at in bounds and guess == last.at:
            return guess, np.nan
        if bracket := _bracket(points):
            below, above = bracket
            midpoint = (below.at + above.at) / 2
            # The function jumps where the estimates have two modes.
            if abs(above.at - below.at) < min(below.error, above.error):
                return midpoint, last.error
            if not min(below.at, above.at) <= guess <= max(below.at, above.at):
                guess = midpoint
        if not failed_below < guess < failed_above:
            guess = (last.at + (failed_above if guess > last.at else failed_below)) / 2
        elif len(points) > 1 and abs(last.value) <= last.error:
            return guess, np.nan if guess in bounds else last.error / slope
        try:
            points.append(evaluate(guess))
        except NumericalError as error:
            failures.append(error)
            if len(failures) == _MAX_FAILURES:
                raise
            if guess > last.at:
                failed_above = guess
            else:
                failed_below = guess
    if failures:
        raise failures[-1]
    raise NumericalError(f"the search did not settle in {_MAX_EVALUATIONS} steps, and ended at {points[-1].at:.4g}")


def _secant_slope(points: list[Point]) -> float:
    """Return the slope from the last point to its nearest neighbour, kept within limits, or one if it has none."""
    last = points[-1]
    others = [point for point in points if point.at != last.at]
    if not others:
        return 1.0
    nearest = min(others, key=lambda point: abs(point.at - last.at))
    return float(np.clip((last.value - nearest.value) / (last.at - nearest.at), *_SLOPE_LIMITS))


def _bracket(points: list[Point]) -> tuple[Point, Point] | None:
    """Return the latest points below and above zero, or None while all lie on one side."""
    above = [point for point in points if point.value > 0]
    below = [point for point in points if not point.value > 0]
    return (below[-1], above[-1]) if below and above else None
