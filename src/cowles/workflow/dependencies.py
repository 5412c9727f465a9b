"""The files that a step's result depends on besides its data.

Snakemake does not see what a script imports, so each rule lists `code(script)` among its inputs.
These files come with the installation on every node, so no storage provider holds them.
"""

import ast
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from cowles.io.locations import PACKAGE, PROJECT
from cowles.workflow.storage import in_place

_STAMP = Path(".snakemake") / "first-run"


def code(script: str, *modules: str) -> list[str]:
    """A script under rules/scripts, and every library module that it or `modules` import, however indirectly."""
    found: set[Path] = set()
    pending = [PROJECT / "rules" / "scripts" / script, *_files(modules)]
    while pending:
        path = pending.pop()
        if path not in found:
            found.add(path)
            pending.extend(_imported_files(path))
    return [_first_run_stamp(), *sorted(map(_short, found))]


def page_code(package: str, script: str = "page.py") -> list[str]:
    """All that renders the page of a package such as `papers.robust`: code, its template and the shared layout."""
    templates = [PACKAGE.joinpath(*package.split("."), "page.md.j2"), *(PACKAGE / "report" / "templates").iterdir()]
    templates += (PACKAGE / package.split(".")[0]).glob("*.j2")
    return [*code(script, f"cowles.{package}.page"), *sorted(map(_short, templates))]


def bundled(path: str) -> str:
    """A file that ships with the project, wherever the workflow is run."""
    return _short(PROJECT / path)


def bundled_files(folder: str, pattern: str) -> list[str]:
    return sorted(map(_short, (PROJECT / folder).glob(pattern)))


def _short(path: Path) -> str:
    here = Path.cwd().resolve()
    return in_place(str(path.relative_to(here) if path.is_relative_to(here) else path))


def _first_run_stamp() -> str:
    """A file newer than any committed result, so that a fresh clone does not look finished."""
    if not _STAMP.exists():
        _STAMP.parent.mkdir(exist_ok=True)
        _STAMP.write_text("Results older than this file are recomputed.\n")
    return in_place(str(_STAMP))


@cache
def _imported_files(path: Path) -> list[Path]:
    names: list[str] = []
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    return _files(names)


def _files(names: Iterable[str]) -> list[Path]:
    modules = [PACKAGE.joinpath(*name.split(".")[1:]) for name in names if name.startswith("cowles.")]
    return [file for module in modules if (file := module.with_suffix(".py")).is_file()]
