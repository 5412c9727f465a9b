"""Least absolute deviations of a linear equation on many paths, compiled.

This takes the steps of the search in `single/absolute.py` and of the simplex method in `single/simplex.py` (Barrodale
and Roberts 1973). Those are in NumPy and easier to read first; they explain the tableau, the gains and the box.

Paths need different pivots, so they go one at a time, each within the processor's nearest cache. A linear programme
starts from the rows that fitted exactly in the path's last one. Loops stand for array operations, which would allocate
memory and take longer to compile.
"""

from typing import Any, NamedTuple

import numpy as np

from cowles.estimation.single.absolute import LEAST_FALL, MOST_PROGRAMMES, PROGRAMMES_BEFORE_BOX_GROWS, SETTLED_SHARE
from cowles.estimation.single.simplex import DEPENDENT_SHARE, LEAST_GAIN, PIVOTS_A_ROW, tie_breakers
from cowles.kernels.borrowing import borrowed
from cowles.kernels.jit import kernel, long_subroutine, subroutine

# A smaller pivot would cost the tableau too many digits to be worth a head start.
_SAFE_PIVOT = 1e-7


class Scratch(NamedTuple):
    """The kernel's work arrays. A programme has a row for each period, then two for each free ρ: its box's walls."""

    tableau: np.ndarray  # (terms, rows): how the fitted values move when one exactly fitted row is let go
    inverse: np.ndarray  # how the coefficients move, as the tableau says how the fitted values do
    gains: np.ndarray  # how fast the sum of absolute residuals falls on each of those moves
    sizes: np.ndarray  # what each regressor was divided by
    vertex: np.ndarray  # the row that each coefficient fits exactly, or -1
    last_vertex: np.ndarray
    errors: np.ndarray  # at lags 0 to p
    targets: np.ndarray  # what the programme is to fit
    residuals: np.ndarray
    tie_breakers: np.ndarray
    ahead: np.ndarray  # the rows whose residuals a move takes towards zero
    nearness: np.ndarray  # one over the distance to each of those
    trial: np.ndarray  # the θ that is being tried

    @classmethod
    def of(cls, periods: int, coefficients: int, order: int, free_rhos: int) -> "Scratch":
        """Make the arrays for an equation of this size, whose error is an autoregression of the given order."""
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
def least_absolute_paths(data: Any, grid: Any, free_rhos: Any, first_boxes: Any, thetas: Any, scratch: Any) -> None:
    """Move each row of `thetas` (paths, k + p) from least squares to its minimum, or set it to NaN if there is none.

    `data` is (paths, p + 1, k + 1, periods). `grid` has further starts for ρ₁. `free_rhos` numbers the ρs that move,
    and `first_boxes` (paths, free ρs) says how far each may move in one programme.
    """
    data, scratch = borrowed(data), borrowed(scratch)
    for path in range(len(data)):
        theta = thetas[path]
        for j in range(len(scratch.last_vertex)):
            scratch.last_vertex[j] = -1
        lowest = _best_start(data[path], grid, free_rhos, first_boxes[path], theta, scratch)
        if np.isnan(lowest) or not _refine_rhos(data[path], free_rhos, first_boxes[path], theta, lowest, scratch):
            for j in range(len(theta)):
                theta[j] = np.nan


@subroutine
def _best_start(data: Any, grid: Any, free_rhos: Any, first_box: Any, theta: Any, scratch: Any) -> float:
    """Set θ to the best of its own ρs and those of the grid, each with its exact coefficients, and return the sum."""
    k, trial, lowest = data.shape[1] - 1, scratch.trial, np.inf
    for start in range(1 + len(grid)):
        _copy(theta, trial)
        if start > 0:
            trial[k] = grid[start - 1]
        _move(data, trial, free_rhos, first_box, 0.0, scratch)
        total = _set_targets(data, trial, scratch.errors, scratch.targets)
        if np.isnan(total):
            return np.nan
        if total < lowest:
            lowest = total
            _copy(trial, theta)
    return lowest


