"""Results go to standard output or a file; notes and progress go to standard error."""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cowles.cli.options import Format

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
    from cowles.io.output import json_text
    from cowles.report.export import table_text

    notes = list(notes)
    format = chosen_format(format, out)
    if format == Format.JSON:
        content = json_text({"notes": notes, **(details or {}), "rows": table})
    elif format == Format.TABLE and summary:
        content = summary + "\n"
    else:
        content = table_text(table, format)
    write(content, out)
    for note in notes:
        print(f"note: {note}", file=sys.stderr)


def write(content: str, out: Path | None) -> None:
    from cowles.io.output import write_file

    if out:
        write_file(out, content)
    else:
        sys.stdout.write(content)


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None] | None]:
    """A function of (stage, done, total): a bar on a terminal, and a line a stage elsewhere."""
    if not sys.stderr.isatty():

        def line(stage: str, done: int, total: int) -> None:
            if done == total:
                print(f"{stage}: {total} repetitions", file=sys.stderr)

        yield line
        return

    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("starting", total=None)
        yield lambda stage, done, total: bar.update(task, description=stage, completed=done, total=total)
