"""The reader's account of one source: what it left out, what it assumed, and which options it could follow."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from cowles.errors import InputError
from cowles.tabular.grid import Column, Row, find_column
from cowles.tabular.options import POINTERS, Options, spelt

_FOOTNOTE = re.compile(r"\(?(\d\d?)[ ):./]")


@dataclass
class Account:
    """`faults` has the error of each series that was left out for its text, and `misfits` why an option did not fit.

    `footnotes` has the numbers with which rows that were left out begin.
    """

    notes: list[str] = field(default_factory=list)
    faults: dict[str, str] = field(default_factory=dict)
    followed: set[str] = field(default_factory=set)
    misfits: dict[str, str] = field(default_factory=dict)
    footnotes: set[str] = field(default_factory=set)

    def note(self, text: str) -> None:
        self.notes.append(text)

    def leave(self, what: str) -> None:
        self.note(f"left out {what}")

    def leave_rows(self, rows: Sequence[Row], why: str, unit: str = "line") -> None:
        """Name `rows` by their numbers, and quote the first."""
        if rows:
            self.footnotes |= {found[1] for row in rows if (found := _FOOTNOTE.match(quoted(row)[1:]))}
            lines = _runs(line for line, _ in rows)
            self.leave(f"{unit}{'s' * (len(rows) > 1)} {lines} ({why}): {quoted(rows[0])}")

    def leave_named(self, noun: str, names: Sequence[str], why: str) -> None:
        if names:
            self.leave(f"{listed(noun, names)} ({why})")

    def column(self, option: str, wanted: str | int | None, columns: Sequence[Column]) -> Column | None:
        """The column that an option names, if it is set and this source has it."""
        if wanted is None:
            return None
        if found := find_column(columns, wanted):
            self.followed.add(option)
        else:
            others = ", ".join(column.title for column in columns[:20])
            self.misfits[option] = f"there is no column {wanted} to take, only {others}"
        return found

    @contextmanager
    def blaming_options(self) -> Iterator[None]:
        """An option that did not fit is the likely cause of an error that follows."""
        try:
            yield
        except InputError as error:
            unmet = [f"{spelt(option)}: {why}" for option, why in self.misfits.items() if option not in self.followed]
            raise InputError(f"{unmet[0]}; without it: {error}" if unmet else str(error)) from None


def require_followed(options: Options, accounts: Mapping[str, Account], optional: Collection[str] = ()) -> None:
    """No option is ignored: each that points into a source must fit one at least."""
    for option, needs in POINTERS.items():
        is_followed = any(option in account.followed for account in accounts.values())
        if getattr(options, option) not in (None, [], ()) and not is_followed and option not in optional:
            reasons = (f"{source}: {account.misfits.get(option, needs)}" for source, account in accounts.items())
            raise InputError(f"{spelt(option)} is given, but does not apply to {'; nor to '.join(reasons)}")


def listed(noun: str, names: Sequence[str]) -> str:
    return f"the {noun}{'s' * (len(names) > 1 and not noun.endswith('s'))} {', '.join(names)}"


def quoted(row: Row) -> str:
    text = " ".join(str(cell) for cell in row[1] if cell != "")
    return repr(text[:60] + "..." * (len(text) > 60))


def _runs(numbers: Iterable[int]) -> str:
    runs: list[list[int]] = []
    for number in numbers:
        if runs and runs[-1][-1] == number - 1:
            runs[-1][1:] = [number]
        else:
            runs.append([number])
    return ", ".join("-".join(map(str, run)) for run in runs)
