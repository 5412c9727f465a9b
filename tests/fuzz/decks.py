"""A fuzzer that feeds damaged decks to cowles, and reports any failure that is not one of its own errors.

python tests/fuzz/decks.py --seconds 120 --seed 0
"""

import argparse
import random
import re
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from itertools import count
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from support.deck_cases import CASES, files_of

import cowles
from cowles.io.formats.fairparke.commands import COMMANDS, OPTIONS, WITH_SIDE_EFFECTS

FILES = [files_of(case) for case in CASES.values()]
LINES = sorted({line for files in FILES for line in files["J.INP"].splitlines()})
WORDS = [
    *sorted({*COMMANDS, *(option for options in (OPTIONS | WITH_SIDE_EFFECTS).values() for option in options)}),
    *sorted({word for line in LINES for word in line.split()}),
]
ODD_TEXTS = [
    *";\n(),=-*/@'.0\té²٣",
    "",
    "**",
    "-99",
    "1E400",
    "1E300",
    "9" * 30,
    "NAN",
    "(" * 200,
    " " * 80,
    "DO 3;",
    "KEYBOARD",
]
SLOW_SECONDS = 20


def damaged(text, rng):
    """Return the text with one line, word or number deleted, replaced or added."""
    split = rng.choice([str.splitlines, re.compile(r"([\s;=])").split, re.compile(r"(\d+)").split])
    parts = split(text) or [""]
    separator = "\n" if split is str.splitlines else ""
    index = rng.randrange(len(parts))
    new = rng.choice(LINES if separator else rng.choice([WORDS, ODD_TEXTS]))
    parts[index] = rng.choice(
        ["", new, new + separator + parts[index], parts[index] + separator + new, rng.choice(parts)]
    )
    return separator.join(parts)


def run_damaged_deck(folder, rng):
    """Damage one of the made-up decks, then read and estimate it, and sometimes solve it."""
    files = dict(rng.choice(FILES))
    for _ in range(rng.randint(1, 4)):
        name = rng.choice(["J.INP"] * 4 + list(files))
        files[name] = damaged(files[name], rng)
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    options = rng.choice([{}, {}, {"solve": "last"}, {"solve": 1}, {"sample": "2001Q1:2004Q4"}])
    fit = cowles.estimate(cowles.load_model(folder / "J.INP", **options))
    if rng.random() < 0.3:
        cowles.solve(fit)


def main():
    """Try decks until the time is up, and return whether any crashed."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--seed", type=int, default=0, help="of the first deck; each further deck has the next")
    options, outcomes, start = parser.parse_args(), Counter(), time.monotonic()
    warnings.simplefilter("error", RuntimeWarning)
    for seed in count(options.seed):
        with tempfile.TemporaryDirectory() as folder:
            began = time.process_time()
            try:
                run_damaged_deck(Path(folder), random.Random(seed))
                outcomes["read"] += 1
            except cowles.CowlesError:
                outcomes["refused"] += 1
            except Exception:
                outcomes["crashed"] += 1
                print(f"seed {seed}:\n{traceback.format_exc(-3)}")
            if time.process_time() - began > SLOW_SECONDS:
                print(f"seed {seed} is slow")
        if time.monotonic() - start > options.seconds:
            break
    print(dict(outcomes))
    return bool(outcomes["crashed"])


if __name__ == "__main__":
    sys.exit(main())
