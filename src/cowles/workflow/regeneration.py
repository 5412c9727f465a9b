"""Checking that the committed results and pages are what the code produces.

    python -m cowles.workflow.regeneration COMMITTED REBUILT

Both are folders that hold results/ and reports/. Differences are listed by file, row and column.
"""

import csv
import json
import math
import re
import sys
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path
from typing import Any

# Results are stored to eight figures. Another processor's rounding reaches the seventh.
RELATIVE, ABSOLUTE = 1e-5, 1e-9
# It records the versions in use, which may differ without any result differing.
_NOT_COMPARED = {"results/provenance.json"}
_ARCHIVE_SUMMARY = "results/archive/"
_SHOWN = 40


def differences(committed: Path, rebuilt: Path) -> Iterator[str]:
    """Summaries of runs on Fair's archive count only if they were rebuilt."""
    old, new = _files(committed), _files(rebuilt)
    if not any(name.startswith(_ARCHIVE_SUMMARY) for name in new):
        old = {name for name in old if not name.startswith(_ARCHIVE_SUMMARY)}
    for name in sorted((old | new) - _NOT_COMPARED):
        if name not in old or name not in new:
            yield f"{name}: {'is not committed' if name in new else 'is committed, but the workflow does not make it'}"
        elif compare := _COMPARISONS.get(Path(name).suffix):
            texts = ((folder / name).read_text(encoding="utf-8") for folder in (committed, rebuilt))
            yield from (f"{name}: {difference}" for difference in compare(*texts))


def _files(folder: Path) -> set[str]:
    paths = [*folder.glob("results/**/*"), *folder.glob("reports/**/*")]
    return {path.relative_to(folder).as_posix() for path in paths if path.is_file()}


def _agree(old: Any, new: Any) -> bool:
    try:
        return old == new or math.isclose(float(old), float(new), rel_tol=RELATIVE, abs_tol=ABSOLUTE)
    except (TypeError, ValueError):
        return False


def _table(old: str, new: str) -> Iterator[str]:
    before, after = (list(csv.reader(text.splitlines())) for text in (old, new))
    if before[:1] != after[:1] or list(map(len, before)) != list(map(len, after)):
        yield f"the columns or rows differ: {len(before) - 1} rows are committed, and {len(after) - 1} rebuilt"
        return
    for line, (cells, fresh) in enumerate(zip(before, after, strict=True), 1):
        key = ", ".join(cell for cell in fresh[:3] if not re.fullmatch(r"[-\d.e]*", cell))[:60]
        for column, cell, value in zip(after[0], cells, fresh, strict=True):
            if not _agree(cell, value):
                yield f"line {line} ({key}), column {column}: committed {cell}, rebuilt {value}"


def _tree(old: Any, new: Any, path: str = "") -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict) and old.keys() == new.keys():
        for key in old:
            yield from _tree(old[key], new[key], f"{path}/{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for position, pair in enumerate(zip(old, new, strict=True)):
            yield from _tree(*pair, f"{path}/{position}")
    elif not _agree(old, new):
        yield f"at {path or '/'}: committed {str(old)[:80]}, rebuilt {str(new)[:80]}"


def _page(old: str, new: str) -> Iterator[str]:
    """Pages round to a few figures, so they must match exactly."""
    for line, (before, after) in enumerate(zip_longest(old.splitlines(), new.splitlines(), fillvalue=""), 1):
        if before != after:
            cells = enumerate(zip_longest(before.split(" | "), after.split(" | "), fillvalue=""), 1)
            cell, (was, now) = next(pair for pair in cells if pair[1][0] != pair[1][1])
            yield f"line {line}, cell {cell}: committed {was[:80]!r}, rebuilt {now[:80]!r}"
            return


_COMPARISONS = {
    ".csv": _table,
    ".json": lambda old, new: _tree(json.loads(old), json.loads(new)),
    ".md": _page,
    ".html": _page,
}


def main() -> None:
    committed, rebuilt = map(Path, sys.argv[1:])
    found = list(differences(committed, rebuilt))
    print(*found[:_SHOWN], sep="\n")
    if found:
        sys.exit(f"{len(found)} differences beyond {RELATIVE:g} relative. If they are meant, run make and commit.")
    print(f"The committed results and pages agree with the {len(_files(rebuilt))} rebuilt files.")


if __name__ == "__main__":
    main()
