"""The Fair–Parke command LOADDATA, which reads a data file such as this one.

SMPL 2000.1 2000.4;
LOAD G;
20.1 20.4 20.2 20.9
'END'
END;
"""

import re

import numpy as np

from cowles.errors import InputError, located
from cowles.io.formats.fairparke.expressions import parse_term
from cowles.io.formats.fairparke.fortran import Format, parse_free_list
from cowles.io.formats.fairparke.script import Command, Script
from cowles.io.formats.fairparke.store import Store

# The program's User's Guide calls this the missing value, but the program takes it as a number.
_MISSING_IN_GUIDE = 999999.0
_END_OF_VALUES = re.compile(r"""'END'|"END"|\bEND\b""")


class DataLoader:
    """The handler of LOADDATA. A `format` stays in force from one LOAD to the next, and a SMPL after the file."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.format: Format | None = None

    def load(self, script: Script) -> None:
        """Carry out the SMPL and LOAD commands of `script`, up to END. All data are then taken as actual."""
        place_of_loaddata = self.store.notes.place
        while (command := script.read_command()) and command.name != "END":
            self.store.notes.place = command.place
            with located(command.place):
                if command.name == "SMPL":
                    self.store.set_sample(command)
                elif command.name == "LOAD":
                    self._load_series(command, script)
                else:
                    raise InputError(f"expected SMPL, LOAD or END, and found {command.name[:40]}")
        self.store.notes.place = place_of_loaddata
        self.store.actual = {}

    def _load_series(self, command: Command, script: Script) -> None:
        """Carry out LOAD. If it names several series, their values come period by period."""
        store, words = self.store, command.text.replace(",", " ").split()
        if "FORMAT" in words:
            self.format = Format(script.read_raw_line() or "")
        elif "NOFORMAT" in words:
            self.format = None
        names = [word for word in words if word not in ("FORMAT", "NOFORMAT")]
        if not names:
            return
        for name in names:
            if parse_term(name).name != name:
                raise InputError(f"LOAD takes no lag, and has {name}")
        rows = store.rows
        all_values = self._read_values(script, ", ".join(names), len(names) * len(rows))
        for position, name in enumerate(names):
            values = all_values[position :: len(names)]
            if (values == _MISSING_IN_GUIDE).any():
                periods = store.describe_periods(values == _MISSING_IN_GUIDE, rows.start)
                store.notes.add(
                    f"{name} is 999999 in {periods}: a number, as in the program; -99 marks a missing value"
                )
            old = store.series_or_missing(name)[rows.start : rows.stop]
            store.put(name, np.where(np.isnan(values), old, values))

    def _read_values(self, script: Script, names: str, needed: int) -> np.ndarray:
        """Read the `needed` values of a LOAD and their closing 'END'. NaN marks a value that stays as it was."""

        def next_line() -> str:
            line = script.read_raw_line()
            if line is None or (";" in line and not line.startswith("@") and not _END_OF_VALUES.search(line)):
                raise InputError(f"the values of {names} do not end with 'END'")
            return line

        formatted_values = self.format.read(next_line, needed) if self.format else np.zeros(0)
        lines = [script.read_rest_of_line()]
        while not ("END" in lines[-1] and _END_OF_VALUES.search(lines[-1])):
            lines += script.read_data_lines()
            line = next_line()
            lines.append("" if line.startswith("@") else line)
        lines[-1] = _END_OF_VALUES.split(lines[-1])[0]
        values = np.concatenate([formatted_values, parse_free_list(" ".join(lines), needed)])
        if len(values) != needed:
            raise InputError(f"{names} has {len(values)} values, but {self.store.sample} needs {needed}")
        return values
