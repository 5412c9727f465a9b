"""The search of `absolute.py` and the simplex method of `simplex.py`, compiled, for linear equations on many paths.

Paths need different pivots, so they go one at a time, each within the processor's nearest cache. A programme starts
from the rows that fitted exactly in the path's last one.
"""

from typing import Any, NamedTuple

import numpy as np

from cowles.estimation.single.absolute import LEAST_FALL, PATIENCE, PROGRAMMES, SETTLED_SHARE
from cowles.estimation.single.simplex import DEPENDENT, LEAST_GAIN, PIVOTS_A_ROW, tie_breakers
from cowles.kernels.jit import kernel, subroutine

# A smaller pivot would cost the tableau too many digits to be worth a head start.
_SAFE_PIVOT = 1e-7


class Scratch(NamedTuple):
    """A programme has a row for each period, then two for each free ρ: the walls of its box."""

    tableau: np.ndarray
    inverse: np.ndarray  # how the coefficients move, as the tableau says how the fitted values do
    gains: np.ndarray
    sizes: np.ndarray  # what each regressor was divided by
    vertex: np.ndarray  # the row that each coefficient fits exactly, or -1
    last_vertex: np.ndarray
    errors: np.ndarray  # at lags 0 to p
    targets: np.ndarray
    residuals: np.ndarray
    tie_breakers: np.ndarray
    ahead: np.ndarray  # the rows whose residuals a move takes towards zero
    nearness: np.ndarray  # one over the distance to each of those
    trial: np.ndarray

    @classmethod
    def of(cls, periods: int, coefficients: int, order: int, free_rhos: int) -> "Scratch":
        terms, rows = coefficients + free_rhos, periods + 2 * free_rhos
        return cls(
            tableau=np.zeros((terms, rows)),
            inverse=np.zeros((terms, terms)),
            gains=np.zeros(terms),
            sizes=np.zeros(terms),
            vertex=np.zeros(terms, dtype=np.intp),
            last_vertex=np.zeros(terms, dtype=np.intp),
            errors=np.zeros((order + 1, periods)),
            targets=np.zeros(rows),
            residuals=np.zeros(rows),
            tie_breakers=tie_breakers(rows),
            ahead=np.zeros(rows, dtype=np.uintp),
            nearness=np.zeros(rows),
            trial=np.zeros(coefficients + order),
        )


@kernel
def least_absolute_paths(data: Any, grid: Any, free_rhos: Any, spreads: Any, thetas: Any, scratch: Any) -> None:
    """Move each row of `thetas` (paths, k + p) from least squares to its minimum, or to NaN.

    `data` is (paths, p + 1, k + 1, periods). `grid` has further starts for ρ₁. `free_rhos` numbers the ρs that move,
    and `spreads` (paths, free ρs) is their first box.
    """
    k, trial, no_box = data.shape[2] - 1, scratch.trial, 0.0
    for path in range(len(data)):
        own, theta, spread = data[path], thetas[path], spreads[path]
        for j in range(len(scratch.last_vertex)):
            scratch.last_vertex[j] = -1
        lowest, converged, box = np.inf, len(free_rhos) == 0, 1.0
        for attempt in range(1 + len(grid) + (0 if converged else PROGRAMMES)):
            is_start = attempt <= len(grid)
            for j in range(len(theta)):
                trial[j] = theta[j]
            if not is_start:
                _move(own, trial, free_rhos, spread, box, scratch)
            elif attempt:
                trial[k] = grid[attempt - 1]
            _move(own, trial, free_rhos, spread, no_box, scratch)
            total = _set_targets(own, trial, scratch.errors, scratch.targets)
            if np.isnan(total):
                converged = False
                break
            if total < lowest * (1.0 if is_start else 1 - LEAST_FALL):
                lowest = total
                if attempt > len(grid) + PATIENCE:
                    box = min(2 * box, 1.0)
                for j in range(len(theta)):
                    theta[j] = trial[j]
            elif not is_start:
                converged = True
                for j in range(len(free_rhos)):
                    converged &= abs(trial[k + free_rhos[j]] - theta[k + free_rhos[j]]) <= SETTLED_SHARE * spread[j]
                if converged:
                    break
                box /= 4
        for j in range(0 if converged else len(theta)):
            theta[j] = np.nan


