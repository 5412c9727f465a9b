"""The files that a step's result depends on besides its data.

Snakemake does not see what a script imports, so each rule lists `code(script)` among its inputs.
These files come with the installation on every node, so no storage provider holds them.
"""

import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from cowles.io.locations import PACKAGE, PROJECT
from cowles.workflow.storage import in_place

_STAMP = Path(".snakemake") / "first-run"
# Every job on a cluster reads the rules again, and parsing each module in full would take it a second.
_IMPORT = re.compile(r"^ *(?:from|import) (cowles[\w.]*)(?: import (\([^)]*\)|.*))?", re.MULTILINE)


def code(script: str, *modules: str) -> list[str]:
    """Return a script under rules/scripts, and each library module that it or `modules` import, even indirectly."""
    reached: set[Path] = set()
    pending = [PROJECT / "rules" / "scripts" / script, *_files(modules)]
    while pending:
        path = pending.pop()
        if path not in reached:
            reached.add(path)
            pending.extend(_imported_files(path))
    return [_first_run_stamp(), *sorted(map(_as_input, reached))]


def page_code(package: str, script: str = "page.py") -> list[str]:
    """Return all that renders the page of a package such as `papers.robust`: code, template and shared layout."""
    templates = [*PACKAGE.joinpath(*package.split(".")).glob("*.j2"), *(PACKAGE / "report" / "templates").iterdir()]
    templates += (PACKAGE / package.split(".")[0]).glob("*.j2")
    return [*code(script, f"cowles.{package}.page"), *sorted(map(_as_input, templates))]


def bundled(path: str) -> str:
    """Return the path of a file that ships with the project, wherever the workflow is run."""
    return _as_input(PROJECT / path)


def bundled_files(folder: str, pattern: str) -> list[str]:
    """Return the paths of the files in a folder of the project whose names fit the pattern."""
    return sorted(map(_as_input, (PROJECT / folder).glob(pattern)))


def _as_input(path: Path) -> str:
    """Return the path as a rule's input: relative if it lies in the working folder, and kept out of any storage."""
    return in_place(_seen_from(Path.cwd(), path))


@cache
def _seen_from(folder: Path, path: Path) -> str:
    here = folder.resolve()
    return str(path.relative_to(here) if path.is_relative_to(here) else path)


def _first_run_stamp() -> str:
    """Return a file that is newer than any committed result, so that a fresh clone does not look finished."""
    if not _STAMP.exists():
        _STAMP.parent.mkdir(exist_ok=True)
        _STAMP.write_text("Results older than this file are recomputed.\n")
    return in_place(str(_STAMP))


@cache
def _imported_files(path: Path) -> list[Path]:
    """Return the library modules that a file's import statements name."""
    names: list[str] = []
    for module, members in _IMPORT.findall(path.read_text(encoding="utf-8")):
        names += [module, *(f"{module}.{member}" for member in re.findall(r"\w+", members))]
    return _files(names)


def _files(names: Iterable[str]) -> list[Path]:
    """Return the files of those dotted names that are modules of the library."""
    return [_modules()[name] for name in names if name in _modules()]


@cache
def _modules() -> dict[str, Path]:
    return {".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path for path in PACKAGE.rglob("*.py")}
