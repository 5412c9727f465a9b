"""One table of consecutive periods from a source that may hold several frequencies."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cowles.errors import InputError
from cowles.model.periods import Span, frequency, label
from cowles.tabular.account import Account, listed
from cowles.tabular.options import FREQUENCIES, Options, spelt
from cowles.tabular.periods import Run

_COARSER = {"monthly": {"Y": 12, "Q": 3}, "quarterly": {"Y": 4}, "annual": {}}


@dataclass(frozen=True, eq=False)
class Block:
    """Series at one frequency, oldest first, and the place of each period in the source."""

    table: pd.DataFrame
    places: Sequence[str]

    @classmethod
    def of(cls, table: pd.DataFrame, places: Sequence[str], hint: str = "") -> "Block":
        """A repeated period is an error, whose message ends in `hint`."""
        order = np.argsort(table.index.asi8, kind="stable")
        block = cls(table.iloc[order], [places[position] for position in order])
        for at in np.flatnonzero(np.diff(block.table.index.asi8) == 0).tolist():
            raise InputError(f"{block._between(at)}: the period {label(block.table.index[at])} appears twice{hint}")
        return block

    @classmethod
    def by_periods(cls, table: pd.DataFrame) -> "Block":
        """For a table that has been read already, whose rows have no place but their periods."""
        return cls(table, list(map(label, table.index)))

    @property
    def frequency(self) -> str:
        return frequency(self.table.index)

    @property
    def gaps(self) -> list[int]:
        return np.flatnonzero(np.diff(self.table.index.asi8) > 1).tolist()

    def consecutive(self) -> pd.DataFrame:
        self.require_periods(Span.of(self.table.index))
        return self.table

    def require_periods(self, span: Span) -> None:
        for at in self.gaps:
            before, after = self.table.index[at : at + 2]
            if before < span.last and after > span.first:
                raise InputError(
                    f"{self._between(at)}: the period {label(max(before + 1, span.first))} is skipped, "
                    f"between {label(before)} and {label(after)}"
                )

    def _between(self, position: int) -> str:
        return f"{self.places[position]} and {self.places[position + 1]}"


def blocks_of(values: Mapping[str, np.ndarray], runs: list[Run], places: Sequence[str], hint: str = "") -> list[Block]:
    """`values` and `places` have an entry for each date."""
    matrix = np.array(list(values.values())).reshape(len(values), len(places)).T
    blocks = []
    for run in runs:
        own_places = [places[at] for at in run.positions]
        blocks.append(Block.of(pd.DataFrame(matrix[run.positions], run.periods, list(values)), own_places, hint))
        if not run.by_day:
            require_calendar_years(run.periods, own_places)
    return blocks


def require_calendar_years(periods: pd.PeriodIndex, places: Sequence[str]) -> None:
    """A fiscal year's months run from October to September, say, under one year. Sorting would scramble them."""
    count, steps = _COARSER[frequency(periods)].get("Y", 0), np.diff(periods.asi8)
    for direction in (1, -1) if count and len(steps) > 1 else ():
        turns = np.flatnonzero(steps == direction * (1 - count))
        if len(turns) and ((steps - direction) % count == 0).all():
            before, after = periods[turns[0]], periods[turns[0] + 1]
            if before.year == after.year:
                raise InputError(
                    f"{places[turns[0] + 1]}: {label(after)} follows {label(before)}, as if the years were fiscal; "
                    "give each month or quarter its calendar year"
                )


