"""Results go to standard output or a file; notes and progress go to standard error."""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cowles.cli.command import note_unused
from cowles.cli.options import Format
from cowles.cli.streams import note, show, tell
from cowles.io.output.destinations import is_workbook

if TYPE_CHECKING:
    import pandas as pd


def chosen_format(format: Format | None, out: Path | None) -> Format:
    from cowles.report.export import SUFFIXES

    return format or Format(SUFFIXES.get(out.suffix.lower() if out else "", "table"))


def emit(
    table: "pd.DataFrame",
    format: Format | None,
    out: Path | None,
    details: Mapping[str, Any] | None = None,
    notes: Iterable[str] = (),
    summary: str | None = None,
) -> None:
    """Print a result. JSON is an object of `details`, `rows` and `notes`; `summary` replaces the plain table."""
    from cowles.io.output.tables import json_text
    from cowles.report.export import export, table_text

    notes = list(notes)
    format = chosen_format(format, out)
    if out and is_workbook(out):
        note_unused("on a workbook", "--format")
        export(table, out)
    elif format == Format.JSON:
        write(json_text({"notes": notes, **(details or {}), "rows": table}), out)
    elif format == Format.TABLE and summary:
        write(summary + "\n", out)
    else:
        write(table_text(table, format), out)
    for text in notes:
        note(text)


def write(content: str, out: Path | None) -> None:
    """A workbook gets a row for each line."""
    import pandas as pd

    from cowles.io.output.safe_writing import write_file
    from cowles.report.export import export

    if not out:
        show(content)
    elif is_workbook(out):
        export(pd.DataFrame({"text": content.splitlines()}), out)
    else:
        write_file(out, content)


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None] | None]:
    """A function of (stage, done, total): a bar on a terminal, and a line a stage elsewhere."""
    if not sys.stderr.isatty():

        def line(stage: str, done: int, total: int) -> None:
            if done == total:
                tell(f"{stage}: {total} repetitions")

        yield line
        return

    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("starting", total=None)
        yield lambda stage, done, total: bar.update(task, description=stage, completed=done, total=total)


@contextmanager
def step_line() -> Iterator[Callable[[str, int, int], None]]:
    """A workflow's progress: one line on a terminal, and elsewhere a line as each step starts."""
    if not sys.stderr.isatty():
        yield lambda message, done, total: tell(f"[{done}/{total}] {message}")
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

    columns = BarColumn(), MofNCompleteColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Planning", total=None)
        yield lambda message, done, total: bar.update(task, description=message, completed=done, total=total)
