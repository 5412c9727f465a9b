"""The commands that compute a series: CREATE and GENR, CAPITAL and EXTRAPOLATE."""

from collections.abc import Iterator

import numpy as np

from cowles.errors import InputError
from cowles.io.formats.fairparke.arithmetic import parse_term, spelt
from cowles.io.formats.fairparke.script import Command
from cowles.io.formats.fairparke.store import MISSING, Store, lagged_values
from cowles.model.evaluation import Series
from cowles.model.expressions import Apply, Expr, Variable, substitute, variables
from cowles.model.periods import Span


def compute(store: Store, name: str, expr: Expr) -> None:
    """Where the result is missing, the series keeps the value that it had."""
    used, rows, old = variables(expr), store.rows, store.or_missing(name)
    columns = {variable.name: store.series(variable.name) for variable in used if variable.name != name}
    if Variable(name) in used:
        store.series(name)
    columns[name] = new = old.copy()
    if leads := {variable: Variable(spelt(variable)) for variable in used if variable.lag < 0}:
        columns |= {stand_in.name: lagged_values(columns, lead) for lead, stand_in in leads.items()}
        expr = substitute(expr, lambda node: leads.get(node) if isinstance(node, Variable) else None)
    series, kept = Series(store.index, columns), np.zeros(len(old), dtype=bool)
    for periods in negative_bases(expr, series, rows):
        store.notes.add(negative_base_note(name, store.periods(periods, rows.start)))
    recursive = any(variable.name == name and variable.lag > 0 for variable in used)
    for part in [range(row, row + 1) for row in rows] if recursive else [rows]:
        values, at = series.evaluate(expr, part), slice(part.start, part.stop)
        known = np.isfinite(values) & (values != MISSING)
        new[at], kept[at] = np.where(known, values, old[at]), ~known & ~np.isnan(old[at])
    if kept.any():
        store.notes.add(
            f"the result is missing in {store.periods(kept)}, so {name} keeps its old values there, as in the program"
        )
    store.put(name, new[rows.start : rows.stop])


def negative_bases(expr: Expr, series: Series, rows: range) -> Iterator[np.ndarray]:
    """For each power that has a value here and none in the program, the rows where that is so."""
    if isinstance(expr, Apply):
        if expr.operation == "pow":
            negative = (series.evaluate(expr.operands[0], rows) < 0) & np.isfinite(series.evaluate(expr, rows))
            if negative.any():
                yield negative
        for operand in expr.operands:
            yield from negative_bases(operand, series, rows)


def negative_base_note(name: str, periods: str) -> str:
    return f"{name} has a power of a negative number in {periods}; it is computed here, and missing in the program"


def extrapolate(store: Store, command: Command) -> None:
    name = command.option("VARIABLE", "ALL")
    for own in list(store.columns) if name == "ALL" else [name]:
        store.put(own, value_before(store, own))
    if name == "ALL":
        store.first_extrapolated = min(store.first_extrapolated, store.rows.start)


def value_before(store: Store, name: str) -> float:
    if not store.rows.start:
        raise InputError(f"the sample {store.sample} has no period before it to carry {name} on from")
    return float(store.series(name)[store.rows.start - 1])


def capital(store: Store, command: Command) -> None:
    """Kₜ = Iₜ + (1 − δ)Kₜ₋₁, forwards and backwards from the benchmark: by default 0 in the first period."""
    rows, name = store.rows, parse_term(command.option("K", "K")).name
    investment, kept = store.series(command.option("I", "I")), 1 - command.number("DEPRATE", 0)
    start = rows.start
    if command.number("BENCHPER", 0):
        benchmark = store.dates.period(command.option("BENCHPER"))
        start = Span(benchmark, benchmark).rows(store.index).start
        if not rows.start - 1 <= start < rows.stop:
            raise InputError(f"BENCHPER must be in the sample {store.sample}, or the period before it")
    stock = np.full(len(store.index), command.number("BENCHVAL", 0), dtype=float)
    with np.errstate(all="ignore"):
        for row in range(start + 1, rows.stop):
            stock[row] = investment[row] + kept * stock[row - 1]
        for row in range(start, rows.start, -1):
            stock[row - 1] = (stock[row] - investment[row]) / kept
    rows = range(min(start, rows.start), rows.stop)
    if np.isnan(stock[rows]).any():
        store.notes.add(f"{name} is missing past a gap in the investment, which the program would count as -99")
    store.put(name, stock[rows], rows)
