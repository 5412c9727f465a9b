"""The estimates and the forecast in the output that the Fair–Parke program printed for a deck."""

import re
from pathlib import Path, PurePosixPath

import pandas as pd

from cowles.errors import InputError
from cowles.io.formats.fairparke.files import DeckFiles
from cowles.model.expressions import Variable, expression_text

# Fixed-width fields run together, as in 0.98906E-01-0.33329E-01.
_NUMBER = r"-?\d*\.\d+(?:E[-+]\d\d)?|-?\d+\.(?:E[-+]\d\d)?"
# A row of estimates has a number, a name, its offset such as ( -1), the estimate and its standard error.
_COEFFICIENT_ROW = re.compile(rf"^ *\d+ (\S+?) *\( *(-?\d+)\) +({_NUMBER}) +({_NUMBER})", re.MULTILINE)
# A variable's predicted levels follow "P lv", and end where its predicted changes, "P ch", begin.
_PREDICTED_LEVELS = re.compile(r"^ *\d+ (\S+) +P lv(.*?)P ch", re.MULTILINE | re.DOTALL)


def read_printout(archive: Path) -> tuple[pd.DataFrame, dict[str, list[float]]]:
    """Return the estimates and the forecast from the output file that lies beside a deck.

    The table has each equation's last estimates, in the columns left, term, printed and printed_std_error. The forecast
    has the values of each series, starting in the period before it.
    """
    files = DeckFiles(archive)
    names = [name for name in ("fmout.txt", f"{PurePosixPath(files.deck).stem}.out", "out") if files.has(name)]
    if not names:
        raise InputError(f"{archive}: holds no fmout.txt to compare with")
    printout = files.text(names[0])
    forecast = {}
    for name, levels in _PREDICTED_LEVELS.findall(printout):
        forecast[name] = list(map(float, re.findall(_NUMBER, levels)))
    return _last_estimates(printout), forecast


def _last_estimates(printout: str) -> pd.DataFrame:
    """Return the table of estimates. Of several sections for one left side, the last counts."""
    last_sections = {section.split()[0]: section for section in printout.split("Dependent variable =")[1:]}
    rows = []
    for left, section in last_sections.items():
        table = section.partition("Coef est")[2].partition("SE of equation")[0]
        for name, offset, estimate, std_error in _COEFFICIENT_ROW.findall(table):
            lag = -int(offset)
            term = f"rho{lag}" if name == "RHO" else expression_text(Variable(name, lag))
            rows.append((left, term, float(estimate), float(std_error)))
    return pd.DataFrame(rows, columns=["left", "term", "printed", "printed_std_error"])
