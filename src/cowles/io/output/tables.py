"""The writing of results as CSV and JSON, with the same bytes for the same content."""

import json
import math
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cowles.io.output.safe_writing import write_file
from cowles.model.periods import period_label

# Stored results keep fewer digits than a double has, so that rounding noise does not show as a change.
STORED_DIGITS = 8
# From this length on, a column of floats repays the import of a quicker formatter.
_MANY_ROWS = 2_000
_NEEDS_QUOTES = re.compile(r'[",\r\n]')


def with_period_labels(table: pd.DataFrame) -> pd.DataFrame:
    """Turn a period index into a first column, and every period into its label."""
    if isinstance(table.index, pd.PeriodIndex):
        table = table.rename_axis("period").reset_index()
    periods = [name for name, dtype in table.dtypes.items() if isinstance(dtype, pd.PeriodDtype)]
    return table.assign(**{name: _period_labels(table[name]) for name in periods})


def csv_text(table: pd.DataFrame, digits: int | None = None) -> str:
    """Write a table as CSV at full precision, or to `digits` significant figures. Missing cells are empty."""
    table = with_period_labels(table)
    header = _text_cells(list(table.columns))
    columns = [_csv_cells(column, digits) for _, column in table.items()]
    # This is several times as quick as `to_csv` or the csv module, which look for commas in every number.
    lines = map(",".join, [header, *zip(*columns, strict=True)])
    # An empty line would not be read as a row, so a lone empty cell is quoted.
    empty_line = '""' if header else ""
    return "\n".join(line or empty_line for line in lines) + "\n"


def _csv_cells(column: pd.Series, digits: int | None) -> list[str]:
    """Write each cell of a column as it will stand in the file."""
    cells = column.tolist()
    if column.dtype.kind == "O":
        cells = _text_cells(cells)
    elif column.dtype.kind == "f" and digits:
        cells = [cell if pd.isna(cell) else f"{cell:.{digits}g}" for cell in cells]
    elif column.dtype == float and len(cells) >= _MANY_ROWS:
        cells = _shortest_texts(cells)
    else:
        cells = list(map(str, cells))
    for row in np.flatnonzero(column.isna()):
        cells[row] = ""
    return cells


def _text_cells(cells: list[Any]) -> list[str]:
    """Write cells as text, in quotation marks where CSV needs them."""
    texts = [str(_escape_formula(cell)) for cell in cells]
    quoted = {text: '"' + text.replace('"', '""') + '"' for text in set(texts) if _NEEDS_QUOTES.search(text)}
    return list(map(quoted.get, texts, texts))


def _shortest_texts(values: list[float]) -> list[str]:
    """Write floats as `repr` does, ten times as fast, by way of JSON. The two differ only if there is an exponent."""
    from pydantic_core import to_json

    texts = to_json(values)[1:-1].decode().split(",")
    magnitudes = np.abs(values)
    has_no_exponent = (magnitudes >= 1e-4) & (magnitudes < 1e15)
    for row in np.flatnonzero(~has_no_exponent):
        texts[row] = repr(values[row])
    return texts


def json_text(content: Any, digits: int | None = None) -> str:
    """Write JSON in which tables are lists of rows, and what is not a finite number is null."""
    return json.dumps(_json_ready(content, digits), indent=2, ensure_ascii=False) + "\n"


def write_result(path: str | Path, content: Any, digits: int | None = STORED_DIGITS) -> None:
    """Store a table as CSV if the path ends in .csv, and otherwise store the content as JSON."""
    is_csv = Path(path).suffix == ".csv"
    write_file(path, csv_text(content, digits) if is_csv else json_text(content, digits))


def _period_labels(periods: pd.Series) -> pd.Series:
    """Label each period, formatting each distinct one once, since a long table repeats a few."""
    codes, distinct = pd.factorize(periods)
    # A missing period has the code −1, which picks the None at the end.
    return pd.Series(np.array([*map(period_label, distinct), None])[codes], periods.index)


def _escape_formula(cell: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell


def _json_ready(value: Any, digits: int | None) -> Any:
    """Convert tables, arrays and NumPy's numbers, at any depth, into the types that JSON has."""
    if isinstance(value, pd.DataFrame):
        value = with_period_labels(value).to_dict("records")
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _json_ready(element, digits) for key, element in value.items()}
    if isinstance(value, list | tuple):
        return [_json_ready(element, digits) for element in value]
    if isinstance(value, float):
        if not math.isfinite(value):
            return None
        return float(f"{value:.{digits}g}") if digits else value
    return None if value is pd.NA else value
