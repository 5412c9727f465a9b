"""The choice of the columns that name the series, in tables where each row belongs to one series.

A *key* is such a column. With the keys `item` and `geo`, the row `B1GQ,DE,...` belongs to the series `B1GQ.DE`. Two
more words come from SDMX, the agencies' standard for exchanging data: a *dimension* is a column that is known to tell
series apart, and an *attribute* is one that only describes them, by their unit or source for example.
"""

import re
from collections.abc import Collection, Hashable, Sequence
from typing import Any

from cowles.errors import InputError
from cowles.tabular import headings
from cowles.tabular.date_cells import is_part_of_year, is_plainly_date
from cowles.tabular.grid import Column, columns_except
from cowles.tabular.number_cells import is_value
from cowles.tabular.options import Options, with_flag
from cowles.tabular.reading_log import ReadingLog, listed


def keys_from_option(labels: list[Column], options: Options, log: ReadingLog) -> list[Column]:
    """Return the columns that `key_column` names, if it is set and this source has them all."""
    matches = [log.column_for_option("key_column", name, labels) for name in options.key_columns]
    keys = [column for column in matches if column]
    if len(keys) < len(matches):
        log.followed_options.discard("key_column")
        return []
    return keys


def find_keys(
    labels: list[Column], dates: Sequence[Hashable], options: Options, dimensions: Collection[int] = ()
) -> list[Column] | None:
    """Return the fewest columns that tell apart the rows of each date, preferring codes to titles.

    The result is None if no columns do, and an empty list if none is needed. The columns at the positions `dimensions`
    are known to tell series apart, even if those series have no date in common.
    """
    varying = [column for column in labels if can_be_key(column, dimensions) and len(set(column.cells)) > 1]
    if len(set(dates)) > 1:
        # A column that differs in every row, or that names the month, would make each row a series.
        varying = [
            column for column in varying if len(set(column.cells)) < len(dates) and not _names_parts_of_year(column)
        ]
    varying.sort(key=lambda column: key_merit(column, options), reverse=True)
    if varying and headings.normalise(varying[0].heading) in headings.SERIES_IDS and _tell_apart(varying[:1], dates):
        return varying[:1]

    keys = [column for column in varying if not _is_attribute(column)]
    if not _tell_apart(keys, dates):
        keys = varying
        if not _tell_apart(keys, dates):
            return None
    keys = _without_implied_columns(keys, options)
    for column in list(keys):
        other_keys = columns_except(keys, [column])
        if column.position not in dimensions and _tell_apart(other_keys, dates):
            # The column is not needed, yet it would name the series differently. Only an attribute is safe to drop.
            if not _is_attribute(column):
                raise _ambiguity_error(keys)
            keys = other_keys
    return [column for column in labels if any(column is key for key in keys)]


def series_names(keys: list[Column]) -> list[str]:
    """Return the name of each row's series: its keys joined by points, as in SDMX."""
    texts = [map(_key_text, key.cells) for key in keys]
    return [".".join(parts) for parts in zip(*texts, strict=True)]


def can_be_key(column: Column, dimensions: Collection[int] = ()) -> bool:
    """Tell whether a column is full, and holds neither flags nor dates, nor numbers unless those are codes."""
    cells = set(column.cells)
    if "" in cells or headings.heads_flags(column.heading) or all(map(is_plainly_date, cells)):
        return False
    return not all(map(is_value, cells)) or column.position in dimensions or _is_headed_as_codes(column)


def key_merit(column: Column, options: Options) -> tuple[int, ...]:
    """Score how well a column's cells serve as names. Greater is better, and earlier criteria outweigh later ones."""
    cells = [str(cell) for cell in set(column.cells)]
    word = headings.normalise(column.heading)
    return (
        any(map(options.uses, cells)),
        not _is_attribute(column),
        not all(map(is_value, cells)),
        word in headings.CODES,
        _is_headed_as_codes(column),
        word in headings.NAMES,
        headings.likeness_to_codes(cells),
        # The OECD heads codes in capitals, and their titles in lower case.
        column.heading.isupper(),
    )


def leave_out_labels(labels: list[Column], keys: list[Column], log: ReadingLog) -> None:
    """Note the columns of labels that are not keys, apart from wholly empty ones."""
    titles = [
        column.title
        for column in columns_except(labels, keys)
        if column.heading or any(cell != "" for cell in column.cells)
    ]
    named_by = f"; the series are named by {listed('column', [key.title for key in keys])}" if keys else ""
    log.left_out_named("column", titles, f"labels{named_by}")


def _tell_apart(keys: list[Column], dates: Sequence[Hashable]) -> bool:
    """Tell whether no two rows have both the same date and the same keys."""
    return len(set(zip(dates, *(key.cells for key in keys), strict=True))) == len(dates)


def _without_implied_columns(best_first: list[Column], options: Options) -> list[Column]:
    """Drop, from the worst up, each column that the others imply, as a country's code implies its name.

    It is an error if a dropped column matches a kept one row for row and has the same merit.
    """
    combinations = set(zip(*(column.cells for column in best_first), strict=True))

    def distinct_count(indices: list[int]) -> int:
        return len({tuple(combination[i] for i in indices) for combination in combinations})

    kept = list(range(len(best_first)))
    for i in reversed(range(len(best_first))):
        others = [j for j in kept if j != i]
        if distinct_count(others) == len(combinations):
            kept = others
    dropped = set(range(len(best_first))) - set(kept)
    for i in kept:
        for j in dropped:
            are_synonyms = distinct_count([i]) == distinct_count([j]) == distinct_count([i, j])
            if are_synonyms and key_merit(best_first[i], options) == key_merit(best_first[j], options):
                raise _ambiguity_error([best_first[i], best_first[j]])
    return [best_first[i] for i in kept]


def _ambiguity_error(columns: list[Column]) -> InputError:
    offers = " or ".join(f"{column.title} ({str(column.cells[0])[:40]!r})" for column in columns)
    return InputError(f"the series could be named by the column {offers}; set {with_flag('key_column')} to one or more")


def _is_headed_as_codes(column: Column) -> bool:
    word = headings.normalise(column.heading)
    return word not in headings.LINE_NUMBERS and (word in headings.CODES or bool(re.search(r"code$|\bid$", word)))


def _is_attribute(column: Column) -> bool:
    return headings.normalise(column.heading) in headings.DETAILS


def _names_parts_of_year(column: Column) -> bool:
    word = headings.normalise(column.heading)
    return bool(re.match("period|month|quarter", word)) and all(map(is_part_of_year, set(column.cells)))


def _key_text(cell: Any) -> str:
    """Write a key's cell as text. A workbook may hold the code 111 as 111.0."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
