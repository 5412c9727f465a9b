"""The `cowles` command. Commands import the library only when they run, so that --help is quick."""

import atexit
import gc
import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from cowles.cli import streams
from cowles.cli.command import Command
from cowles.errors import CowlesError, InputError

# The commands of each module, in the order of --help.
_MODULES = {
    "estimates": ("check", "estimate"),
    "diagnosis": ("diagnose",),
    "solutions": ("solve", "residuals", "rmse", "multipliers", "simulate"),
    "policy": ("target", "control"),
    "resampling": ("mu", "bootstrap"),
    "timeseries": ("var", "andrews"),
    "data": ("data", "fetch"),
    "decks": ("convert",),
    "workflows": ("reproduce", "report", "init"),
}
# Start-up makes many objects and little garbage, and Python would look for it every 700.
_OBJECTS_A_COLLECTION = 1_000_000


def application(only: str = "") -> typer.Typer:
    """With every command or, since each takes time to build, with the one that `only` names."""
    app = typer.Typer(
        help="Estimate, solve and simulate macroeconometric models.",
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )
    app.callback()(_main)
    wanted = {module: (only,) for module, names in _MODULES.items() if only in names} or _MODULES
    for module, names in wanted.items():
        for name in names:
            app.command(name, cls=Command, context_settings=_settings(name))(
                getattr(import_module(f"cowles.cli.{module}"), name)
            )
    return app


def _settings(command: str) -> dict[str, bool]:
    return dict.fromkeys(("allow_extra_args", "ignore_unknown_options"), command in ("reproduce", "report"))


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        streams.show(f"cowles {version('cowles')}\n")
        raise typer.Exit


def _main(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def run() -> None:
    """Exit with 0, with 2 for bad input, or with 3 for numerical failure."""
    # The matrices are small: BLAS threads only compete with the solver's own.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Otherwise pydantic reads every installed package's entry points.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    streams.prepare()
    try:
        application(*sys.argv[1:2])()
    except CowlesError as error:
        streams.tell(f"error: {error}")
        sys.exit(error.exit_status)
    except OSError as error:
        streams.tell(f"error: {f'{error.filename}: ' if error.filename else ''}{error.strerror or error}")
        sys.exit(InputError.exit_status)
    finally:
        streams.finish()


def start() -> None:
    """`run`, as a process of its own."""
    gc.set_threshold(_OBJECTS_A_COLLECTION)
    statuses: list[int] = []
    # Registered first, so it runs last: it skips only the freeing of every object, which the system does at once.
    atexit.register(lambda: os._exit(statuses[0]) if statuses else None)
    try:
        run()
    except SystemExit as stop:
        statuses += [stop.code] if isinstance(stop.code, int) else []
        raise