def one_table(blocks: list[Block], options: Options, account: Account) -> pd.DataFrame:
    """The frequency that is asked for. Otherwise years give way to the quarters or months that make them up."""
    names = list(dict.fromkeys(name for block in blocks for name in block.table.columns))
    blocks = [block for block in blocks if block.table.notna().any(axis=None)] or blocks[:1]
    if len(blocks) == 1:
        blocks = _split_if_needed(blocks[0], options, account)
    held = {block.frequency: block for block in blocks}
    averages = options.average_to_quarters and "monthly" in held and options.frequency != "annual"
    if averages:
        both = "quarterly" in held and options.frequency != "monthly"
        taken = ["quarterly", "monthly"] if both else ["monthly"]
    else:
        taken = [_chosen(held, options)]
    if len(held) == 1:
        table = blocks[0].consecutive()
        return to_quarters(table) if averages else table

    tables: list[pd.DataFrame] = []
    for kind in (*taken, *(kind for kind in held if kind not in taken)):
        filled = held[kind].table.dropna(axis="columns", how="all")
        fresh = [name for name in filled if not any(name in table for table in tables)]
        if kind in taken and fresh:
            table = held[kind].consecutive()[fresh]
            tables.append(to_quarters(table) if averages and kind == "monthly" else table)
        if kind not in taken or len(fresh) < filled.shape[1]:
            lost = f", and so {listed('series', fresh)}" if fresh and kind not in taken else ""
            which = " of series that have quarterly ones" if kind in taken else ""
            account.leave(f"the {kind} values{which}, {Span.of(filled.index)}{lost}; {spelt('frequency')} chooses")
    if len(tables) > 1:
        account.note(f"the quarterly values of {listed('series', list(tables[0]))} are taken as they are, not averaged")
    joined = pd.concat(tables, axis="columns", sort=True)
    elsewhere = {name for block in blocks for name in block.table.dropna(axis="columns", how="all")} - set(joined)
    return joined.reindex(Span.of(joined.index).index, columns=[name for name in names if name not in elsewhere])


def to_quarters(monthly: pd.DataFrame) -> pd.DataFrame:
    """A quarter that lacks a month is missing."""
    quarters = monthly.groupby(monthly.index.asfreq("Q"))
    return quarters.mean().where(quarters.count() == 3)


def by_spacing(block: Block) -> list[Block]:
    """Part the series that have a value only once a quarter or a year, as FRED sets them among monthly ones."""
    table = block.table
    filled, ordinals = ~np.isnan(table.to_numpy(float)), table.index.asi8
    letters = np.full(table.shape[1], table.index.freqstr[0])
    for column in np.flatnonzero(~(filled[1:] & filled[:-1])[np.diff(ordinals) == 1].any(axis=0)):
        steps = np.diff(ordinals[filled[:, column]])
        for letter, step in _COARSER[block.frequency].items():
            if len(steps) and steps.min() == step and not (steps % step).any():
                letters[column] = letter
    if (letters == table.index.freqstr[0]).all():
        return [block]
    parts = []
    for letter in dict.fromkeys(letters.tolist()):
        used = np.flatnonzero(filled[:, letters == letter].any(axis=1))
        if not len(used):
            continue
        rows = np.arange(len(table))
        if letter != table.index.freqstr[0] or block.gaps:
            rows = rows[used[0] : used[-1] + 1]
        part = table.iloc[rows, letters == letter]
        periods = part.index.asfreq(letter)
        places = [block.places[row] for row in rows[~periods.duplicated()]]
        parts.append(Block(part.groupby(periods).first().rename_axis("period"), places))
    return parts


def _split_if_needed(block: Block, options: Options, account: Account) -> list[Block]:
    parts = by_spacing(block)
    coarser = [part for part in parts if part.frequency != block.frequency]
    averages = options.average_to_quarters and block.frequency == "monthly"
    if not coarser or (block.gaps and len(parts) == 1):
        return [block]
    if averages or block.gaps or options.frequency not in (None, block.frequency):
        return parts
    for part in coarser if len(parts) > 1 else ():
        fix = f"{spelt('average_to_quarters')} or " * (part.frequency == "quarterly") + spelt("frequency")
        account.note(
            f"{listed('series', list(part.table))} may be {part.frequency}, with gaps in this {block.frequency} table; "
            f"see {fix}"
        )
    return [block]


def _chosen(held: dict[str, Block], options: Options) -> str:
    kinds = [kind for kind in FREQUENCIES if kind in held]
    if options.frequency and options.frequency not in held:
        fix = f"; set {spelt('average_to_quarters')}" * (options.frequency == "quarterly" and "monthly" in held)
        raise InputError(f"frequency is {options.frequency}, but the data are {' and '.join(kinds)}{fix}")
    if options.frequency or len(kinds) == 1:
        return options.frequency or kinds[0]
    if len(kinds) == 2 and kinds[0] == "annual" and len(held[kinds[1]].table) > 1:
        return kinds[1]
    found = ", ".join(f"{kind} from {held[kind].places[0]}" for kind in kinds)
    fix = f", or set {spelt('average_to_quarters')}" * ("monthly" in held)
    raise InputError(f"the data have several frequencies ({found}); choose one with {spelt('frequency')}{fix}")
