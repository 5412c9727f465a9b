"""Newton's method on the equations of many periods at once, with exact derivatives and sparse algebra.

Unknowns are ordered by period, and within one as its blocks are. Elimination in that order fills in only what links
periods, so time and memory grow in proportion to the horizon.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from cowles.model.assignments import Assignment, blocks
from cowles.model.conditions import compared
from cowles.model.evaluation import Series
from cowles.model.expressions import Variable, sub, variables
from cowles.model.ordering import Block
from cowles.simulation.factors import Factors, factorised, uneven
from cowles.simulation.tape import Slopes, Tape

_STEPS, _HALVINGS, _SWEEPS, _PROBES = 80, 14, 30, 4
# At a kink no step need bring the next one closer, so a few are taken all the same.
_STEPS_ON_TRUST = 6
# A search that must cut so many steps to under this share is getting nowhere.
_CREEP, _CREEPING_STEPS = 0.02, 12
# An old factorisation serves while each step is at most this share of the one before.
_QUICK = 0.3
_SMALLEST_STAGE = 2.0**-10
# Steps are measured against a variable's value, or this share of its usual size. Gaps allow a far smaller share.
_STEP_FLOOR, _GAP_FLOOR = 0.01, 1e-9
_ROUNDING, _ROUNDING_LIMIT = 4 * float(np.finfo(float).eps), 1e-8
# A solution that rounding alone could move by this share is not determined by the equations.
_UNDETERMINED = 1e-3
_UNDERFLOW = 1e-290


class Newton:
    """Works in place on tables of shape (series, periods), whose first `n` rows are the variables of `rules`.

    `position` gives each series' row, those in `also` included.
    """

    def __init__(
        self,
        rules: Mapping[str, Assignment],
        series: Series,
        coefficients: Sequence[str],
        tolerance: float,
        also: Sequence[str] = (),
    ) -> None:
        self.blocks = ordered = blocks(rules)
        order = [name for block in ordered for name in block.variables]
        gaps = [rules[name].expr if rules[name].implicit else sub(rules[name].expr, Variable(name)) for name in order]
        names = dict.fromkeys([*order, *(variable.name for variable in variables(*gaps)), *also])
        self.n, self.series, self.tolerance = len(order), series, tolerance
        self.position = {name: row for row, name in enumerate(names)}
        self.tape = Tape(gaps, self.position, coefficients)
        self.explicit = np.array([not rules[name].implicit for name in order], dtype=bool).reshape(-1, 1)
        self.usual = np.array([usual_size(series.columns[name]) for name in order]).reshape(-1, 1)
        self.exact = np.array([self.position[name] for name in _deciding_ties(rules, ordered)], dtype=int)
        self._exact_tape = Tape([gaps[row] for row in self.exact], self.position, coefficients)
        self._factors: Factors | None = None
        # Of the last search that failed: the variable and the period whose gap was widest where it stopped.
        self.furthest = (0, 0)

    def table(self) -> np.ndarray:
        """The data, and zeros for a series that they lack."""
        zeros = np.zeros(len(self.series.index))
        return np.array([self.series.columns.get(name, zeros) for name in self.position]).reshape(-1, len(zeros))

    def solve(self, table: np.ndarray, rows: range) -> bool:
        """From the table's own values, which stay if no solution is found."""
        unknowns = table[: self.n, rows.start : rows.stop]
        start = unknowns.copy()
        with np.errstate(all="ignore"):
            if not self.n or self._iterate(table, rows, 0.0):
                return True
            unknowns[:] = start
            if self._in_stages(table, rows):
                return True
            gaps = np.abs(self.tape.values(table, rows) / self._sizes(table, rows)).T
        # The first gap without a value, if there is one.
        period, variable = np.unravel_index(np.argmax(gaps), gaps.shape)
        unknowns[:], self.furthest = start, (int(variable), int(period))
        return False

    def solve_if_easy(self, table: np.ndarray, rows: range) -> bool:
        """Only by whole steps that converge at once, which cannot lead to a distant solution."""
        with np.errstate(all="ignore"):
            return not self.n or self._iterate(table, rows, 0.0, easy=True)

    def forget(self) -> None:
        """So that the next solution does not depend on the last, even in its rounding."""
        self._factors = None

    def factors(self, table: np.ndarray, rows: range, slopes: Slopes | None = None) -> Factors | None:
        """Of the Jacobian at the table's values; None if it is singular."""
        entries = (slopes or self.tape.slopes(table, rows)).slopes
        kept = self._unknown(len(rows)) & (entries != 0)
        entry, period = np.nonzero(kept)
        row = period * self.n + self.tape.owners[entry]
        column = (period - self.tape.lags[entry]) * self.n + self.tape.series[entry]
        self._factors = factorised(entries[kept], row, column, self._sizes(table, rows).T.ravel(), len(rows))
        return self._factors

    def singular_block(self, table: np.ndarray, row: int) -> Block | None:
        """The first simultaneous block whose equations leave its variables open, at the table's values in `row`."""
        tape, rows = self.tape, range(row, row + 1)
        slopes, sizes = tape.slopes(table, rows).slopes[:, 0], np.fmax(self._sizes(table, rows)[:, 0], _UNDERFLOW)
        for block in (block for block in self.blocks if block.feedback):
            first = self.position[block.variables[0]]
            own, read, count = tape.owners - first, tape.series - first, len(block.variables)
            kept = (tape.lags == 0) & (np.minimum(own, read) >= 0) & (np.maximum(own, read) < count)
            factors = factorised(slopes[kept], own[kept], read[kept], sizes[first : first + count])
            if factors is None or not np.abs(factors.solve(_ROUNDING * uneven(count))).max() <= _UNDETERMINED:
                return block
        return None

    def _in_stages(self, table: np.ndarray, rows: range) -> bool:
        """Close the gaps at the start a share at a time. From a tracked baseline, that applies the shock in steps."""
        unknowns = table[: self.n, rows.start : rows.stop]
        gaps, reached, done, stage = self.tape.values(table, rows), unknowns.copy(), 0.0, 0.25
        while stage >= _SMALLEST_STAGE and np.isfinite(gaps).all():
            share = min(done + stage, 1.0)
            if self._iterate(table, rows, (1 - share) * gaps):
                if share == 1:
                    return True
                reached, done, stage = unknowns.copy(), share, 1.5 * stage
            else:
                unknowns[:], stage = reached, stage / 4
        return False

    def _iterate(self, table: np.ndarray, rows: range, allowed: np.ndarray | float, easy: bool = False) -> bool:
        """Until the gaps equal `allowed`. A step is shortened until the one after it would be shorter."""
        x, gaps = table[: self.n, rows.start : rows.stop], self.tape.values(table, rows) - allowed
        factors = self._factors if self._factors and len(self._factors.sizes) == x.size else None
        trusted, creeping, is_inherited = 0, 0, True
        for _ in range(_STEPS if np.isfinite(gaps).all() else 0):
            is_fresh = factors is None
            is_inherited &= not is_fresh
            if (factors := factors or self.factors(table, rows)) is None:
                return False
            base, sizes, step = x.copy(), self._sizes(table, rows), factors(-gaps)
            weights = np.maximum(sizes, self.usual)
            merit, longest = np.linalg.norm(step / weights), 0.0
            for length in 0.5 ** np.arange(_HALVINGS if is_fresh and not easy else 1):
                x[:] = base + length * step
                if not np.isfinite(trial := self.tape.values(table, rows) - allowed).all():
                    continue
                longest, following = max(longest, length), factors(-trial)
                ratio = np.linalg.norm(following / weights) / merit
                is_close = np.abs(following / sizes).max() <= self.tolerance
                # Rounding keeps a step from shrinking once it is small, or the gaps are in their last bits.
                is_slow = length == 1 and not ratio < _QUICK
                if is_close:
                    # A floor or a hold at zero is met exactly or not at all.
                    x[:] = np.where(self.explicit & (x == -trial), 0.0, x + following)
                if (
                    is_close
                    or (is_slow and (np.abs(step) <= _ROUNDING_LIMIT * weights).all())
                    or (is_slow and is_fresh and self._holds(table, rows, allowed, factors, 0.0))
                ):
                    if self._jumps(table, rows, allowed, factors):
                        gaps, factors = self.tape.values(table, rows) - allowed, None
                        break
                    if self._holds(table, rows, allowed, factors, self.tolerance):
                        if not is_inherited or self._still_inverts(table, rows, factors):
                            return True
                        gaps, factors = self.tape.values(table, rows) - allowed, None
                        break
                x[:] = base + length * step
                if ratio < 1 - length / 2:
                    if (creeping := creeping + (length < _CREEP)) > _CREEPING_STEPS:
                        return False
                    gaps, factors = trial, factors if ratio < _QUICK else None
                    break
            else:
                x[:] = base
                if is_fresh:
                    if easy or (trusted := trusted + 1) > _STEPS_ON_TRUST or not longest:
                        return False
                    x[:] = base + longest * step
                    gaps = self.tape.values(table, rows) - allowed
                factors = None
        return False

    def _still_inverts(self, table: np.ndarray, rows: range, factors: Factors) -> bool:
        """Whether another period's factors fit this one's Jacobian in every direction, as none do a singular one."""
        slopes, unknown = self.tape.slopes(table, rows).slopes, self._unknown(len(rows))
        (entry, period), sizes = np.nonzero(unknown), self._sizes(table, rows)
        read = self.tape.series[entry], period - self.tape.lags[entry]
        cells, error = self.tape.owners[entry] * len(rows) + period, uneven(sizes.size).reshape(sizes.shape) * sizes
        for _ in range(_PROBES):
            before = np.abs(error / sizes).max()
            error = error - factors(np.bincount(cells, slopes[unknown] * error[read], sizes.size).reshape(sizes.shape))
        return bool(np.abs(error / sizes).max() <= max(before / 2, _ROUNDING_LIMIT))

    def _jumps(self, table: np.ndarray, rows: range, allowed: np.ndarray | float, factors: Factors) -> bool:
        """Whether a tie goes the other way once the `exact` variables have their equations' values.

        They keep those if it does, or if every equation holds with them.
        """
        if not len(self.exact):
            return False
        x = table[: self.n, rows.start : rows.stop]
        start, left_open = x.copy(), np.broadcast_to(allowed, x.shape)[self.exact]
        self._exact_tape.set_coefficients(self.tape.coefficients)
        for _ in range(_SWEEPS + len(rows)):
            moved = x[self.exact] + np.nan_to_num(self._exact_tape.values(table, rows) - left_open, posinf=0, neginf=0)
            if (moved == x[self.exact]).all():
                break
            x[self.exact] = moved
        gaps = self.tape.values(table, rows) - allowed
        if (np.abs(factors(-gaps)) > _ROUNDING_LIMIT * np.maximum(np.abs(x), self.usual)).any():
            return True
        if not self._holds(table, rows, allowed, factors, self.tolerance):
            x[:] = start
        return False

    def _holds(
        self,
        table: np.ndarray,
        rows: range,
        allowed: np.ndarray | float,
        factors: Factors,
        tolerance: float,
        snap: bool = True,
    ) -> bool:
        """Whether every gap is small beside its equation's own unknown terms, and the equations pin the values down."""
        x, tape, found = table[: self.n, rows.start : rows.stop], self.tape, self.tape.slopes(table, rows)
        gaps, unknown = found.values - allowed, self._unknown(len(rows)) & (found.slopes != 0)
        entry, period = np.nonzero(unknown)
        sizes = np.maximum(np.abs(x), _GAP_FLOOR * self.usual)[tape.series[entry], period - tape.lags[entry]]
        cells = tape.owners[entry] * len(rows) + period
        terms = np.bincount(cells, np.abs(found.slopes[unknown]) * sizes, x.size).reshape(x.shape)
        terms = np.where(self.explicit, np.minimum(terms, self._sizes(table, rows)), terms)
        if not ((np.abs(gaps) <= tolerance * terms + _ROUNDING * found.terms) & (terms > _UNDERFLOW)).all():
            return False
        noise = _ROUNDING * found.terms * uneven(x.size).reshape(x.shape)
        if not (np.abs(factors(noise)) <= _UNDETERMINED * np.maximum(np.abs(x), self.usual)).all():
            return False
        # A variable that is given outright, as by a hold or a floor, takes that very value.
        count, slope = (np.bincount(cells, own, x.size).reshape(x.shape) for own in (None, found.slopes[unknown]))
        moves = np.where(self.explicit & (count == 1) & (slope == -1) & snap, gaps, 0.0)
        x += moves
        is_rounding = (np.abs(moves) <= _ROUNDING * np.abs(x)).all()
        return is_rounding or self._holds(table, rows, allowed, factors, tolerance, snap=False)

    def _unknown(self, periods: int) -> np.ndarray:
        """Which of the tape's entries read an unknown, in each period."""
        read = np.arange(periods) - self.tape.lags[:, np.newaxis]
        return (self.tape.series < self.n)[:, np.newaxis] & (read >= 0) & (read < periods)

    def _sizes(self, table: np.ndarray, rows: range) -> np.ndarray:
        return np.maximum(np.abs(table[: self.n, rows.start : rows.stop]), _STEP_FLOOR * self.usual)


