"""The commands `data`, which shows how data files are read, and `fetch`, which downloads outside files."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from cowles.cli.inputs import reader_options, with_options_of
from cowles.cli.options import FormatOption, OutOption
from cowles.cli.printing import print_result
from cowles.cli.streams import write_stderr, write_stdout
from cowles.errors import InputError


class Download(StrEnum):
    """The things that `cowles fetch` can download."""

    FAIR_US = "fair-us"
    VINTAGES = "vintages"


@with_options_of("reader", reader_options)
def data(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="One or more data files.")],
    *,
    reader: dict[str, Any],
    format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Print data files as they are read, with notes on what was left out."""
    from cowles.io.data.reader import read_files

    reading = read_files(files, **reader)
    if "period" in reading.table:
        raise InputError("a series is called period, which is the name of the dates' column here; rename it")
    print_result(reading.table, format, out, notes=reading.notes)


def fetch(
    name: Annotated[Download, typer.Argument(help="What to download.")],
    url: Annotated[
        str | None, typer.Option(help="Another address for the archive, or for the folder of workbooks.")
    ] = None,
    if_missing: Annotated[
        bool, typer.Option("--if-missing", help="Keep what is in the cache. The default for vintages.")
    ] = False,
    force: Annotated[
        bool, typer.Option("--force", help="Renew what is in the cache. The default for fair-us.")
    ] = False,
) -> None:
    """Download Ray Fair's US model (to use as the MODEL fair-us) or the Philadelphia Fed's vintages into the cache."""
    if force and if_missing:
        raise InputError("give --force or --if-missing, not both")
    if name == Download.VINTAGES:
        from cowles.io import philadelphia

        paths = philadelphia.fetch_workbooks(url or philadelphia.URL, force=force, progress=write_stderr)
        write_stdout(f"{name}: {len(paths)} workbooks\n{philadelphia.vintage_folder()}\n")
    else:
        from cowles.io.formats.fairparke.download import URL, fetch_archive

        record = fetch_archive(url or URL, if_missing=if_missing, progress=write_stderr)
        write_stdout(f"{name}: {record['title']}\nSHA-256 {record['sha256']}\n{record['path']}\n")
