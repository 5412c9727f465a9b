"""The estimates and the forecast in the output that the Fair–Parke program printed for a deck."""

import re
from pathlib import Path, PurePosixPath

import pandas as pd

from cowles.errors import InputError
from cowles.io.formats.fairparke.files import DeckFiles
from cowles.model.expressions import Variable, text

# Fixed-width fields run together, as in 0.98906E-01-0.33329E-01.
_NUMBER = r"-?\d*\.\d+(?:E[-+]\d\d)?|-?\d+\.(?:E[-+]\d\d)?"
_COEFFICIENT = re.compile(rf"^ *\d+ (\S+?) *\( *(-?\d+)\) +({_NUMBER}) +({_NUMBER})", re.MULTILINE)
_LEVELS = re.compile(r"^ *\d+ (\S+) +P lv(.*?)P ch", re.MULTILINE | re.DOTALL)


def read_printout(archive: Path) -> tuple[pd.DataFrame, dict[str, list[float]]]:
    """Each equation's last estimates, by its left side; and each forecast series, from the period before it."""
    files = DeckFiles(archive)
    names = [name for name in ("fmout.txt", f"{PurePosixPath(files.deck).stem}.out", "out") if files.has(name)]
    if not names:
        raise InputError(f"{archive}: holds no fmout.txt to compare with")
    printed, rows = files.text(names[0]), {}
    for section in printed.split("Dependent variable =")[1:]:
        table = section.partition("Coef est")[2].partition("SE of equation")[0]
        left = section.split()[0]
        rows[left] = [
            (
                left,
                f"rho{-int(lag)}" if name == "RHO" else text(Variable(name, -int(lag))),
                float(value),
                float(error),
            )
            for name, lag, value, error in _COEFFICIENT.findall(table)
        ]
    estimates = pd.DataFrame(
        [row for own in rows.values() for row in own],
        columns=["left", "term", "printed", "printed_std_error"],
    )
    forecast = {name: list(map(float, re.findall(_NUMBER, values))) for name, values in _LEVELS.findall(printed)}
    return estimates, forecast
