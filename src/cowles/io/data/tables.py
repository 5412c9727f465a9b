"""The one reader for users' data. docs/data-files.md lists the forms it takes."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from cowles import limits
from cowles.errors import InputError, located
from cowles.io.data.vintage_dates import Vintage, VintageLike
from cowles.io.data.vintages import FIRST_RELEASES, Content, Vintages, read_content, without_empty_tail
from cowles.io.decoding import read_bytes
from cowles.model.periods import frequency, label
from cowles.tabular.account import Account, require_followed
from cowles.tabular.frames import read_frame
from cowles.tabular.frequencies import Block, one_table, to_quarters
from cowles.tabular.notes import NOTES, tell
from cowles.tabular.options import Options

__all__ = ["NOTES", "Reading", "from_frame", "read_data", "read_files", "to_quarters"]
Source: TypeAlias = str | Path | pd.DataFrame


@dataclass(frozen=True)
class Reading:
    """Data, which vintages stood in for the one asked, and what was left out or assumed."""

    table: pd.DataFrame
    vintage_notes: list[str]
    left_out: list[str]

    @property
    def notes(self) -> list[str]:
        return [*self.vintage_notes, *self.left_out]


def read_data(
    paths: Source | Sequence[Source],
    *,
    average_to_quarters: bool = False,
    decimal: str | None = None,
    encoding: str | None = None,
    date_order: str | None = None,
    vintage: VintageLike | None = None,
    named: Collection[str] = (),
    **choices: Any,
) -> pd.DataFrame:
    """Read series from files as people and agencies save them.

    Every row and column is read, or is the cause of an error, or is named in a note. Notes go to standard error, and
    are in the result's `attrs["reader_notes"]`.

    Parameters
    ----------
    paths
        Files or frames, which are joined by period.
    average_to_quarters
        Average monthly series to quarters.
    decimal, encoding, date_order
        The decimal mark, the code page, and "mdy" or "dmy", where the file leaves them in doubt.
    vintage
        Of a file of vintages, the data as known then. It is not needed if `named` has such as ROUTPUT90Q4.
    named
        The series that will be used. Text among their numbers is an error; another series may be left out for it.
    **choices
        What the reader asks for where it cannot be sure: `sheet`, `header_row`, `date_column`, `key_column`,
        `value_column`, `frequency` or `revisions_only`. `strict=True` treats every series as named.

    Returns
    -------
    Float columns over consecutive periods.
    """
    reading = read_files(
        paths,
        average_to_quarters=average_to_quarters,
        decimal=decimal,
        encoding=encoding,
        date_order=date_order,
        vintage=vintage,
        named=named,
        **choices,
    )
    tell(reading.notes)
    reading.table.attrs[NOTES] = reading.notes
    return reading.table


def read_files(
    paths: Source | Sequence[Source],
    *,
    vintage: VintageLike | None = None,
    where_they_fit: Collection[str] = (),
    **keywords: Any,
) -> Reading:
    """`read_data`, with its notes returned and not printed. The options in `where_they_fit` may fit no source."""
    options = Options.of(keywords)
    with located("vintage"):
        asked = None if vintage is None else Vintage.parse(vintage)
    sources = _by_name(paths)
    if options.encoding and "encoding" not in where_they_fit and not any(isinstance(s, str) for s in sources.values()):
        raise InputError("encoding is given, but the data are a frame, which is not encoded")
    tables, accounts, vintage_notes, ordinary = {}, {}, [], {}
    for name, source in sources.items():
        account = accounts[name] = Account()
        content = read_bytes(source, limits.DATA_FILE_BYTES) if isinstance(source, str) else source
        with located(name), account.blaming_options():
            if isinstance(content, bytes):
                found = read_content(content, name, options, account)
            else:
                found = Content(read_frame(content, options, account))
            if asked and found.has_first_releases:
                raise InputError(f"vintage {asked} is given, but {FIRST_RELEASES}")
            if found.vintages:
                tables[name] = _vintage_table(found.blocks, found.vintages, asked, options, account)
                vintage_notes += found.vintages.substitutions(asked) if asked else []
            else:
                tables[name] = one_table(found.blocks, options, account)
                ordinary[name] = found.why_no_vintages if isinstance(source, str) else "which are a frame, are none"
    if asked and tables and len(ordinary) == len(tables):
        reasons = "; ".join(f"in {name}, {reason}" for name, reason in ordinary.items())
        raise InputError(f"vintage {asked} is given, but no data file has vintages: {reasons}")
    joined = _join(tables)
    require_followed(options, accounts, where_they_fit)
    return Reading(joined, vintage_notes, [f"{name}: {note}" for name in accounts for note in accounts[name].notes])


def from_frame(frame: pd.DataFrame, **options: Any) -> pd.DataFrame:
    """A user's own table, with its dates in the index or in a column such as `date`."""
    return read_data(frame, **options)


def _by_name(paths: Source | Sequence[Source]) -> dict[str, str | pd.DataFrame]:
    if isinstance(paths, pd.DataFrame | pd.Series):
        return {"the data": pd.DataFrame(paths)}
    sources: dict[str, str | pd.DataFrame] = {}
    for number, source in enumerate([paths] if isinstance(paths, str | Path) else paths, 1):
        if isinstance(source, pd.DataFrame):
            sources[f"frame {number}"] = source
        else:
            sources[str(source)] = str(source)
    return sources


def _vintage_table(
    blocks: list[Block], vintages: Vintages, asked: Vintage | None, options: Options, account: Account
) -> pd.DataFrame:
    table = blocks[0].table if blocks else pd.DataFrame()
    own_columns = [name for name in table.columns if options.uses(name)]
    if asked:
        chosen = vintages.at(asked)
        table = chosen.join(table[own_columns], how="outer") if own_columns else chosen
    elif not own_columns and len(table.columns) != len(vintages.series):
        raise InputError(
            f"the file holds vintages ({vintages}); choose one with vintage (--vintage), "
            f"such as {max(columns.columns[-1] for columns in vintages.series.values())}"
        )
    table = one_table([Block.by_periods(table)], options, account)
    return without_empty_tail(table) if asked else table


def _join(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    if not tables:
        raise InputError("no data file is given")
    (first, joined), *others = tables.items()
    for path, table in others:
        if table.index.freqstr != joined.index.freqstr:
            kinds = frequency(table.index), frequency(joined.index)
            fix = "; set average_to_quarters (--average-to-quarters)" if "annual" not in kinds else ""
            raise InputError(f"{path}: the data are {kinds[0]}, but {first} is {kinds[1]}{fix}")
        for name in table.columns.intersection(joined.columns):
            differences = (table[name] - joined[name]).dropna()
            for period in differences.index[differences != 0]:
                raise InputError(f"{path}: {name} is in an earlier file too, with another value in {label(period)}")
        joined = joined.combine_first(table)[list(dict.fromkeys([*joined.columns, *table.columns]))]
    return joined.reindex(pd.period_range(joined.index.min(), joined.index.max(), name="period"))
