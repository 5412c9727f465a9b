"""Timing the Fair–Parke program and bimets, which the user supplies."""

import re
import subprocess
import tempfile
import time
import zipfile
from pathlib import Path

from cowles.io.locations import MODELS

_LOOP = """SMPL 1956.1 1993.2; CREATEU ZEROMEAN; STOSIM SETU; ZEROU; WRITECOEF FILE=C0.BIN; WRITECOEF FILE=CLOSE;
SETUPSOLVE NOMSG; SMPL 1954.1 1993.2; DO {repetitions}; READCOEF FILE=C0.BIN; READCOEF FILE=CLOSE;
STOSIM RETURNY DRAWUHIST FIRSTUHIST=1956.1 LASTUHIST=1993.2; 2SLS PRINTLESS; EST {equations}; END; SETYTOYY;
ENDDO; QUIT;"""


def fair_parke_seconds(program: Path, archive: Path, equations: list[int], repetitions: int = 200) -> float:
    """Return the seconds of one repetition at the program's default tolerance, net of its set-up."""
    with tempfile.TemporaryDirectory() as name, zipfile.ZipFile(archive) as source:
        folder = Path(name)
        for member in source.namelist():
            (folder / Path(member).name.upper()).write_bytes(source.read(member).replace(b"\r", b"").rstrip(b"\x1a"))
        deck = (folder / "FMINPUT.TXT").read_text()
        # Keep the deck to its last estimation, on the paper's sample and without the pandemic's dummies.
        deck = re.sub(r"^MODEQ[^;]*;", "", deck[: deck.rindex("\nEND;") + 5], flags=re.MULTILINE)
        deck = re.sub(r"(SMPL 195[46]\.1) \d{4}\.\d", r"\1 1993.2", deck)
        seconds = []
        for count in (2, repetitions + 2):
            loop = _LOOP.format(repetitions=count, equations=" ".join(map(str, equations)))
            (folder / "TIMED.INP").write_text(deck + "\n" + re.sub(r";\s*", ";\n", loop))
            start = time.perf_counter()
            done = subprocess.run(
                [program.resolve()],
                input=b"INPUT FILE=TIMED.INP;\n",
                cwd=folder,
                capture_output=True,
                check=True,
            )
            seconds.append(time.perf_counter() - start)
            if done.stdout.count(b"STOSIM RETURNY") < count:
                raise RuntimeError(
                    f"the program did not run every repetition:\n{done.stdout[-1500:].decode('latin-1')}"
                )
    return (seconds[1] - seconds[0]) / repetitions


def bimets_seconds(repetitions: int) -> float | None:
    """Return the seconds that bimets takes to simulate Klein's model, or None where it is not installed."""
    try:
        command = [
            "Rscript",
            str(Path(__file__).with_name("klein.R")),
            str(MODELS / "klein.csv"),
            str(repetitions),
        ]
        return float(subprocess.run(command, capture_output=True, check=True, text=True).stdout.split()[-1])
    except (FileNotFoundError, subprocess.CalledProcessError):
        return None
