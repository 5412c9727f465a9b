"""cowles convert."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from cowles.cli.options import ModelArgument, SampleOption, SolveOption

app = typer.Typer()


@app.command()
def convert(
    model: ModelArgument,
    out: Annotated[Path, typer.Option(help="A name that ends in .toml, or a folder for model.toml and model.csv.")],
    sample: SampleOption = None,
    solve: SolveOption = None,
    force: Annotated[bool, typer.Option("--force", help="Replace files that exist.")] = False,
) -> None:
    """Write a deck's historical model as a model file and a CSV file."""
    from cowles.io.load import load_model
    from cowles.io.model_writer import write_model

    loaded = load_model(model, sample=sample, solve=solve)
    for path in write_model(loaded, out if out.suffix == ".toml" else out / "model.toml", force):
        print(path)
    for note in loaded.notes:
        print(f"note: {note}", file=sys.stderr)
    if loaded.forecast:
        print(f"note: the set-up of the deck's SOLVE for {loaded.forecast.span} is not written", file=sys.stderr)
