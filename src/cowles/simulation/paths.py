"""One path of a model by Newton's method: forward in time, or with leads all periods at once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cowles.model.assignments import Assignment
from cowles.model.evaluation import Series
from cowles.model.expressions import Expr, Variable, apply, div, mul, sub, variables
from cowles.model.names import internal
from cowles.simulation.newton import Newton

TERMINALS = ("data", "last", "growth")
_IS_TERMINAL = Variable(internal("terminal", "periods"))
# Solving several periods together saves Python's overhead, up to about this many unknowns.
_PERIODS_AT_ONCE, _UNKNOWNS_AT_ONCE = 16, 5_000
_SWEEPS = 50


@dataclass(frozen=True)
class Failure:
    """The period that did not solve or, with leads, the equation and period that were furthest from holding."""

    row: int
    variable: str | None = None


class Paths:
    """`terminal` gives the values of leads past the last period: the data's, or the last level or rate of growth.

    If the model is `tracked`, its data solve it but for the changes, and are the best start.
    """

    def __init__(
        self,
        rules: Mapping[str, Assignment],
        series: Series,
        coefficients: Sequence[str],
        tolerance: float,
        terminal: str = "data",
        also: Sequence[str] = (),
        tracked: bool = False,
    ) -> None:
        self.tracked = tracked
        self.lead = longest_lead(rules)
        self.beyond = 0 if terminal == "data" else self.lead
        if self.beyond:
            rules = {name: _with_terminal(name, rule, terminal) for name, rule in rules.items()}
        self.newton = Newton(rules, series, coefficients, tolerance, also)
        self.n, self.position = self.newton.n, self.newton.position

    def unknown_rows(self, rows: range) -> range:
        return range(rows.start, rows.stop + self.beyond)

    def solve(self, table: np.ndarray, rows: range) -> Failure | None:
        """In place, in a table of `newton`."""
        if not self.lead:
            return self._forward(table, rows)
        if self.beyond:
            table[self.position[_IS_TERMINAL.name]] = np.arange(table.shape[1]) >= rows.stop
        whole, is_complete = self.unknown_rows(rows), np.isfinite(table[: self.n, rows]).all()
        for row in whole:
            self._fill(table, row)
        if is_complete and self.newton.solve(table, whole):
            return None
        # Each period in turn, with its leads as they stand, gives a better start than flat paths.
        start = table[: self.n].copy()
        if self._forward(table, whole) is None and self.newton.solve(table, whole):
            return None
        table[: self.n] = start
        if self.newton.solve(table, whole):
            return None
        variable, period = self.newton.furthest
        return Failure(whole[period], list(self.position)[variable])

    def _forward(self, table: np.ndarray, rows: range) -> Failure | None:
        """Each period starts from the one before, so that of several solutions the nearest is found."""
        x, row = table[: self.n], rows.start
        size = 1 if self.lead else min(_PERIODS_AT_ONCE, _UNKNOWNS_AT_ONCE // max(self.n, 1))
        while row < rows.stop:
            stop = min(row + size, rows.stop)
            recorded, before = x[:, row:stop].copy(), x[:, row - 1 : row] if row else x[:, :1]
            if stop - row > 1 and np.isfinite(before).all():
                x[:, row:stop] = recorded if self.tracked and np.isfinite(recorded).all() else before
                if self.newton.solve_if_easy(table, range(row, stop)):
                    row = stop
                else:
                    x[:, row:stop], size = recorded, size // 4 or 1
                continue
            starts = [np.where(np.isfinite(before), before, recorded[:, :1]), recorded[:, :1]]
            for start in (*starts[:: -1 if self.tracked else 1], self.newton.usual):
                x[:, row : row + 1] = start
                self._sweep(table, row, self._fill(table, row))
                if self.newton.solve(table, range(row, row + 1)):
                    break
            else:
                return Failure(row)
            row += 1
        return None

    def _fill(self, table: np.ndarray, row: int) -> np.ndarray:
        """Give a value to each variable that lacks one, and flag those that had none before either."""
        x = table[: self.n]
        x[:, row] = np.where(np.isfinite(x[:, row]), x[:, row], x[:, max(row - 1, 0)])
        unknown = ~np.isfinite(x[:, row])
        x[unknown, row] = self.newton.usual[unknown, 0]
        return unknown

    def _sweep(self, table: np.ndarray, row: int, unknown: np.ndarray) -> None:
        """Plain iteration, until the `unknown` variables have had their turn and every equation has a value."""
        explicit = self.newton.explicit[:, 0]
        for sweep in range(_SWEEPS):
            gaps = self.newton.tape.values(table, range(row, row + 1))[:, 0]
            is_finite = np.isfinite(gaps)
            if is_finite.all() and sweep >= min(unknown.sum(), 4):
                return
            moved = explicit & is_finite & (unknown | ~is_finite.all())
            table[: self.n, row][moved] += gaps[moved]


def longest_lead(rules: Mapping[str, Assignment]) -> int:
    """Of an endogenous variable."""
    read = variables(*(rule.expr for rule in rules.values()))
    return max([0, *(-variable.lag for variable in read if variable.name in rules)])


def _with_terminal(name: str, rule: Assignment, terminal: str) -> Assignment:
    last, before = Variable(name, 1), Variable(name, 2)
    value: Expr = last
    if terminal == "growth":
        # A variable that is zero or has changed sign has no rate of growth.
        value = apply("select", mul(last, before), div(mul(last, last), before), last)
    value = sub(value, Variable(name)) if rule.implicit else value
    return Assignment(apply("select", _IS_TERMINAL, value, rule.expr), rule.implicit, rule.held)
