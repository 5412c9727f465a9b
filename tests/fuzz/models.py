"""Seeded fuzzing of the expression parser and the model-file reader. pytest does not collect it.

    python tests/fuzz/models.py [expressions] [files] --seconds 60 --seed 0

Only cowles's own errors may come out, and what is accepted must survive being written and read again.
Each other outcome is printed once, with its input, and the exit status is then 1.
"""

import argparse
import itertools
import random
import re
import sys
import tempfile
import time
import traceback
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

import cowles
from cowles.io.formats.toml.model_writer import write_model
from cowles.model.assignments import assignments, solution_blocks
from cowles.model.expressions import coefficient_names, expression_text
from cowles.model.parser import parse_expression

SERIES = ["C", "Y", "G", "exp", "Y.M", "GDP (bn)", "trend()", "a=`b", "b"]
ATOMS = [*SERIES[:4], "`Y.M`", "`GDP (bn)`", "`trend()`", "`a=``b`", "a", "b", "`b`"]
ATOMS += ["1", "0", "2.5", "1e308", "-1", "C(-1)"]
ATOMS += ["trend()", "dummy(1951Q1)", "season(2)", "step(1952)", "exp(-1)", "`Y.M`(-2)"]
SHAPES = ["{} + {}", "{} - {}", "{}*{}", "{}/{}", "{}^{}", "-{}", "({})", "log({})", "ln({})", "exp({})", "sqrt({})"]
SHAPES += ["min({}, {})", "max({}, {})", "abs({})", "diff({})", "dlog({}, {})", "lag({}, {})", "movavg({}, {})"]
DEBRIS = [
    *"`()[]{}\"'=,.#\\\n\t\0 -+*",
    "``",
    '"""',
    "\u00a0",
    "\u2212",
    "²",
    "٣",
    "é",
    "\U0001f600",
    "1e999",
    "9" * 5000,
]
DEBRIS += [
    "nan",
    "inf",
    "true",
    "0000Q1",
    "9999M12",
    "1950Q5",
    "1950-01-01",
    "[[equations]]",
    "\\u0000",
    "\\ud800",
    "rho1",
]
MODEL = """title = "A model"
data = "data.csv"
sample = "1951Q1:1955Q4"
notes = ["a note"]
encoding = "utf-8"
instruments = [1, "G", "C(-1)", "<>"]
[equations.C]
equation = "log(C) = a + b*(<>)"
coefficients = ["a", "b"]
solution = "max(exp(log(C)), <>)"
ar = 1
focus = "b"
fixed = { rho1 = 0.5 }
start = { a = 1.0 }
[equations."Y.M"]
equation = "diff(`Y.M`) = a*Y"
coefficients = ["a"]
sample = "1952Q1:1954Q1"
[identities]
Y = "C + G"
Z = "<>"
"""


def expression(generator, depth=3):
    """Return the text of a random expression that is nested at most `depth` deep."""
    if depth == 0 or generator.random() < 0.25:
        return generator.choice(ATOMS)
    return generator.choice(SHAPES).format(*(expression(generator, depth - 1) for _ in range(2)))


def mutated(generator, source):
    """Return `source` with up to four random insertions, deletions or repetitions."""
    pieces = re.findall(r"\w+|.", source, re.DOTALL)
    for _ in range(generator.choice([0, 1, 1, 2, 4])):
        start = generator.randrange(len(pieces) + 1)
        new = generator.choice([[], [generator.choice(DEBRIS)], [generator.choice(ATOMS)], pieces[start - 3 : start]])
        pieces[start : start + generator.choice([0, 1, 1, 5])] = new * generator.choice([1] * 20 + [300])
    return "".join(pieces)


def read_expression(source, folder):
    """Parse an expression, and check that printing and parsing it again settles on one text."""
    expr = parse_expression(source, ["a", "b"], series=SERIES)
    try:
        again = parse_expression(expression_text(expr), coefficient_names(expr), series=SERIES)
    except cowles.InputError as error:
        assert "limit" in str(error), error
    else:
        assert expression_text(again) == expression_text(
            parse_expression(expression_text(again), coefficient_names(again), series=SERIES)
        )


def read_file(source, folder):
    """Load a model file and order its equations, and check that a written copy has the same variables."""
    (folder / "model.toml").write_text(source, encoding="utf-8")
    model = cowles.load_model(folder / "model.toml")
    solution_blocks(assignments(model))
    write_model(model, folder / "again.toml", overwrite=True)
    try:
        again = cowles.load_model(folder / "again.toml")
    except cowles.InputError as error:
        assert "limit" in str(error), error
    else:
        assert again.endogenous == model.endogenous
        # 0*X is written as 0.
        assert set(again.exogenous) <= set(model.exogenous)


def model_text(generator):
    """Return `MODEL` with a random expression, free of coefficients, in place of each <>."""
    return re.sub("<>", lambda _: re.sub(r"\b[ab]\b(?!`)(?!=)", "G", expression(generator, 1)), MODEL)


TARGETS = {"expressions": (expression, read_expression), "files": (model_text, read_file)}


def fuzz(target, seconds=60, seed=0):
    """Feed mutated inputs to one of `TARGETS` for some seconds, and return the number of distinct faults."""
    (make, read), faults, accepted = TARGETS[target], set(), 0
    deadline = time.monotonic() + seconds
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="error"):
        values = np.random.default_rng(0).uniform(1, 2, (24, len(SERIES)))
        pd.DataFrame(values, pd.period_range("1950Q1", periods=24, freq="Q", name="period"), SERIES).to_csv(
            Path(folder) / "data.csv"
        )
        for number in itertools.takewhile(lambda _: time.monotonic() < deadline, itertools.count()):
            generator = random.Random(f"{seed} {number}")
            source = mutated(generator, make(generator))
            try:
                with suppress(cowles.CowlesError):
                    read(source, Path(folder))
                    accepted += 1
            except Exception as error:
                place = traceback.extract_tb(error.__traceback__)[-1]
                if (fault := (type(error), place.filename, place.lineno)) not in faults:
                    faults.add(fault)
                    print(f"input {number}: {source[:1000]!r}\n{traceback.format_exc(limit=-4)[-1500:]}")
    print(f"{target}, seed {seed}: {number + 1} inputs, {accepted} accepted, {len(faults)} faults")
    return len(faults)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", default=list(TARGETS), help="expressions, files or both")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    sys.exit(
        max(bool(fuzz(kind, arguments.seconds / len(arguments.kinds), arguments.seed)) for kind in arguments.kinds)
    )
