"""How commands print: results go to standard output or a file, and notes and progress to standard error."""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cowles.cli.command import note_unused
from cowles.cli.options import Format
from cowles.cli.streams import note, write_stderr, write_stdout
from cowles.io.output.destinations import is_workbook

if TYPE_CHECKING:
    import pandas as pd


def _chosen_format(format: Format | None, out: Path | None) -> Format:
    """Return the format that --format names, or else the one that the suffix of --out implies, or else a table."""
    from cowles.report.export import FORMAT_BY_SUFFIX

    suffix = out.suffix.lower() if out else ""
    return format or Format(FORMAT_BY_SUFFIX.get(suffix, "table"))


def print_result(
    table: "pd.DataFrame",
    format: Format | None,
    out: Path | None,
    details: Mapping[str, Any] | None = None,
    notes: Iterable[str] = (),
    summary: str | None = None,
) -> None:
    """Print a table in the chosen format, or write it to the file `out`, and then print its notes.

    JSON is one object, with the keys of `details` beside `notes` and `rows`; other formats leave `details` out.
    `summary`, if there is one, is printed in place of the plain table.
    """
    from cowles.io.output.tables import json_text
    from cowles.report.export import export, table_text

    notes = list(notes)
    format = _chosen_format(format, out)
    if out and is_workbook(out):
        note_unused("on a workbook", "--format")
        export(table, out)
    elif format == Format.JSON:
        print_text(json_text({"notes": notes, **(details or {}), "rows": table}), out)
    elif format == Format.TABLE and summary:
        print_text(summary + "\n", out)
    else:
        print_text(table_text(table, format), out)
    for text in notes:
        note(text)


def print_text(content: str, out: Path | None) -> None:
    """Print text, or write it to the file `out`. A workbook gets a row for each line."""
    import pandas as pd

    from cowles.io.output.safe_writing import write_file
    from cowles.report.export import export

    if not out:
        write_stdout(content)
    elif is_workbook(out):
        export(pd.DataFrame({"text": content.splitlines()}), out)
    else:
        write_file(out, content)


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None] | None]:
    """Yield a function of (stage, done, total) that shows the progress of a simulation's repetitions.

    It draws a bar on a terminal. Elsewhere it prints a line as each stage ends.
    """
    if not sys.stderr.isatty():

        def print_finished_stage(stage: str, done: int, total: int) -> None:
            if done == total:
                write_stderr(f"{stage}: {total} repetitions")

        yield print_finished_stage
        return

    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("starting", total=None)
        yield lambda stage, done, total: bar.update(task, description=stage, completed=done, total=total)
