"""LOADDATA and its subcommands."""

import re

import numpy as np

from cowles.errors import InputError, located
from cowles.io.formats.fairparke.arithmetic import parse_term
from cowles.io.formats.fairparke.fortran import Format, free_list
from cowles.io.formats.fairparke.script import Command, Script
from cowles.io.formats.fairparke.store import Store

# The guide calls this the missing value, but the program takes it as a number.
_MISSING_IN_GUIDE = 999999.0
_END = re.compile(r"""'END'|"END"|\bEND\b""")


class Loader:
    """A format stays in force from one LOAD to the next, and a SMPL stays in force after the file."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.format: Format | None = None

    def load(self, script: Script) -> None:
        outer = self.store.notes.place
        while (command := script.command()) and command.name != "END":
            self.store.notes.place = command.place
            with located(command.place):
                if command.name == "SMPL":
                    self.store.set_sample(command)
                elif command.name == "LOAD":
                    self._load(command, script)
                else:
                    raise InputError(f"expected SMPL, LOAD or END, and found {command.name[:40]}")
        self.store.notes.place = outer
        self.store.actual = {}

    def _load(self, command: Command, script: Script) -> None:
        store, names = self.store, command.text.replace(",", " ").split()
        if "FORMAT" in names or "NOFORMAT" in names:
            self.format = Format(script.whole_line() or "") if "FORMAT" in names else None
        names = [name for name in names if name not in ("FORMAT", "NOFORMAT")]
        if not names:
            return
        for name in names:
            if parse_term(name).name != name:
                raise InputError(f"LOAD takes no lag, and has {name}")
        rows = store.rows
        values = self._values(script, ", ".join(names), len(names) * len(rows))
        for position, name in enumerate(names):
            own = values[position :: len(names)]
            if (own == _MISSING_IN_GUIDE).any():
                periods = store.periods(own == _MISSING_IN_GUIDE, rows.start)
                store.notes.add(
                    f"{name} is 999999 in {periods}: a number, as in the program; -99 marks a missing value"
                )
            store.put(name, np.where(np.isnan(own), store.or_missing(name)[rows.start : rows.stop], own))

    def _values(self, script: Script, names: str, wanted: int) -> np.ndarray:
        def next_line() -> str:
            line = script.whole_line()
            if line is None or (";" in line and not line.startswith("@") and not _END.search(line)):
                raise InputError(f"the values of {names} do not end with 'END'")
            return line

        formatted = self.format.read(next_line, wanted) if self.format else np.zeros(0)
        lines = [script.take_rest()]
        while not ("END" in lines[-1] and _END.search(lines[-1])):
            lines += script.plain_lines()
            line = next_line()
            lines.append("" if line.startswith("@") else line)
        lines[-1] = _END.split(lines[-1])[0]
        values = np.concatenate([formatted, free_list(" ".join(lines), wanted)])
        if len(values) != wanted:
            raise InputError(f"{names} has {len(values)} values, but {self.store.sample} needs {wanted}")
        return values
