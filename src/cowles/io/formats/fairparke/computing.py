"""The Fair–Parke commands that compute a series over the sample: CREATE and GENR, EXTRAPOLATE, and CAPITAL."""

from collections.abc import Iterator

import numpy as np

from cowles.errors import InputError
from cowles.io.formats.fairparke.expressions import parse_term, term_text
from cowles.io.formats.fairparke.script import Command
from cowles.io.formats.fairparke.store import MISSING, Store, lagged_values
from cowles.model.evaluation import Series
from cowles.model.expressions import Apply, Expr, Variable, substitute, variables
from cowles.model.periods import Span


def compute_series(store: Store, name: str, expr: Expr) -> None:
    """Set the series `name` to `expr`, as CREATE and GENR do. Where the result is missing, its old value stays."""
    inputs, rows, old = variables(expr), store.rows, store.series_or_missing(name)
    columns = {variable.name: store.series(variable.name) for variable in inputs if variable.name != name}
    if Variable(name) in inputs:
        store.require(name)
    # The evaluator reads `new` itself, so that a lag of the series sees the values computed so far.
    columns[name] = new = old.copy()
    # Each lead becomes a series of its own, which holds the values from before this command.
    stand_ins = {variable: Variable(term_text(variable)) for variable in inputs if variable.lag < 0}
    if stand_ins:
        columns |= {stand_in.name: lagged_values(columns, lead) for lead, stand_in in stand_ins.items()}
        expr = substitute(expr, lambda node: stand_ins.get(node) if isinstance(node, Variable) else None)
    series = Series(store.index, columns)
    for flags in negative_bases(expr, series, rows):
        store.notes.add(negative_base_note(name, store.describe_periods(flags, rows.start)))

    is_recursive = any(variable.name == name and variable.lag > 0 for variable in inputs)
    steps = [range(row, row + 1) for row in rows] if is_recursive else [rows]
    keeps_old_value = np.zeros(len(old), dtype=bool)
    for step in steps:
        values, step_rows = series.evaluate(expr, step), slice(step.start, step.stop)
        has_value = np.isfinite(values) & (values != MISSING)
        new[step_rows] = np.where(has_value, values, old[step_rows])
        keeps_old_value[step_rows] = ~has_value & ~np.isnan(old[step_rows])
    if keeps_old_value.any():
        periods = store.describe_periods(keeps_old_value)
        store.notes.add(f"the result is missing in {periods}, so {name} keeps its old values there, as in the program")
    store.put(name, new[rows.start : rows.stop])


def negative_bases(expr: Expr, series: Series, rows: range) -> Iterator[np.ndarray]:
    """Yield, for each power in `expr`, flags of the rows where its base is negative and yet it has a value.

    The program takes such a power, even (−2)**2, as missing.
    """
    if not isinstance(expr, Apply):
        return
    if expr.operation == "pow":
        flags = (series.evaluate(expr.operands[0], rows) < 0) & np.isfinite(series.evaluate(expr, rows))
        if flags.any():
            yield flags
    for operand in expr.operands:
        yield from negative_bases(operand, series, rows)


def negative_base_note(name: str, periods: str) -> str:
    """Return the note for the periods that `negative_bases` flags."""
    return f"{name} has a power of a negative number in {periods}; it is computed here, and missing in the program"


def extrapolate(store: Store, command: Command) -> None:
    """Carry out EXTRAPOLATE: hold one series, or by default all, at the value of the period before the sample."""
    choice = command.option("VARIABLE", "ALL")
    for name in list(store.columns) if choice == "ALL" else [choice]:
        store.put(name, value_before_sample(store, name))
    if choice == "ALL":
        store.first_extrapolated = min(store.first_extrapolated, store.rows.start)


def value_before_sample(store: Store, name: str) -> float:
    """Return a series' value in the period just before the sample."""
    if store.rows.start == 0:
        raise InputError(f"the sample {store.sample} has no period before it to carry {name} on from")
    return float(store.series(name)[store.rows.start - 1])


def accumulate_capital(store: Store, command: Command) -> None:
    """Carry out CAPITAL, which builds a stock K from investment I by Kₜ = Iₜ + (1 − δ)Kₜ₋₁.

    δ is DEPRATE. The recursion runs forwards and backwards from the value BENCHVAL in the period BENCHPER: by default
    0 in the first period of the sample.
    """
    rows, name = store.rows, parse_term(command.option("K", "K")).name
    investment = store.series(command.option("I", "I"))
    survival_rate = 1 - command.number("DEPRATE", 0)
    benchmark_row = rows.start
    if command.number("BENCHPER", 0):
        benchmark = store.dates.period(command.option("BENCHPER"))
        benchmark_row = Span(benchmark, benchmark).rows(store.index).start
        if not rows.start - 1 <= benchmark_row < rows.stop:
            raise InputError(f"BENCHPER must be in the sample {store.sample}, or the period before it")
    stock = np.full(len(store.index), command.number("BENCHVAL", 0), dtype=float)
    with np.errstate(all="ignore"):
        for row in range(benchmark_row + 1, rows.stop):
            stock[row] = investment[row] + survival_rate * stock[row - 1]
        for row in range(benchmark_row, rows.start, -1):
            stock[row - 1] = (stock[row] - investment[row]) / survival_rate
    rows = range(min(benchmark_row, rows.start), rows.stop)
    if np.isnan(stock[rows]).any():
        store.notes.add(f"{name} is missing past a gap in the investment, which the program would count as -99")
    store.put(name, stock[rows], rows)