@subroutine
def _set_targets(data: Any, theta: Any, errors: Any, targets: Any) -> float:
    """The errors and the residuals at θ. Returns the sum of the residuals' absolute values."""
    lags, parts, periods = data.shape
    for lag in range(lags):
        for t in range(periods):
            errors[lag, t] = data[lag, parts - 1, t]
        for a in range(parts - 1):
            beta = theta[a]
            for t in range(periods):
                errors[lag, t] -= beta * data[lag, a, t]
    for t in range(periods):
        targets[t] = errors[0, t]
    for lag in range(1, lags):
        rho = theta[parts + lag - 2]
        for t in range(periods):
            targets[t] -= rho * errors[lag, t]
    return _size(targets, periods)


@subroutine
def _size(values: Any, count: int) -> float:
    """Σ|values|, in two sums that need not wait for each other."""
    even, odd = 0.0, abs(values[count - 1]) * (count % 2)
    for pair in range(count // 2):
        even += abs(values[2 * pair])
        odd += abs(values[2 * pair + 1])
    return even + odd


@subroutine
def _move(data: Any, theta: Any, free_rhos: Any, spread: Any, box: float, scratch: Any) -> None:
    """Add to θ the solution of the programme linearised there, with each ρ's change within `box` × its spread."""
    tableau, targets, sizes, errors = scratch.tableau, scratch.targets, scratch.sizes, scratch.errors
    lags, k, periods = data.shape[0], data.shape[1] - 1, data.shape[2]
    terms = len(tableau) if box else k
    scale = _set_targets(data, theta, errors, targets) / periods
    for a in range(terms):
        regressor = tableau[a]
        source = data[0, a] if a < k else errors[free_rhos[a - k] + 1]
        for t in range(periods):
            regressor[t] = source[t]
        for lag in range(1, lags if a < k else 0):
            rho = theta[k + lag - 1]
            for t in range(periods):
                regressor[t] -= rho * data[lag, a, t]
        sizes[a] = _size(regressor, periods) or 1.0
        shrink = 1 / sizes[a]
        for t in range(periods):
            regressor[t] *= shrink
        for wall in range(len(targets) - periods):
            is_own = wall // 2 == a - k
            regressor[periods + wall] = is_own
            if is_own:
                targets[periods + wall] = box * spread[a - k] * sizes[a] * (1 - wall % 2 * 2)
    residuals, noise, scale = scratch.residuals, scratch.tie_breakers, scale or 1.0
    for t in range(len(targets)):
        residuals[t] = targets[t] + noise[t] * scale
    solved = _best_vertex(terms, scratch)
    for a in range(terms):
        change = 0.0 if solved else np.nan
        for j in range(terms):
            if scratch.vertex[j] >= 0:
                change += targets[scratch.vertex[j]] * scratch.inverse[j, a] / sizes[a]
        scratch.last_vertex[a] = scratch.vertex[a]
        if a < k:
            theta[a] += change
        else:
            theta[k + free_rhos[a - k]] += np.minimum(np.maximum(change, -box * spread[a - k]), box * spread[a - k])


@subroutine
def _best_vertex(terms: int, scratch: Any) -> bool:
    tableau, inverse, gains, vertex, residuals = (
        scratch.tableau,
        scratch.inverse,
        scratch.gains,
        scratch.vertex,
        scratch.residuals,
    )
    rows = len(residuals)
    for j in range(terms):
        vertex[j], gains[j] = -1, 0.0
        for a in range(terms):
            inverse[j, a] = j == a
    for position in range(len(vertex)):
        row, chosen, largest = scratch.last_vertex[position], -1, _SAFE_PIVOT
        for j in range(terms if row >= 0 else 0):
            if vertex[j] < 0 and abs(tableau[j, row]) > largest:
                chosen, largest = j, abs(tableau[j, row])
        if chosen >= 0:
            _pivot(tableau, inverse, gains, vertex, residuals, terms, chosen, row)
    for j in range(terms):
        gains[j] = 0.0
    for t in range(rows):
        sign = np.float64(residuals[t] > 0) - np.float64(residuals[t] < 0)
        for j in range(terms):
            gains[j] += sign * tableau[j, t]
    for pivots in range(PIVOTS_A_ROW * rows):
        chosen, cost = pivots, 0.0
        if pivots >= terms:
            chosen, cost, largest = -1, 1.0, 1 + LEAST_GAIN
            for j in range(terms):
                if vertex[j] >= 0 and abs(gains[j]) > largest:
                    chosen, largest = j, abs(gains[j])
            if chosen < 0:
                return True
        elif vertex[chosen] >= 0 or _size(tableau[chosen], rows) < DEPENDENT:
            continue
        row = _long_step(tableau, gains, residuals, scratch.ahead, scratch.nearness, terms, chosen, cost)
        if row < 0:
            break
        _pivot(tableau, inverse, gains, vertex, residuals, terms, chosen, row)
    return False


@subroutine
def _long_step(
    tableau: Any, gains: Any, residuals: Any, ahead: Any, nearness: Any, terms: int, chosen: int, cost: float
) -> Any:
    """The row at which the sum stops falling, or -1. The gains take in every sign that changes on the way."""
    direction = 1.0 if gains[chosen] > -DEPENDENT else -1.0
    unspent, count = (abs(gains[chosen]) - cost) * (1 - LEAST_GAIN), np.uintp(0)
    for t in range(len(residuals)):
        near = direction * tableau[chosen, t] / residuals[t]
        # Writing every row, and counting only some, saves a branch that cannot be predicted.
        ahead[count], nearness[count] = t, near
        count += np.uintp((near > 0) & (near < np.inf))
    gains[chosen] -= direction * cost
    for remaining in range(np.intp(count), 0, -1):
        first, nearest = 0, 0.0
        for position in range(remaining):
            if nearness[position] > nearest:
                first, nearest = position, nearness[position]
        row = np.intp(ahead[first])
        ahead[first], nearness[first] = ahead[remaining - 1], nearness[remaining - 1]
        unspent -= 2 * abs(tableau[chosen, row])
        stops = unspent <= 0 or remaining == 1
        lost = (1.0 if residuals[row] > 0 else -1.0) * (1.0 if stops else 2.0)
        for j in range(terms):
            gains[j] -= lost * tableau[j, row]
        if stops:
            return row
    return -1


@subroutine
def _pivot(
    tableau: Any, inverse: Any, gains: Any, vertex: Any, residuals: Any, terms: int, chosen: int, row: int
) -> None:
    """Make `row` fit exactly, in place of the one that the coefficient `chosen` fitted."""
    shrink, distance = 1 / tableau[chosen, row], residuals[row]
    for t in range(len(residuals)):
        tableau[chosen, t] *= shrink
        residuals[t] -= distance * tableau[chosen, t]
    for a in range(terms):
        inverse[chosen, a] *= shrink
    gains[chosen] *= shrink
    vertex[chosen], tableau[chosen, row], residuals[row] = row, 1.0, 0.0
    for j in range(terms):
        share = tableau[j, row]
        if j != chosen:
            for t in range(len(residuals)):
                tableau[j, t] -= share * tableau[chosen, t]
            for a in range(terms):
                inverse[j, a] -= share * inverse[chosen, a]
            gains[j] -= share * gains[chosen]
