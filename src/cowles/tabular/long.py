"""Long tables, with a row for each series and period: SDMX, BLS, FRED's API, and panels."""

import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cowles import limits
from cowles.errors import InputError
from cowles.model.periods import Span, label
from cowles.tabular import headings
from cowles.tabular.account import Account
from cowles.tabular.frequencies import Block, by_spacing, require_calendar_years
from cowles.tabular.grid import Column
from cowles.tabular.keys import find_keys, given_keys, leave_labels, names_from
from cowles.tabular.numbers import is_value
from cowles.tabular.options import Options, spelt
from cowles.tabular.periods import Run, read_periods
from cowles.tabular.values import read_values

_SDMX_DATES = ("time period", "timeperiod", "ref date")


@dataclass(frozen=True)
class Long:
    """The columns that name a row's series, those that hold its values, and the rest."""

    keys: list[Column]
    values: list[Column]
    labels: list[Column]


def find_long(
    columns: list[Column], dated: list[Column], dates: Sequence[Any], options: Options, account: Account
) -> Long | None:
    """The roles of `columns` if the table is long. `dated` are the columns that the `dates` came from."""
    keys = given_keys(columns, options, account)
    given_value = account.column("value_column", options.value_column, columns)
    by_word = {headings.plain(column.heading): column for column in reversed(columns)}
    value = given_value or next((by_word[word] for word in headings.VALUES if word in by_word), None)
    ids = [by_word[word] for word in headings.SERIES_IDS if word in by_word and not is_value(by_word[word].cells[0])]
    is_sdmx = value is not None and headings.plain(dated[0].heading) in _SDMX_DATES and len(columns) > 1
    is_sdmx = is_sdmx and (dated[0].position > 0 or len(columns) > 4)
    repeated = sum(count for count in Counter(dates).values() if count > 1)

    if value and ids and not keys and not options.uses(value.heading) and options.uses(str(ids[0].cells[0])):
        keys = ids[:1] if len(set(ids[0].cells)) == 1 else []
    has_ids = bool(value and ids and (len(set(ids[0].cells)) > 1 or len(dated) > 1))
    if not (keys or given_value or is_sdmx or has_ids or 2 * repeated > len(dates)):
        return None
    if not keys:
        labels = [column for column in columns if column is not value and (value or not _has_values(column))]
        dimensions = [column.position for column in ids if has_ids] + [*range(dated[0].position * is_sdmx)]
        if is_sdmx and dated[0].position:
            # What follows the period in SDMX describes the observation, and may change within a series.
            found = find_keys([c for c in labels if c.position in dimensions], dates, options, dimensions)
            found = find_keys(labels, dates, options, dimensions) if found is None else found
        else:
            found = find_keys(labels, dates, options, dimensions)
        if found is None and not has_ids:
            return None
        keys = ids[:1] if found is None else found
    rest = [column for column in columns if all(column is not key for key in keys)]
    values = [value] if value else [column for column in rest if column.heading and _has_values(column)]
    if not values:
        raise InputError(f"no column holds numbers; name the values' column with {spelt('value_column')}")
    return Long(keys, values, [column for column in rest if all(column is not other for other in values)])


def read_long(
    long: Long, dates: Sequence[Any], places: Sequence[str], delimiter: str | None, options: Options, account: Account
) -> list[Block]:
    rows_of: dict[str, list[int]] = {}
    for row, key in enumerate(names_from(long.keys) if long.keys else [long.values[0].title] * len(dates)):
        if not key:
            raise InputError(f"{places[row]}: the column {long.keys[0].title}, which names the series, is empty")
        rows_of.setdefault(key, []).append(row)
    _require_one_spelling(rows_of, dates, places)
    _require_one_scale(long.labels, rows_of, places)
    series = {
        key if len(long.values) == 1 else f"{key}.{column.heading}": (column, rows)
        for key, rows in rows_of.items()
        for column in long.values
    }
    if len(series) < len(rows_of) * len(long.values):
        raise InputError("two columns of values have the same name")
    leave_labels(long.labels, long.keys, account)
    values = read_values(
        {name: [column.cells[row] for row in rows] for name, (column, rows) in series.items()},
        lambda name, offset: f"{places[series[name][1][offset]]}, column {series[name][0].title}",
        delimiter,
        replace(options, strict=options.strict or not options.named),
        account,
        "series",
    )
    rows = {name: np.array(series[name][1]) for name in values}
    runs = read_periods(dates, places, options, account)
    is_read = np.isin(np.arange(len(dates)), np.concatenate([run.positions for run in runs]))
    account.leave_named("series", [name for name in values if not is_read[rows[name]].any()], "no other values")
    values = {name: numbers for name, numbers in values.items() if is_read[rows[name]].any()}
    blocks = []
    for run in runs:
        block = _pivot(run, values, rows, places)
        blocks += [_without_gaps(part, account) for part in (by_spacing(block) if run.by_day else [block])]
    return blocks


