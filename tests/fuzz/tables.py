"""Seeded fuzzing of the data reader, which must give a sound table or one of the project's own errors.

Run `python tests/fuzz/tables.py --seconds 120 --seed 0`. A failing input is saved under `--out`, named by its seed.
"""

import argparse
import io
import random
import re
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from collections import Counter
from pathlib import Path

TESTS = Path(__file__).parents[1]
sys.path.insert(0, str(TESTS))

import numpy as np  # noqa: E402
from support.agency_samples import SAMPLES, zipped  # noqa: E402
from support.vintage_samples import ALFRED, QUARTERLY, REAL_TIME, workbook  # noqa: E402

from cowles import CowlesError  # noqa: E402
from cowles.io.data.reader import read_files  # noqa: E402

TOKENS = [
    *',;\t| "#\n\\:.-%0²٣',
    *("", "NA", "#N/A", "#DIV/0!", "1e999", "9" * 400, "1,234", "1.234", "5 p", "=A1", "Total", "Q1", "M13", "Jan"),
    *("2019", "2999", "1000", "99999", "2019Q1", "2019-13", "2019.25", "20191", "Mar-19", "1/2/2019", "2019-02-31"),
    *("2019-H1", "2015/16", "date", "year", "quarter", "period", "value", "series_id", "Line", "realtime_start_date"),
]
OPTIONS = {
    "average_to_quarters": [True],
    "decimal": [".", ","],
    "date_order": ["dmy", "mdy"],
    "encoding": ["cp1251", "utf-16", "rot13"],
    "frequency": ["annual", "quarterly", "monthly"],
    "vintage": ["1973Q2", "2030-01-01"],
    "sheet": [1, "2", "Data1"],
    "header_row": [1, 2, 5],
    "date_column": [1, 2, "date", "year"],
    "key_column": [1, 2, ["geo", "unit"]],
    "value_column": [2, 3, "value"],
    "revisions_only": [True, False],
    "named": [["Y"]],
}


def corpus():
    """Return the contents of the sound files that the fuzzer starts from."""
    cases = [
        path.read_bytes() for path in sorted((TESTS / "reference/tables").glob("*/*")) if ".expected" not in path.name
    ]
    vintages = [ALFRED.encode(), REAL_TIME.encode(), workbook(OUT=QUARTERLY)]
    return [*cases, *(sample.bytes for sample in SAMPLES.values()), *vintages * 3]


def changed_bytes(content, rng):
    """Insert, replace or delete a few bytes, or cut the file short."""
    content = bytearray(content)
    for _ in range(rng.randint(1, 4)):
        position = rng.randrange(len(content) + 1)
        content[position : position + rng.choice([0, 1, 1, 1, 1, 1, 8, 10**6])] = rng.randbytes(
            rng.choice([0, 1, 1, 1])
        )
    return bytes(content)


def changed_text(text, rng):
    """Delete, copy or replace a few cells or lines."""
    for _ in range(rng.choice([1, 1, 1, 2, 4])):
        pieces = re.split(r"(?<=\n)" if rng.random() < 0.3 else r'([,;\t\n<>"]| +)', text)
        target, source = rng.randrange(len(pieces)), rng.randrange(len(pieces))
        pieces[target] = rng.choice(["", pieces[source], rng.choice(TOKENS), pieces[target] + rng.choice(TOKENS)])
        text = "".join(pieces[: len(pieces) if rng.random() < 0.95 else target + 1])
    return text


def changed(content, rng):
    """Return a damaged file's kind and bytes. Archives are mostly changed inside, to get past their checksums."""
    if content.startswith(b"PK") and rng.random() < 0.8:
        archive = zipfile.ZipFile(io.BytesIO(content))
        files = {name: archive.read(name) for name in archive.namelist()}
        name = rng.choice([name for name in files if "sheet" in name and rng.random() < 0.9] or list(files))
        return "xlsx" if "[Content_Types].xml" in files else "zip", zipped(files | {name: changed(files[name], rng)[1]})
    if content.startswith((b"PK", b"\x1f\x8b", b"<stata", b"r\x02")):
        return "zip" if content[0] in b"P\x1f" else "dta", changed_bytes(content, rng)
    if rng.random() < 0.1:
        return "text", changed_bytes(content, rng)
    text = changed_text(content.decode(errors="replace"), rng)
    if rng.random() < 0.05 and not text.startswith("<"):
        rows = [[typed(cell) for cell in line.split(",")] for line in re.sub(r"[\0-\t\v-\x1f]", ",", text).split("\n")]
        return "xlsx", workbook(Data=rows)
    return "text", text.encode()


def typed(cell):
    """Return a cell as a workbook would hold it: a number, a text or nothing."""
    return float(cell) if re.fullmatch(r"-?[0-9]{1,9}(\.[0-9]*)?", cell) else cell or None


def check(path, options):
    """Read a file, and assert that the table is sound."""
    table = read_files(path, **options).table
    assert len(table) and (np.diff(table.index.asi8) == 1).all(), "the periods are not consecutive"
    assert table.columns.is_unique and all(isinstance(name, str) and name for name in table), "bad names"
    assert (table.dtypes == "float64").all() and not np.isinf(table.to_numpy(float)).any(), "bad values"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--seed", type=int, default=0, help="Of the first input; each later one adds 1.")
    parser.add_argument("--out", type=Path)
    arguments = parser.parse_args()
    out = arguments.out or Path(tempfile.mkdtemp(prefix="fuzz-tables-"))
    out.mkdir(exist_ok=True)
    samples, counts, failures = corpus(), Counter(), set()
    warnings.simplefilter("error")
    seed, end = arguments.seed, time.monotonic() + arguments.seconds
    while time.monotonic() < end:
        rng = random.Random(seed)
        kind, content = changed(rng.choice(samples), rng)
        options = {key: rng.choice(values) for key, values in OPTIONS.items() if rng.random() < 0.04}
        (out / "input").write_bytes(content)
        try:
            check(out / "input", options)
            counts[f"{kind} read"] += 1
        except CowlesError:
            counts[f"{kind} refused"] += 1
        except Exception as error:
            frames = [frame for frame in traceback.extract_tb(error.__traceback__) if "cowles" in frame.filename]
            place = f"{frames[-1].filename}:{frames[-1].lineno}" if frames else str(error)
            if place not in failures:
                failures.add(place)
                (out / f"{seed}.{kind}").write_bytes(content)
                print(f"{out / f'{seed}.{kind}'} {options}: {error!r} position {place}")
        seed += 1
    print(f"{seed - arguments.seed} inputs, {len(failures)} faults: {dict(sorted(counts.items()))}")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main())