@subroutine
def _refine_rhos(data: Any, free_rhos: Any, first_box: Any, theta: Any, lowest: float, scratch: Any) -> bool:
    """Improve θ by programmes within a box that shrinks after each failure, and say whether the search converged."""
    k, trial, box_share = data.shape[1] - 1, scratch.trial, 1.0
    if len(free_rhos) == 0:
        return True
    for programme in range(MOST_PROGRAMMES):
        _copy(theta, trial)
        _move(data, trial, free_rhos, first_box, box_share, scratch)
        _move(data, trial, free_rhos, first_box, 0.0, scratch)
        total = _set_targets(data, trial, scratch.errors, scratch.targets)
        if np.isnan(total):
            return False
        if total < lowest * (1 - LEAST_FALL):
            lowest = total
            _copy(trial, theta)
            if programme >= PROGRAMMES_BEFORE_BOX_GROWS:
                box_share = min(2 * box_share, 1.0)
            continue
        is_settled = True
        for j in range(len(free_rhos)):
            is_settled &= abs(trial[k + free_rhos[j]] - theta[k + free_rhos[j]]) <= SETTLED_SHARE * first_box[j]
        if is_settled:
            return True
        box_share /= 4
    return False


@subroutine
def _copy(source: Any, target: Any) -> None:
    for j in range(len(source)):
        target[j] = source[j]


@subroutine
def _set_targets(data: Any, theta: Any, errors: Any, targets: Any) -> float:
    """Fill `errors` with the errors at θ and `targets` with the residuals, and return the residuals' absolute sum."""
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
    return _absolute_sum(targets, periods)


