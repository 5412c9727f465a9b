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
from dataclasses import dataclass, replace
from fnmatch import fnmatch
from itertools import zip_longest
from pathlib import Path
from typing import Any

# Relative and absolute, by the method behind a file. Results are stored to eight figures.
_TOLERANCES = {
    # The likelihood is nearly flat, and its gradient comes from differences.
    "*/growth_*": (2e-3, 1e-9),
    "*transients/firmness.csv": (2e-3, 1e-9),
    # Weights of 1/|u| with u near zero magnify rounding, and some coefficients are near zero.
    "*robust/*": (1e-4, 1e-7),
    # The same weights, on draws that are solved to 1e-7.
    "*open_questions/method_*": (1e-4, 1e-5),
    # Draws are solved to 1e-7, and a bias is a small difference.
    "*median_unbiased/*": (1e-4, 1e-6),
    "*open_questions/*": (1e-4, 1e-6),
    "*coverage/*": (1e-4, 1e-6),
    # The rest is linear algebra near a unit root, and Newton's method on exact gradients.
    "*": (1e-5, 1e-9),
}
# These only restate other results, so they may differ only if some of those do.
_DERIVED = (
    "reports/*",
    "*/claims.csv",
    "*/comparison.csv",
    "*/answers.csv",
    "*/scorecard.csv",
    "*/printed_and_ours.csv",
)
_DERIVED_TOLERANCE = (2e-3, 1e-6)
# The first records versions, which may differ without any result differing. Git ignores the second.
_NOT_COMPARED = ("*/provenance.json", "results/archive/*")
_ORIGINAL = ("results/original/*", "reports/original/*")
_MARTIN = ("results/original/open_questions/martin_*",)
# The one line that depends on the target that was built.
_ORIGIN = re.compile(r"The results on the authors' data were (?:rebuilt|committed).*")
_NUMBER = re.compile(r"(\d+(?:\.\d+)?)")
# Where a model is near breaking down, the last bit decides whether a few draws solve, and so where a search stops.
_ON_FAILED_DRAWS = re.compile(r"draws (?:failed|count as extreme)")
_COUNT_OR_POINT = re.compile(r"(\d+\.\d+|\d+(?= of \d+ draws failed)|(?<=\()\d+(?=\)))")
_SHOWN = 40


@dataclass(frozen=True)
class _Allowance:
    """With `last_digit`, a rounded number in a text may differ by one in its last digit, if that is not its first.

    `moved` has pairs of a committed and a rebuilt number that agree by a rule of their own, however they are rounded.
    """

    relative: float
    absolute: float
    last_digit: bool
    moved: frozenset[tuple[float, float]] = frozenset()

    def agree(self, old: Any, new: Any) -> bool:
        if old == new:
            return True
        try:
            pair = float(old), float(new)
            return pair in self.moved or math.isclose(*pair, rel_tol=self.relative, abs_tol=self.absolute)
        except (TypeError, ValueError):
            return isinstance(old, str) and isinstance(new, str) and self.same_text(old, new)

    def same_text(self, old: str, new: str) -> bool:
        numbers, close = (_COUNT_OR_POINT, _fail_alike) if _ON_FAILED_DRAWS.search(old) else (_NUMBER, _are_neighbours)
        before, after = numbers.split(old), numbers.split(new)
        if not self.last_digit or before[::2] != after[::2]:
            return old == new
        pairs = (pair for pair in zip(before, after, strict=True) if pair[0] != pair[1])
        return all(close(*pair) or self._restates(*pair) for pair in pairs)

    def _restates(self, one: str, other: str) -> bool:
        places = len(one.partition(".")[2])
        return any((one, other) == (f"{abs(old):.{places}f}", f"{abs(new):.{places}f}") for old, new in self.moved)


def _moved_ends(old: str, new: str) -> Iterator[tuple[float, float]]:
    """The search for an interval's end stops within its Monte Carlo error, and rounding can change its steps."""
    for before, after in zip(*(csv.DictReader(text.splitlines()) for text in (old, new)), strict=False):
        for end in ("ci_lower", "ci_upper"):
            cells = [row.get(column) for column in (end, f"{end}_error") for row in (before, after)]
            if all(cells):
                was, now, error, new_error = (float(str(cell)) for cell in cells)
                if abs(now - was) <= min(error, abs(was) / 10) and math.isclose(error, new_error, rel_tol=0.25):
                    yield from ((was, now), (error, new_error))


def _fail_alike(one: str, other: str) -> bool:
    if "." in one + other:
        return math.isclose(float(one), float(other), rel_tol=0.05)
    return "0" not in (one, other) and math.isclose(int(one), int(other), rel_tol=0.2, abs_tol=2)


def _are_neighbours(one: str, other: str) -> bool:
    digits = [int(number.replace(".", "")) for number in (one, other)]
    places = {len(number.partition(".")[2]) for number in (one, other)}
    return len(places) == 1 and abs(digits[0] - digits[1]) == 1 and min(digits) >= 10


