"""cowles reproduce, report and init."""

from pathlib import Path
from typing import Annotated, Any

import typer

from cowles.cli.command import is_given, note_unused
from cowles.cli.inputs import names, note_unused_by, reader_options, takes
from cowles.cli.options import (
    DataOption,
    MethodOption,
    ModelArgument,
    RepetitionsOption,
    SampleOption,
    SeedOption,
    SolveOption,
    StationaryOption,
)
from cowles.cli.streams import note, show
from cowles.errors import InputError, located

app = typer.Typer()
_PASS_THROUGH = {"allow_extra_args": True, "ignore_unknown_options": True}
FolderOption = Annotated[Path, typer.Option("--out", help="The folder to work in.")]


@app.command(context_settings=_PASS_THROUGH)
def reproduce(context: typer.Context, out: FolderOption) -> None:
    """Rebuild the four papers, ending in OUT/reports/index.html. Further arguments go to Snakemake."""
    from cowles.workflow.launch import run_workflow
    from cowles.workflow.settings import overrides

    settings = overrides(context.args)
    if not any("original" in word or "archive" in word for word in context.args if "=" not in word):
        for key in sorted(settings.keys() & {"archive", "vintages"}):
            note(f"config {key} has no effect on the bundled data; it is for the target original")
    run_workflow("all", out, context.args)


@app.command(context_settings=_PASS_THROUGH)
@takes("reader", reader_options)
def report(
    context: typer.Context,
    model: ModelArgument,
    *,
    out: FolderOption,
    data: DataOption = None,
    sample: SampleOption = None,
    solve: SolveOption = None,
    method: MethodOption = None,
    stationary: StationaryOption = False,
    repetitions: RepetitionsOption = 500,
    seed: SeedOption = 0,
    shock: Annotated[list[str] | None, typer.Option(metavar="X=EXPRESSION", help="For the multipliers.")] = None,
    variables: Annotated[str | None, typer.Option(metavar="A,B", help="To show. Default: the first twelve.")] = None,
    mu: Annotated[bool, typer.Option(help="Compute median-unbiased estimates, where they apply.")] = True,
    reader: dict[str, Any],
) -> None:
    """Run the whole workflow on a model, ending in OUT/index.html. Further arguments go to Snakemake."""
    from cowles.estimation.estimate import JOINT, estimate
    from cowles.experiments.changes import scenario_of
    from cowles.experiments.median_unbiased.focus import default_focus
    from cowles.experiments.replication import Replicator
    from cowles.experiments.solution import chosen_variables
    from cowles.io.load import input_files, load_model, locate
    from cowles.workflow.launch import run_workflow

    seed = _seed_of_report(seed, context.args)
    if solve is not None:
        reader = reader | {"solve": solve}
    # Bad input must stop the command before anything is written.
    fit = estimate(load_model(model, data or None, sample, **reader), method, stationary=stationary)
    note_unused_by(fit.model)
    if not fit.equations:
        raise InputError(f"{model}: the model has no stochastic equation to report on")
    if variables and len(chosen_variables(fit.model, names(variables))) > 24:
        raise InputError("--variables can name at most 24")
    scenario_of(fit, fit.model.span, shocks=shock or (), residuals=True)
    applies = fit.method not in JOINT and bool(default_focus(fit))
    if mu and not applies:
        note_unused("with a joint method, or where no equation has a lagged left side", "--mu")
    if mu and applies:
        with located("the median-unbiased step, which --no-mu leaves out"):
            Replicator(fit, list(default_focus(fit)))
    config = {
        "model": str(locate(model).resolve()),
        "inputs": list(map(str, input_files(model, data, reader.get("encoding")))),
        "data": [str(path.resolve()) for path in data] if data else None,
        "reader": reader,
        "sample": sample,
        "method": method,
        "stationary": stationary,
        "repetitions": repetitions,
        "seed": seed,
        "shocks": shock or [],
        "variables": names(variables) or [],
        "median_unbiased": mu and applies,
    }
    run_workflow("own_model", out, context.args, config)


def _seed_of_report(seed: int, arguments: list[str]) -> int:
    """--seed, or else the seed among Snakemake's arguments. Notes name the settings that go unused."""
    from cowles.workflow.settings import overrides, unused_by_report

    settings = overrides(arguments)
    for key in unused_by_report(settings):
        note(f"config {key} has no effect on a report")
    if not is_given("--seed"):
        return settings.get("seed", seed)
    if settings.get("seed", seed) != seed:
        note("config seed has no effect where --seed is given")
    return seed


@app.command()
def init(folder: Annotated[Path, typer.Argument(help="Where to write model.toml and data.csv.")]) -> None:
    """Write a small working model and its data."""
    from cowles.io.locations import PROJECT
    from cowles.io.output import csv_text, write_file
    from cowles.io.tables import read_data

    files = {"model.toml": (PROJECT / "data" / "models" / "example.toml").read_text(encoding="utf-8")}
    us = read_data(PROJECT / "results" / "data" / "us.csv")["1959Q1":"2007Q4"]
    table = us[["Y", "RS"]].assign(C=us["CS"] + us["CN"] + us["CD"], I=us["IHH"] + us["IKF"], G=us["COG"]).round(2)
    files["data.csv"] = csv_text(table.assign(OTHER=table["Y"] - table[["C", "I", "G"]].sum(axis=1)).round(2))
    for name in files:
        if (folder / name).exists():
            raise InputError(f"{folder / name}: exists already; choose another folder")
    for name, content in files.items():
        write_file(folder / name, content)
    model = folder / "model.toml"
    show(f"Wrote {model} and {folder / 'data.csv'}. Next:\n")
    show(f"  cowles estimate {model}\n  cowles report {model} --out {folder / 'report'}\n")
