"""A deck's data, and the commands that load, compute and change them."""

import math
import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from cowles import limits
from cowles.errors import InputError, located, suggestion
from cowles.io.fairparke.script import Command, Script
from cowles.model.evaluation import Series
from cowles.model.expressions import Expr, variables
from cowles.model.periods import Span, parse_period

# The program writes the first; its guide names the second.
_MISSING = (-99.0, 999999.0)
_CHANGES = re.compile(r"SAMEVALUE|(CHG|ADD)(SAME|DIF)(ABS|PCT)|;")


class Store:
    """Arrays are replaced, never changed, so a copy of `columns` is a snapshot."""

    def __init__(self, space: Command) -> None:
        self.letter, self.a_year = (
            ("M", 12) if "MONTH" in space.options else ("", 1) if "YEAR" in space.options else ("Q", 4)
        )
        self.sample = Span(self.period(space.option("FIRSTPER")), self.period(space.option("LASTPER")))
        if len(self.sample) > limits.DECK_PERIODS:
            raise InputError(f"{len(self.sample):,} periods are over the limit of {limits.DECK_PERIODS:,}")
        self.index = self.sample.index
        self.columns: dict[str, np.ndarray] = {}
        self.annual_rates = False

    @property
    def rows(self) -> range:
        return self.sample.rows(self.index)

    def frame(self, columns: Mapping[str, np.ndarray] | None = None) -> pd.DataFrame:
        return pd.DataFrame(dict(self.columns if columns is None else columns), self.index)

    def period(self, text: str) -> pd.Period:
        try:
            period = parse_period(text.replace(".", self.letter) if self.letter else text.removesuffix("."))
        except InputError:
            period = None
        if period is None or period.freqstr[0] != (self.letter or "Y"):
            raise InputError(f"{text} is not a period such as 1954{ {'Q': '.1', 'M': '.01', '': ''}[self.letter] }")
        return period

    def set_sample(self, command: Command) -> None:
        ends = command.text.replace(",", " ").split()
        if len(ends) != 2:
            raise InputError("SMPL needs a first and a last period")
        sample = Span(*map(self.period, ends))
        sample.rows(self.index)
        self.sample = sample

    def series(self, name: str) -> np.ndarray:
        if name not in self.columns:
            raise InputError(f"unknown variable {name}.{suggestion(name, self.columns)}")
        return self.columns[name]

    def put(self, name: str, values: np.ndarray | float, rows: range | None = None) -> None:
        rows = rows or self.rows
        column = self.columns.get(name, np.full(len(self.index), np.nan)).copy()
        column[rows.start : rows.stop] = np.where(np.isfinite(values), values, np.nan)
        self.columns[name] = column

    def compute(self, name: str, expr: Expr) -> None:
        """CREATE and GENR. A series that uses its own past is computed period by period."""
        used = variables(expr)
        for variable in used:
            self.series(variable.name)
        recursive = any(variable.name == name and variable.lag for variable in used)
        for rows in [range(row, row + 1) for row in self.rows] if recursive else [self.rows]:
            self.put(name, Series(self.index, self.columns).evaluate(expr, rows), rows)

    def load(self, script: Script) -> None:
        """The subcommands of LOADDATA, up to END. Their SMPL lasts no longer than they do."""
        outer = self.sample
        while (command := script.command()) and command.name != "END":
            with located(command.place):
                if command.name == "SMPL":
                    self.set_sample(command)
                elif command.name == "LOAD":
                    self._load_series(command, script)
                else:
                    raise InputError(f"expected SMPL, LOAD or END, and found {command.name[:40]}")
        self.sample = outer

    def extrapolate(self, command: Command) -> None:
        name = command.options.get("VARIABLE", "ALL")
        for own in list(self.columns) if name == "ALL" else [name]:
            self.put(own, self._before(own))

    def capital(self, command: Command) -> None:
        """Kₜ = Iₜ + (1 − δ)Kₜ₋₁, forwards and backwards from the benchmark."""
        investment, kept = self.series(command.option("I")), 1 - _number(command.option("DEPRATE"))
        benchmark = self.period(command.option("BENCHPER"))
        start = Span(benchmark, benchmark).rows(self.index).start
        stock = np.full(len(self.index), _number(command.option("BENCHVAL")))
        with np.errstate(all="ignore"):
            for row in range(start + 1, self.rows.stop):
                stock[row] = investment[row] + kept * stock[row - 1]
            for row in range(start, self.rows.start, -1):
                stock[row - 1] = (stock[row] - investment[row]) / kept
        self.put(command.option("K"), stock[self.rows])

    def change(self, script: Script) -> None:
        """The entries of CHANGEVAR. One without an option takes that of the entry before it."""
        option = ""
        while (line := script.line()) != ";":
            with located(script.place):
                if line is None:
                    raise InputError("CHANGEVAR has no closing semicolon")
                name, *rest = line.replace(";", " ;").split()
                option = rest[0] if rest else option
                if not _CHANGES.fullmatch(option):
                    raise InputError(
                        f"{name} needs an option of CHANGEVAR, such as SAMEVALUE, and has {option or 'none'}"
                    )
                old, count = self.series(name)[self.rows], 1 if "SAME" in option else len(self.rows)
                lines = [script.line() or "the end of the file" for _ in range(count)]
                with located(f"{name} needs {count} values for {self.sample}"):
                    amounts = np.resize([_number(text.split()[0]) for text in lines], len(self.rows))
                with np.errstate(all="ignore"):
                    self.put(name, self._changed(name, option, old, amounts))

    def _changed(self, name: str, option: str, old: np.ndarray, amounts: np.ndarray) -> np.ndarray:
        if option.startswith("ADD"):
            return old + amounts if option.endswith("ABS") else old * (1 + amounts)
        if not option.startswith("CHG"):
            return amounts
        if option.endswith("ABS"):
            return self._before(name) + np.cumsum(amounts)
        return self._before(name) * np.cumprod((1 + amounts) ** (1 / self.a_year if self.annual_rates else 1))

    def _before(self, name: str) -> float:
        if not self.rows.start:
            raise InputError(f"the sample {self.sample} has no period before it to carry {name} on from")
        return float(self.series(name)[self.rows.start - 1])

    def _load_series(self, command: Command, script: Script) -> None:
        names = [name for name in command.text.replace(",", " ").split() if name != "NOFORMAT"]
        if "FORMAT" in names:
            raise InputError("LOAD FORMAT is not supported; use free-format numbers")
        lines = [""]
        while names and "'END'" not in lines[-1]:
            line = script.line()
            if line is None or ";" in line:
                raise InputError(f"the values of {', '.join(names)} do not end with 'END'")
            lines.append(line)
        text = " ".join(lines).partition("'END'")[0]
        if re.search(r",\s*,", text):
            raise InputError("empty values between commas are not supported")
        values = np.array([_number(word) for word in text.replace(",", " ").split()])
        if len(values) != len(names) * len(self.rows):
            raise InputError(
                f"{', '.join(names)} has {len(values)} values, but {self.sample} needs {len(names) * len(self.rows)}"
            )
        values[np.isin(values, _MISSING)] = np.nan
        for position, name in enumerate(names):
            self.put(name, values[position :: len(names)])


def _number(word: str) -> float:
    try:
        value = float(word.replace("D", "E"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{word[:40]!r} is not a number")
    return value
