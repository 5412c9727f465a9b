"""The reader's last step: one table of consecutive periods from a source that may hold several frequencies."""

import numpy as np
import pandas as pd

from cowles.errors import InputError
from cowles.model.periods import Span
from cowles.tabular.blocks import Block
from cowles.tabular.options import FREQUENCIES, Options, with_flag
from cowles.tabular.reading_log import ReadingLog, listed

# For each frequency, pandas' letter for each coarser one, and how many periods make up one of its periods.
_COARSER = {"monthly": {"Y": 12, "Q": 3}, "quarterly": {"Y": 4}, "annual": {}}


def combine_blocks(blocks: list[Block], options: Options, log: ReadingLog) -> pd.DataFrame:
    """Make one table from a source's blocks, and note the values that are left out.

    The table has the frequency that the options ask for. Otherwise years give way to the quarters or months that make
    them up. With `average_to_quarters`, a series keeps its quarters if it has them, and else has its months averaged.
    """
    source_order = list(dict.fromkeys(name for block in blocks for name in block.table.columns))
    blocks = [block for block in blocks if block.table.notna().any(axis=None)] or blocks[:1]
    if len(blocks) == 1:
        blocks = _split_if_needed(blocks[0], options, log)
    block_at = {block.frequency: block for block in blocks}
    should_average = options.average_to_quarters and "monthly" in block_at and options.frequency != "annual"
    if not should_average:
        chosen = [_choose_frequency(block_at, options)]
    elif "quarterly" in block_at and options.frequency != "monthly":
        chosen = ["quarterly", "monthly"]
    else:
        chosen = ["monthly"]
    if len(block_at) == 1:
        table = blocks[0].consecutive_table()
        return to_quarters(table) if should_average else table

    joined = pd.concat(_take_series(block_at, chosen, should_average, log), axis="columns", sort=True)
    # A series that is empty at every frequency stays, while one with values only at another frequency goes.
    left_out = {name for block in blocks for name in block.table.dropna(axis="columns", how="all")} - set(joined)
    return joined.reindex(Span.of(joined.index).index, columns=[name for name in source_order if name not in left_out])


def to_quarters(monthly: pd.DataFrame) -> pd.DataFrame:
    """Average monthly series to quarters. A quarter that lacks a month is missing."""
    quarters = monthly.groupby(monthly.index.asfreq("Q"))
    return quarters.mean().where(quarters.count() == 3)


def split_by_spacing(block: Block) -> list[Block]:
    """Move series with a value only once a quarter or a year into blocks of that frequency.

    FRED sets quarterly series in every third row of a monthly table.
    """
    table, block_letter = block.table, block.table.index.freqstr[0]
    has_value = ~np.isnan(table.to_numpy(float))
    letters = _frequency_letters(block, has_value)
    if (letters == block_letter).all():
        return [block]
    parts = []
    for letter in dict.fromkeys(letters.tolist()):
        filled_rows = np.flatnonzero(has_value[:, letters == letter].any(axis=1))
        if not len(filled_rows):
            continue
        rows = np.arange(len(table))
        if letter != block_letter or block.gaps:
            rows = rows[filled_rows[0] : filled_rows[-1] + 1]
        part = table.iloc[rows, letters == letter]
        periods = part.index.asfreq(letter)
        places = [block.places[row] for row in rows[~periods.duplicated()]]
        parts.append(Block(part.groupby(periods).first().rename_axis("period"), places))
    return parts


def _frequency_letters(block: Block, has_value: np.ndarray) -> np.ndarray:
    """Return Y, Q or M for each series, from the spacing of its values. `has_value` is periods by series."""
    ordinals = block.table.index.asi8
    letters = np.full(block.table.shape[1], block.table.index.freqstr[0])
    are_adjacent = np.diff(ordinals) == 1
    has_adjacent_values = (has_value[1:] & has_value[:-1])[are_adjacent].any(axis=0)
    for column in np.flatnonzero(~has_adjacent_values):
        steps = np.diff(ordinals[has_value[:, column]])
        for letter, step in _COARSER[block.frequency].items():
            if len(steps) and steps.min() == step and not (steps % step).any():
                letters[column] = letter
    return letters


def _split_if_needed(block: Block, options: Options, log: ReadingLog) -> list[Block]:
    """Split a source's only block by spacing if the options or its gaps call for that, and otherwise note the doubt."""
    parts = split_by_spacing(block)
    coarser = [part for part in parts if part.frequency != block.frequency]
    if not coarser or (block.gaps and len(parts) == 1):
        return [block]
    should_average = options.average_to_quarters and block.frequency == "monthly"
    if should_average or block.gaps or options.frequency not in (None, block.frequency):
        return parts
    if len(parts) > 1:
        for part in coarser:
            advice = with_flag("frequency")
            if part.frequency == "quarterly":
                advice = f"{with_flag('average_to_quarters')} or {advice}"
            log.note(
                f"{listed('series', list(part.table))} may be {part.frequency}, with gaps in this "
                f"{block.frequency} table; see {advice}"
            )
    return [block]


def _choose_frequency(block_at: dict[str, Block], options: Options) -> str:
    """Return the frequency to read, or raise an error that asks for an option."""
    available = [frequency for frequency in FREQUENCIES if frequency in block_at]
    if options.frequency in block_at:
        return options.frequency
    if options.frequency:
        can_average = options.frequency == "quarterly" and "monthly" in block_at
        advice = f"; set {with_flag('average_to_quarters')}" if can_average else ""
        raise InputError(f"frequency is {options.frequency}, but the data are {' and '.join(available)}{advice}")
    if len(available) == 1:
        return available[0]
    if len(available) == 2 and available[0] == "annual" and len(block_at[available[1]].table) > 1:
        return available[1]
    starts = ", ".join(f"{frequency} from {block_at[frequency].places[0]}" for frequency in available)
    advice = f", or set {with_flag('average_to_quarters')}" if "monthly" in block_at else ""
    raise InputError(f"the data have several frequencies ({starts}); choose one with {with_flag('frequency')}{advice}")


def _take_series(
    block_at: dict[str, Block], chosen: list[str], should_average: bool, log: ReadingLog
) -> list[pd.DataFrame]:
    """Take each series at the first of the `chosen` frequencies at which it has values, and note all other values."""
    tables: list[pd.DataFrame] = []
    advice = f"{with_flag('frequency')} chooses"
    for frequency in [*chosen, *(other for other in block_at if other not in chosen)]:
        filled = block_at[frequency].table.dropna(axis="columns", how="all")
        new_names = [name for name in filled if not any(name in table for table in tables)]
        if frequency not in chosen:
            lost = f", and so {listed('series', new_names)}" if new_names else ""
            log.left_out(f"the {frequency} values, {Span.of(filled.index)}{lost}; {advice}")
            continue
        if new_names:
            table = block_at[frequency].consecutive_table()[new_names]
            tables.append(to_quarters(table) if should_average and frequency == "monthly" else table)
        if len(new_names) < filled.shape[1]:
            span = Span.of(filled.index)
            log.left_out(f"the {frequency} values of series that have quarterly ones, {span}; {advice}")
    if len(tables) > 1:
        log.note(f"the quarterly values of {listed('series', list(tables[0]))} are taken as they are, not averaged")
    return tables
