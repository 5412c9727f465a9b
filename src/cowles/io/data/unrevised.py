"""ALFRED's "new and revised observations only", where an empty cell means that the value stands."""

import numpy as np
import pandas as pd

from cowles.errors import InputError
from cowles.tabular.account import Account
from cowles.tabular.options import Options


def with_unrevised(table: pd.DataFrame, names: list[list[str]], options: Options, account: Account) -> pd.DataFrame:
    """`names` lists each series' dated vintages, oldest first. The form has the same headings as the full one."""
    if options.revisions_only is None:
        _require_all_observations(table, names)
        return table
    account.followed.add("revisions_only")
    if not options.revisions_only:
        return table
    account.note("an empty cell is read as the value of the vintage before it")
    carried = pd.concat([table[vintages].ffill(axis="columns") for vintages in names], axis="columns")
    return pd.concat([carried, table.drop(columns=carried.columns)], axis="columns")[table.columns]


def _require_all_observations(table: pd.DataFrame, names: list[list[str]]) -> None:
    """In the full form most values stand from one vintage to the next; in this one they vanish."""
    repeats, vanishings, example = 0, 0, ""
    for vintages in names:
        values = table[vintages].to_numpy()
        vanished = np.isfinite(values[:, :-1]) & np.isnan(values[:, 1:])
        repeats += int((values[:, :-1] == values[:, 1:]).sum())
        vanishings += int(vanished.sum())
        if vanished.any() and not example:
            row, column = np.argwhere(vanished)[0]
            example = f"{vintages[column + 1]} lacks {table.index[row]}, which {vintages[column]} has"
    if vanishings > 20 * repeats:
        raise InputError(
            f'this looks like ALFRED\'s "new and revised observations only": {example}, and values do not repeat. '
            "If so, set revisions_only = true (--revisions-only) to carry values forward; if the empty cells are "
            "missing values, set it to false (--all-observations)"
        )