def differences(committed: Path, rebuilt: Path) -> Iterator[str]:
    old, new = (_files(folder, _not_rebuilt(rebuilt)) for folder in (committed, rebuilt))
    texts = {
        name: [_ORIGIN.sub("", (folder / name).read_text(encoding="utf-8")) for folder in (committed, rebuilt)]
        for name in old & new
        if Path(name).suffix in _COMPARISONS
    }
    drifted = any(before != after for name, (before, after) in texts.items() if not _matches(name, _DERIVED))
    moved = frozenset(pair for name in texts if name.endswith("_estimates.csv") for pair in _moved_ends(*texts[name]))
    for name in sorted(old | new):
        if name not in old or name not in new:
            yield f"{name}: {'is not committed' if name in new else 'is committed, but the workflow does not make it'}"
        elif name in texts and texts[name][0] != texts[name][1]:
            allowance = replace(_allowance(name, drifted), moved=moved)
            found = _COMPARISONS[Path(name).suffix](texts[name][0], texts[name][1], allowance)
            yield from (f"{name}: {difference}" for difference in found)


def _not_rebuilt(rebuilt: Path) -> tuple[str, ...]:
    """What needs outside files that the build was not given. The folder holds at most copies of it."""
    if not (rebuilt / "scratch/original/data").is_dir():
        return _ORIGINAL
    return () if (rebuilt / "scratch/original/martin").is_dir() else _MARTIN


def _allowance(name: str, drifted: bool) -> _Allowance:
    if _matches(name, _DERIVED):
        return _Allowance(*_DERIVED_TOLERANCE, True) if drifted else _Allowance(1e-12, 0, False)
    return _Allowance(*next(own for pattern, own in _TOLERANCES.items() if fnmatch(name, pattern)), True)


def _matches(name: str, patterns: tuple[str, ...]) -> bool:
    return any(fnmatch(name, pattern) for pattern in patterns)


def _files(folder: Path, left_out: tuple[str, ...]) -> set[str]:
    paths = [*folder.glob("results/**/*"), *folder.glob("reports/**/*")]
    names = {path.relative_to(folder).as_posix() for path in paths if path.is_file()}
    return {name for name in names if not _matches(name, _NOT_COMPARED + left_out)}


def _table(old: str, new: str, allowance: _Allowance) -> Iterator[str]:
    before, after = (list(csv.reader(text.splitlines())) for text in (old, new))
    if before[:1] != after[:1] or list(map(len, before)) != list(map(len, after)):
        yield f"the columns or rows differ: {len(before) - 1} rows are committed, and {len(after) - 1} rebuilt"
        return
    for line, (cells, fresh) in enumerate(zip(before, after, strict=True), 1):
        key = ", ".join(cell for cell in fresh[:3] if not re.fullmatch(r"[-\d.e]*", cell))[:60]
        for column, cell, value in zip(after[0], cells, fresh, strict=True):
            if not allowance.agree(cell, value):
                yield f"line {line} ({key}), column {column}: committed {cell}, rebuilt {value}"


def _tree(old: Any, new: Any, allowance: _Allowance, path: str = "") -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict) and old.keys() == new.keys():
        for key in old:
            yield from _tree(old[key], new[key], allowance, f"{path}/{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for position, (before, after) in enumerate(zip(old, new, strict=True)):
            yield from _tree(before, after, allowance, f"{path}/{position}")
    elif not allowance.agree(old, new):
        yield f"at {path or '/'}: committed {str(old)[:80]}, rebuilt {str(new)[:80]}"


def _page(old: str, new: str, allowance: _Allowance) -> Iterator[str]:
    for line, (before, after) in enumerate(zip_longest(old.splitlines(), new.splitlines(), fillvalue=""), 1):
        for cell, (was, now) in enumerate(zip_longest(before.split(" | "), after.split(" | "), fillvalue=""), 1):
            if not allowance.same_text(was, now):
                yield f"line {line}, cell {cell}: committed {was[:80]!r}, rebuilt {now[:80]!r}"
                return


_COMPARISONS = {
    ".csv": _table,
    ".json": lambda old, new, allowance: _tree(json.loads(old), json.loads(new), allowance),
    **dict.fromkeys([".md", ".html", ".tex"], _page),
}


def main() -> None:
    committed, rebuilt = map(Path, sys.argv[1:])
    found, left_out = list(differences(committed, rebuilt)), _not_rebuilt(rebuilt)
    both = left_out != _ORIGINAL
    print(*found[:_SHOWN], sep="\n")
    if found:
        sys.exit(f"{len(found)} differences. If they are meant, run make{' original' * both} and commit.")
    print(f"The committed results and pages agree with the {len(_files(rebuilt, left_out))} rebuilt files.")
    if not both:
        print("Those of the original source were not rebuilt; give VINTAGES and ARCHIVE to check them too.")
    elif left_out:
        print("Those on MARTIN were not rebuilt; give MARTIN to check them too.")


if __name__ == "__main__":
    main()