def _deciding_ties(rules: Mapping[str, Assignment], ordered: Sequence[Block]) -> list[str]:
    """What conditions compare, and what that follows from. A tie must not turn on a step's rounding in these.

    The search stops at a simultaneous variable with lags: without its feedback, it could magnify rounding over time.
    """
    reads = {name: [own for own in variables(rule.expr) if own.name in rules] for name, rule in rules.items()}
    looped = {name: bool(block.feedback) for block in ordered for name in block.recursive}
    pending, found = [own.name for rule in rules.values() for own in compared(rule.expr)], dict[str, None]()
    for name in pending:
        if name in looped and name not in found and all(own.lag >= 0 for own in reads[name]):
            found[name] = None
            sources = (own.name for own in reads[name])
            pending += [own for own in sources if not (looped.get(own) and any(read.lag for read in reads[own]))]
    return list(found)


def has_jumps(rules: Mapping[str, Assignment]) -> bool:
    """Whether a condition reads an endogenous variable."""
    return any(variable.name in rules for rule in rules.values() for variable in compared(rule.expr))


def usual_size(values: np.ndarray) -> float:
    sizes = np.sort(np.abs(values[np.isfinite(values) & (values != 0)]))
    return float(sizes[(len(sizes) - 1) // 2] + sizes[len(sizes) // 2]) / 2 if len(sizes) else 1.0
