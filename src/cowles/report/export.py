"""The export of any result table as plain text, CSV, JSON, Markdown, LaTeX or a workbook."""

import math
from pathlib import Path

import pandas as pd

from cowles.errors import InputError, located
from cowles.io.output.destinations import WORKBOOK_SUFFIX
from cowles.io.output.safe_writing import write_file
from cowles.io.output.tables import csv_text, json_text, with_period_labels
from cowles.report.tables import latex_table, markdown_table

FORMAT_BY_SUFFIX = {".csv": "csv", ".json": "json", ".md": "markdown", ".tex": "latex", ".txt": "table"}


def table_text(table: pd.DataFrame, format: str) -> str:
    """Return a table as text in the format "csv", "json", "markdown", "latex" or "table", which is plain columns.

    CSV and JSON have full precision; the others have six significant figures.
    """
    match format:
        case "csv":
            return csv_text(table)
        case "json":
            return json_text(table)
        case "markdown":
            return markdown_table(table, ".6g") + "\n"
        case "latex":
            return latex_table(table, ".6g") + "\n"
    if table.empty:
        return " ".join(table.columns) + "\n"
    return _aligned_text(with_period_labels(table))


def _aligned_text(table: pd.DataFrame) -> str:
    """Lay a table out in right-aligned columns, as `DataFrame.to_string` does but in a fifth of its time."""
    columns = []
    for name, dtype, values in zip(table.columns, table.dtypes, table.to_numpy(object).T, strict=True):
        is_numeric = dtype.kind in "biuf"
        heading = f" {name}" if is_numeric else str(name)
        cells = [heading, *map(_cell_text, values)]
        width = max(map(len, cells))
        columns.append([cell.rjust(width) for cell in cells])
    return "".join(" ".join(row) + "\n" for row in zip(*columns, strict=True))


def _cell_text(value: object) -> str:
    """Write a value on one line: a float to six significant figures, and a missing value as nothing."""
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.6g}"
    return "" if value is None or value is pd.NA else str(value).replace("\n", " ")


def export(table: pd.DataFrame, path: str | Path) -> None:
    """Write any result table to a file.

    Parameters
    ----------
    table
        A frame.
    path
        Its suffix chooses the format: .csv, .xlsx, .json, .md, .tex or .txt.
    """
    suffix = Path(path).suffix.lower()
    if suffix == WORKBOOK_SUFFIX:
        from cowles.io.output.workbooks import workbook_bytes

        with located(str(path)):
            write_file(path, workbook_bytes(table))
    elif suffix in FORMAT_BY_SUFFIX:
        write_file(path, table_text(table, FORMAT_BY_SUFFIX[suffix]))
    else:
        raise InputError(f"{path}: the name must end in one of {', '.join([*FORMAT_BY_SUFFIX, WORKBOOK_SUFFIX])}")
