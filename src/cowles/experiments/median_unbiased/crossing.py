"""Where a rising function that is noisy and dear to evaluate crosses zero."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cowles.errors import NumericalError

_EVALUATIONS = 16
_RETREATS = 4
# The function is a quantile of an estimator less a constant, so its slope is near one, and less near a unit root.
_SLOPES = (0.1, 3.0)


@dataclass(frozen=True)
class Point:
    """The function at `at`, and the Monte Carlo error of that `value`."""

    at: float
    value: float
    error: float


def crossing(evaluate: Callable[[float], Point], start: Point, bounds: tuple[float, float]) -> tuple[float, float]:
    """The zero nearest to `start` and its Monte Carlo error, or the bound that it lies beyond and NaN.

    Secant steps go on until the value is within its own error of zero, and one more is taken on trust. Where
    `evaluate` raises a `NumericalError`, the search falls back by halves, and at last passes the error on.
    """
    points, walls, retreats = [start], [-np.inf, np.inf], 0
    for _ in range(_EVALUATIONS):
        last = points[-1]
        slope = _slope(points)
        at = float(np.clip(last.at - last.value / slope, *bounds))
        if last.at in bounds and at == last.at:
            return at, np.nan
        if bracket := _bracket(points):
            low, high = bracket
            # The function jumps where the estimates have two modes.
            if abs(high.at - low.at) < min(low.error, high.error):
                return (low.at + high.at) / 2, last.error
            if not min(low.at, high.at) <= at <= max(low.at, high.at):
                at = (low.at + high.at) / 2
        if len(points) > 1 and abs(last.value) <= last.error and walls[0] < at < walls[1]:
            return at, np.nan if at in bounds else last.error / slope
        if not walls[0] < at < walls[1]:
            at = (last.at + walls[at > last.at]) / 2
        try:
            points.append(evaluate(at))
        except NumericalError as error:
            walls[at > last.at], retreats, obstacle = at, retreats + 1, error
            if retreats == _RETREATS:
                raise
    if retreats:
        raise obstacle
    raise NumericalError(f"the search did not settle in {_EVALUATIONS} steps, and ended at {points[-1].at:.4g}")


def _slope(points: list[Point]) -> float:
    """Of the secant from the last point to its nearest neighbour."""
    last = points[-1]
    others = [point for point in points if point.at != last.at]
    if not others:
        return 1.0
    other = min(others, key=lambda point: abs(point.at - last.at))
    return float(np.clip((last.value - other.value) / (last.at - other.at), *_SLOPES))


def _bracket(points: list[Point]) -> tuple[Point, Point] | None:
    """The latest points below and above zero."""
    below, above = ([point for point in points if (point.value > 0) == side] for side in (False, True))
    return (below[-1], above[-1]) if below and above else None
