"""FRB/US beside pyfrbus and MARTIN beside bimets, as whole processes that must agree."""

import io
from pathlib import Path

import pandas as pd
from timing import Timing, compare, cowles, timed

HERE = Path(__file__).parent
_BASELINE = ["--set=dfpdbt=0", "--set=dfpsrp=1", "--format=csv"]
_SHOCK = ["--add-factor=rffintay=1@2040Q1"]
_DRAWS = ["--residuals", "--residual-period=1975Q1:2018Q4", "--draws=resample", "--repetitions=1000"]


def frbus(folder: Path, python: Path | None) -> None:
    """Time three experiments on FRB/US, beside pyfrbus if `python` has it."""
    model, short = folder / "model.xml", "--period=2040Q1:2045Q4"
    experiments = {
        "shock": ("FRB/US, backward-looking shock", ["multipliers", model, short, *_SHOCK], "change", 7, 1e-4),
        "leads": ("FRB/US, 241 quarters with leads", _with_leads(model, "2100Q1"), "change", 7, 1e-4),
        "draws": ("FRB/US, 1,000 draws", ["simulate", model, short, *_DRAWS], "sd", 23, 0.1),
    }
    for name, (title, arguments, column, row, tolerance) in experiments.items():
        ours = cowles(*arguments, *_BASELINE, runs=5)
        if python:
            peer_timing = timed([python, HERE / "frbus_peer.py", folder, name], 5 if name == "shock" else 1)
            _require_agreement(ours, "xgdp", column, row, peer_timing, tolerance)
            compare(title, ours, "pyfrbus", peer_timing)
        else:
            print(f"{title}: {ours}")


def martin(folder: Path, has_bimets: bool) -> None:
    """Time MARTIN's estimation and one response, beside bimets if it is installed."""
    model, title = folder / "MARTINMOD_AF.txt", "MARTIN, estimates and the cash rate's response"
    options = ["--data", folder / "martin.csv", "--period=2010Q1:2019Q3", "--add-factor=NCR=1@2010Q1", "--format=csv"]
    ours = cowles("multipliers", model, *options)
    if has_bimets:
        peer_timing = timed(["Rscript", HERE / "martin.R", folder], 2)
        # bimets adds back no gaps of identities, which moves the response in its fifth figure.
        _require_agreement(ours, "Y", "change", 7, peer_timing, 1e-3)
        compare(title, ours, "bimets", peer_timing)
    else:
        print(f"{title}: {ours}")


def _with_leads(model: Path, last: str) -> list[object]:
    rstar = ["--set=drstar=0", f"--set=drstar=1@2049Q4:{last}"]
    return ["multipliers", model, "--expectations=mcap,mcwp", f"--period=2040Q1:{last}", *rstar, *_SHOCK]


def _require_agreement(
    ours: Timing, variable: str, column: str, row: int, peer_timing: Timing, tolerance: float
) -> None:
    table, figure = pd.read_csv(io.StringIO(ours.output)), float(peer_timing.output.split()[-1])
    our_figure = table.loc[table["variable"] == variable, column].iloc[row]
    if not abs(our_figure / figure - 1) < tolerance:
        raise RuntimeError(f"cowles gives {our_figure} and the peer {figure}")
