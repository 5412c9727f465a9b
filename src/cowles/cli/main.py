"""The `cowles` command."""

import os
import sys
from typing import Annotated

import typer

from cowles.cli import data, decks, diagnosis, estimates, policy, resampling, solutions, streams, timeseries, workflows
from cowles.cli.command import Command
from cowles.errors import CowlesError, InputError

app = typer.Typer(
    help="Estimate, solve and simulate macroeconometric models.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for _module in (estimates, diagnosis, solutions, policy, resampling, timeseries, data, decks, workflows):
    for _command in _module.app.registered_commands:
        _command.cls = Command
    app.add_typer(_module.app)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        streams.show(f"cowles {version('cowles')}\n")
        raise typer.Exit


@app.callback()
def _global_options(
    version: Annotated[
        bool,
        typer.Option("--version", is_eager=True, callback=_print_version, help="Show the version and exit."),
    ] = False,
) -> None:
    pass


def run() -> None:
    """Exit with 0, with 2 for bad input, or with 3 for numerical failure."""
    # The matrices are small: BLAS threads only compete with the solver's own.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    streams.prepare()
    try:
        app()
    except CowlesError as error:
        streams.tell(f"error: {error}")
        sys.exit(error.exit_status)
    except OSError as error:
        streams.tell(f"error: {f'{error.filename}: ' if error.filename else ''}{error.strerror or error}")
        sys.exit(InputError.exit_status)
    finally:
        streams.finish()
