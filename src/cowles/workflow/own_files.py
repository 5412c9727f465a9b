"""The files that `cowles report` writes in its folder."""

import os
from pathlib import Path

DESCRIPTION = "own_model.json"
_BOTH = ("estimates", "diagnostics", "restrictions", "stability", "accuracy", "multipliers", "fans")
_OUTLOOK = ("forecast", "assumptions", "scenarios")
_TABLES = (*_BOTH, *_OUTLOOK, "fit", "biases")
_RESULTS = (*_BOTH, *_OUTLOOK, "statistics", "actual", "breaks", "history")
_PATTERNS = (
    DESCRIPTION,
    "index.md",
    "index.html",
    "figures/own_model_*.svg",
    *(f"tables/{name}.{suffix}" for name in _TABLES for suffix in ("csv", "tex")),
    *(f"results/own/{name}.csv" for name in _RESULTS),
    "results/own/*.json",
    "results/median_unbiased/own_*",
    "scratch/own/**/*",
    "logs/**/*.log",
)


def replaced_by_report(folder: Path) -> list[Path]:
    """Those that exist already. Snakemake deletes an output before it runs the job."""
    folder = Path(os.path.realpath(folder))
    return [path for pattern in _PATTERNS for path in folder.glob(pattern)]
