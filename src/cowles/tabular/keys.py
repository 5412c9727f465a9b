"""Which columns of labels name the series, where each row belongs to one."""

import re
from collections.abc import Collection, Hashable, Sequence

from cowles.errors import InputError
from cowles.tabular import headings
from cowles.tabular.account import Account, listed
from cowles.tabular.dates import is_part_of_year, is_plainly_date
from cowles.tabular.grid import Column
from cowles.tabular.numbers import is_value
from cowles.tabular.options import Options, spelt


def given_keys(labels: list[Column], options: Options, account: Account) -> list[Column]:
    """The columns that `key_column` names, if it is set and this source has them all."""
    keys = [key for wanted in options.keys if (key := account.column("key_column", wanted, labels))]
    if len(keys) < len(options.keys):
        account.followed.discard("key_column")
        return []
    return keys


def find_keys(
    labels: list[Column], dates: Sequence[Hashable], options: Options, dimensions: Collection[int] = ()
) -> list[Column] | None:
    """The fewest columns that tell apart the rows of each date, codes before titles; None if none do.

    The columns at `dimensions` are known to tell series apart, even if their dates do not overlap.
    """
    varying = [column for column in labels if can_be_key(column, dimensions) and len(set(column.cells)) > 1]
    if len(set(dates)) > 1:
        varying = [column for column in varying if len(set(column.cells)) < len(dates) and not _counts_time(column)]
    varying.sort(key=lambda column: rank(column, options), reverse=True)
    for column in varying[:1]:
        if headings.plain(column.heading) in headings.SERIES_IDS and tell_apart([column], dates):
            return [column]
    keys = [column for column in varying if not _is_attribute(column)]
    if not tell_apart(keys, dates):
        keys = varying
        if not tell_apart(keys, dates):
            return None
    keys = _without_synonyms(keys, options)
    for column in list(keys):
        rest = [other for other in keys if other is not column]
        if column.position not in dimensions and tell_apart(rest, dates):
            if not _is_attribute(column):
                raise _doubt(keys)
            keys = rest
    return sorted(keys, key=lambda column: next(at for at, label in enumerate(labels) if label is column))


def names_from(keys: list[Column]) -> list[str]:
    """Several keys are joined by points, as in SDMX."""
    texts = ([str(int(cell)) if _is_whole(cell) else str(cell) for cell in key.cells] for key in keys)
    return [".".join(parts) for parts in zip(*texts, strict=True)]


def tell_apart(keys: list[Column], dates: Sequence[Hashable]) -> bool:
    return len(set(zip(dates, *(key.cells for key in keys), strict=True))) == len(dates)


def can_be_key(column: Column, dimensions: Collection[int] = ()) -> bool:
    cells = set(column.cells)
    if "" in cells or headings.heads_flags(column.heading) or all(map(is_plainly_date, cells)):
        return False
    return not all(map(is_value, cells)) or column.position in dimensions or _heads_codes(column)


def rank(column: Column, options: Options) -> tuple[int, ...]:
    """The greater, the better a column's cells serve as names."""
    cells, word = [str(cell) for cell in set(column.cells)], headings.plain(column.heading)
    return (
        any(map(options.uses, cells)),
        not _is_attribute(column),
        not all(map(is_value, cells)),
        word in headings.CODES,
        _heads_codes(column),
        word in headings.NAMES,
        headings.likeness_to_codes(cells),
        # The OECD heads codes in capitals, and their titles in lower case.
        column.heading.isupper(),
    )


def leave_labels(labels: list[Column], keys: list[Column], account: Account) -> None:
    rest = [column.title for column in labels if all(column is not key for key in keys) and _shows(column)]
    named_by = f"; the series are named by {listed('column', [key.title for key in keys])}" if keys else ""
    account.leave_named("column", rest, f"labels{named_by}")


def _shows(column: Column) -> bool:
    return bool(column.heading) or any(cell != "" for cell in column.cells)


def _without_synonyms(best_first: list[Column], options: Options) -> list[Column]:
    """Drop, from the worst up, each column that the others imply."""
    kinds = set(zip(*(column.cells for column in best_first), strict=True))

    def count(positions: list[int]) -> int:
        return len({tuple(kind[at] for at in positions) for kind in kinds})

    kept = list(range(len(best_first)))
    for at in reversed(range(len(best_first))):
        rest = [other for other in kept if other != at]
        if count(rest) == len(kinds):
            kept = rest
    for at in kept:
        for other in set(range(len(best_first))) - set(kept):
            is_synonym = count([at]) == count([other]) == count([at, other])
            if is_synonym and rank(best_first[at], options) == rank(best_first[other], options):
                raise _doubt([best_first[at], best_first[other]])
    return [best_first[at] for at in kept]


def _doubt(columns: list[Column]) -> InputError:
    offers = " or ".join(f"{column.title} ({str(column.cells[0])[:40]!r})" for column in columns)
    return InputError(f"the series could be named by the column {offers}; set {spelt('key_column')} to one or more")


def _heads_codes(column: Column) -> bool:
    word = headings.plain(column.heading)
    return word not in headings.LINE_NUMBERS and (word in headings.CODES or bool(re.search(r"code$|\bid$", word)))


def _is_attribute(column: Column) -> bool:
    return headings.plain(column.heading) in headings.DETAILS


def _counts_time(column: Column) -> bool:
    word = headings.plain(column.heading)
    return bool(re.match("period|month|quarter", word)) and all(map(is_part_of_year, set(column.cells)))


def _is_whole(cell: object) -> bool:
    return isinstance(cell, float) and cell.is_integer()
