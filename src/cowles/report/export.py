"""Any result table as plain text, CSV, JSON, Markdown, LaTeX or a workbook."""

import math
from pathlib import Path

import pandas as pd

from cowles.errors import InputError, located
from cowles.io.output.destinations import WORKBOOK
from cowles.io.output.safe_writing import write_file
from cowles.io.output.tables import csv_text, flatten, json_text
from cowles.report.tables import latex_table, markdown_table

SUFFIXES = {".csv": "csv", ".json": "json", ".md": "markdown", ".tex": "latex", ".txt": "table"}


def table_text(table: pd.DataFrame, format: str) -> str:
    """CSV and JSON have full precision; the others have six significant figures."""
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
    return _aligned(flatten(table))


def _aligned(table: pd.DataFrame) -> str:
    """As `to_string` lays a table out, in a fifth of its time."""
    columns = []
    for name, dtype, values in zip(table.columns, table.dtypes, table.to_numpy(object).T, strict=True):
        cells = [" " * (dtype.kind in "biuf") + str(name), *map(_cell, values)]
        width = max(map(len, cells))
        columns.append([cell.rjust(width) for cell in cells])
    return "".join(" ".join(row) + "\n" for row in zip(*columns, strict=True))


def _cell(value: object) -> str:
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
    if suffix == WORKBOOK:
        from cowles.io.output.workbooks import workbook_bytes

        with located(str(path)):
            write_file(path, workbook_bytes(table))
    elif suffix in SUFFIXES:
        write_file(path, table_text(table, SUFFIXES[suffix]))
    else:
        raise InputError(f"{path}: the name must end in one of {', '.join([*SUFFIXES, WORKBOOK])}")