def _has_values(column: Column) -> bool:
    return any(map(is_value, column.cells))


def _require_one_spelling(rows_of: dict[str, list[int]], dates: Sequence[Any], places: Sequence[str]) -> None:
    """Names that differ by a slip of typing, and share no date, would cut one series in two."""
    spellings: dict[str, str] = {}
    for name, rows in rows_of.items():
        other = spellings.setdefault(_folded(name), name)
        if other != name and {dates[row] for row in rows}.isdisjoint(dates[row] for row in rows_of[other]):
            raise InputError(
                f"{places[rows_of[other][0]]} and {places[rows[0]]}: {other!r} and {name!r} may be one series; "
                "spell them alike, or further apart"
            )


def _require_one_scale(labels: list[Column], rows_of: dict[str, list[int]], places: Sequence[str]) -> None:
    for column in (column for column in labels if headings.plain(column.heading) in headings.SCALES):
        for key, rows in rows_of.items():
            first_with = {_folded(column.cells[row]): row for row in reversed(rows) if column.cells[row] != ""}
            if len(first_with) > 1:
                one, other, *_ = sorted(first_with.values())
                raise InputError(
                    f"{places[one]} and {places[other]}: {key} has two values of {column.title}; "
                    f"add that column to {spelt('key_column')} to keep them apart"
                )


def _folded(text: Any) -> str:
    return " ".join(unicodedata.normalize("NFKC", str(text)).casefold().split()).rstrip(".")


def _pivot(run: Run, values: dict[str, np.ndarray], rows: dict[str, np.ndarray], places: Sequence[str]) -> Block:
    ordinals, first, slots = np.unique(run.periods.asi8, return_index=True, return_inverse=True)
    if (ordinals[-1] - ordinals[0] + 1) * len(values) > limits.TABLE_CELLS:
        raise InputError(f"periods times series are over the limit of {limits.TABLE_CELLS:,} cells")
    index = run.periods[first]
    slot_of = np.full(len(places), -1)
    slot_of[run.positions] = slots
    matrix = np.full((len(index), len(values)), np.nan)
    for offset, (name, numbers) in enumerate(values.items()):
        in_run = slot_of[rows[name]] >= 0
        own_rows = rows[name][in_run]
        counts = np.bincount(slot_of[own_rows], minlength=1)
        if counts.max() > 1:
            one, other, *_ = own_rows[slot_of[own_rows] == counts.argmax()]
            raise InputError(
                f"{places[one]} and {places[other]}: the period {label(index[counts.argmax()])} appears twice for "
                f"{name}; if these are two series, name the columns that tell them apart with {spelt('key_column')}"
            )
        if not run.by_day:
            require_calendar_years(index[slot_of[own_rows]], [places[row] for row in own_rows])
        matrix[slot_of[own_rows], offset] = numbers[in_run]
    return Block(pd.DataFrame(matrix, index, list(values)), [places[row] for row in run.positions[first]])


def _without_gaps(block: Block, account: Account) -> Block:
    """A long table has no row for a value that is missing."""
    if not block.gaps:
        return block
    index = Span.of(block.table.index).index
    absent = index.difference(block.table.index)
    account.note(f"no row has the period {', '.join(map(label, absent))}; the values there are missing")
    places = dict(zip(block.table.index, block.places, strict=True))
    return Block(block.table.reindex(index), [places.get(period, "") for period in index])