@subroutine
def _absolute_sum(values: Any, count: int) -> float:
    """Return Σ|values| over the first `count`, as two sums that the processor can work on side by side."""
    even, odd = 0.0, abs(values[count - 1]) * (count % 2)
    for pair in range(count // 2):
        even += abs(values[2 * pair])
        odd += abs(values[2 * pair + 1])
    return even + odd


@long_subroutine
def _move(data: Any, theta: Any, free_rhos: Any, first_box: Any, box_share: float, scratch: Any) -> None:
    """Add to θ the solution of the programme that is linearised there.

    Each ρ moves by at most `box_share` times its first box. With a share of zero, only the coefficients move.
    """
    k = data.shape[1] - 1
    terms = len(scratch.tableau) if box_share else k
    _set_up_programme(data, theta, free_rhos, first_box, box_share, terms, scratch)
    solved = _best_vertex(terms, scratch)
    for a in range(terms):
        change = 0.0 if solved else np.nan
        for j in range(terms):
            if scratch.vertex[j] >= 0:
                change += scratch.targets[scratch.vertex[j]] * scratch.inverse[j, a] / scratch.sizes[a]
        scratch.last_vertex[a] = scratch.vertex[a]
        if a < k:
            theta[a] += change
        else:
            limit = box_share * first_box[a - k]
            theta[k + free_rhos[a - k]] += np.minimum(np.maximum(change, -limit), limit)


@subroutine
def _set_up_programme(
    data: Any, theta: Any, free_rhos: Any, first_box: Any, box_share: float, terms: int, scratch: Any
) -> None:
    """Fill the tableau with the residuals' derivatives at θ, each scaled to an absolute sum of one, and set targets."""
    tableau, targets, sizes, errors = scratch.tableau, scratch.targets, scratch.sizes, scratch.errors
    lags, k, periods = data.shape[0], data.shape[1] - 1, data.shape[2]
    mean_residual = _set_targets(data, theta, errors, targets) / periods
    for a in range(terms):
        # A coefficient's derivative is its regressor less ρ times its lags, and a ρ's is the lagged error.
        regressor = tableau[a]
        _copy(data[0, a] if a < k else errors[free_rhos[a - k] + 1], regressor)
        for lag in range(1, lags if a < k else 0):
            rho = theta[k + lag - 1]
            for t in range(periods):
                regressor[t] -= rho * data[lag, a, t]
        sizes[a] = _absolute_sum(regressor, periods) or 1.0
        shrink = 1 / sizes[a]
        for t in range(periods):
            regressor[t] *= shrink
        for wall in range(len(targets) - periods):
            bounds_this_term = wall // 2 == a - k
            regressor[periods + wall] = bounds_this_term
            if bounds_this_term:
                targets[periods + wall] = box_share * first_box[a - k] * sizes[a] * (-1 if wall % 2 else 1)
    residuals, noise, noise_scale = scratch.residuals, scratch.tie_breakers, mean_residual or 1.0
    for t in range(len(targets)):
        residuals[t] = targets[t] + noise[t] * noise_scale


@subroutine
def _best_vertex(terms: int, scratch: Any) -> bool:
    """Pivot until no move lowers the sum of absolute residuals, and say whether that point was reached."""
    tableau, inverse, gains = scratch.tableau, scratch.inverse, scratch.gains
    vertex, residuals, rows = scratch.vertex, scratch.residuals, len(scratch.residuals)
    _return_to_last_vertex(terms, scratch)
    for pivots in range(PIVOTS_A_ROW * rows):
        if pivots < terms:
            # A term that fits no row yet moves once at no cost, unless it is a combination of the others.
            chosen, cost = pivots, 0.0
            if vertex[chosen] >= 0 or _absolute_sum(tableau[chosen], rows) < DEPENDENT_SHARE:
                continue
        else:
            chosen, cost = _most_gainful(gains, vertex, terms), 1.0
            if chosen < 0:
                return True
        row = _long_step(tableau, gains, residuals, scratch.ahead, scratch.nearness, terms, chosen, cost)
        if row < 0:
            break
        _pivot(tableau, inverse, gains, vertex, residuals, terms, chosen, row)
    return False


@subroutine
def _return_to_last_vertex(terms: int, scratch: Any) -> None:
    """Fit exactly the rows that the path's last programme did, where a safe pivot allows, and compute the gains."""
    tableau, inverse, gains = scratch.tableau, scratch.inverse, scratch.gains
    vertex, residuals = scratch.vertex, scratch.residuals
    for j in range(terms):
        vertex[j], gains[j] = -1, 0.0
        for a in range(terms):
            inverse[j, a] = j == a
    for row in scratch.last_vertex:
        chosen, largest = -1, _SAFE_PIVOT
        for j in range(terms if row >= 0 else 0):
            if vertex[j] < 0 and abs(tableau[j, row]) > largest:
                chosen, largest = j, abs(tableau[j, row])
        if chosen >= 0:
            _pivot(tableau, inverse, gains, vertex, residuals, terms, chosen, row)
    for j in range(terms):
        gains[j] = 0.0
    for t in range(len(residuals)):
        sign = np.float64(residuals[t] > 0) - np.float64(residuals[t] < 0)
        for j in range(terms):
            gains[j] += sign * tableau[j, t]


@subroutine
def _most_gainful(gains: Any, vertex: Any, terms: int) -> int:
    """Return the term whose gain most exceeds the cost of 1 for letting its row go, or -1 if none does."""
    chosen, largest = -1, 1 + LEAST_GAIN
    for j in range(terms):
        if vertex[j] >= 0 and abs(gains[j]) > largest:
            chosen, largest = j, abs(gains[j])
    return chosen


@subroutine
def _long_step(
    tableau: Any, gains: Any, residuals: Any, ahead: Any, nearness: Any, terms: int, chosen: int, cost: float
) -> Any:
    """Follow the move of term `chosen` while the sum falls, and return the row at which it stops, or -1 if none.

    The move passes residuals through zero, nearest first. Each uses up some of the gain, and changes all the gains.
    """
    direction = 1.0 if gains[chosen] > -DEPENDENT_SHARE else -1.0
    unspent, count = (abs(gains[chosen]) - cost) * (1 - LEAST_GAIN), np.uintp(0)
    for t in range(len(residuals)):
        closeness = direction * tableau[chosen, t] / residuals[t]
        # Writing every row, and counting only some, saves a branch that cannot be predicted.
        ahead[count], nearness[count] = t, closeness
        count += np.uintp((closeness > 0) & (closeness < np.inf))
    gains[chosen] -= direction * cost
    for remaining in range(np.intp(count), 0, -1):
        next_ahead, nearest = 0, 0.0
        for position in range(remaining):
            if nearness[position] > nearest:
                next_ahead, nearest = position, nearness[position]
        row = np.intp(ahead[next_ahead])
        ahead[next_ahead], nearness[next_ahead] = ahead[remaining - 1], nearness[remaining - 1]
        unspent -= 2 * abs(tableau[chosen, row])
        stops = unspent <= 0 or remaining == 1
        sign_change = (1.0 if residuals[row] > 0 else -1.0) * (1.0 if stops else 2.0)
        for j in range(terms):
            gains[j] -= sign_change * tableau[j, row]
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
        multiple = tableau[j, row]
        if j != chosen:
            for t in range(len(residuals)):
                tableau[j, t] -= multiple * tableau[chosen, t]
            for a in range(terms):
                inverse[j, a] -= multiple * inverse[chosen, a]
            gains[j] -= multiple * gains[chosen]
