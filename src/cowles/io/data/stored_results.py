"""The reading of the results that workflow steps stored, and of the papers' printed tables."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd


def read_result(path: str | Path) -> Any:
    """Read a CSV file as a table, or a JSON file as its content. Lines of CSV that start with # are skipped."""
    text = Path(path).read_text(encoding="utf-8")
    if Path(path).suffix == ".json":
        return json.loads(text)
    comment_lines = [number for number, line in enumerate(text.split("\n")) if line.startswith("#")]
    table = pd.read_csv(path, skiprows=comment_lines, keep_default_na=False, na_values=[""])
    # Undo the quote that keeps a spreadsheet from running text.
    return table.replace(r"^'(?=[-=+@])", "", regex=True)


def read_results(paths: Iterable[str | Path]) -> dict[str, Any]:
    """Read each file, and return it under its name without the suffix. Tables of the same name are stacked."""
    results: dict[str, Any] = {}
    for path in paths:
        name, content = Path(path).stem, read_result(path)
        results[name] = pd.concat([results[name], content], ignore_index=True) if name in results else content
    return results
