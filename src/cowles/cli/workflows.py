"""The commands that run the Snakemake workflow, `reproduce` and `report`, and `init`, which writes a model to try."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cowles.cli.command import is_given, note_unused
from cowles.cli.inputs import note_unused_estimation_options, reader_options, split_names, with_options_of
from cowles.cli.options import (
    DataOption,
    ExpectationsOption,
    MethodOption,
    ModelArgument,
    RepetitionsOption,
    SampleOption,
    SeedOption,
    SolveOption,
    StationaryOption,
)
from cowles.cli.scenarios import ExtendOption, PathsOption, SetOption
from cowles.cli.streams import note, write_stderr, write_stdout
from cowles.errors import InputError, located
from cowles.notes import without_notes

if TYPE_CHECKING:
    from cowles.estimation.results import Fit

# Snakemake's flags that build nothing.
_ONLY_ASKING = {"-n", "--dry-run", "--dryrun", "--dag", "--rulegraph", "--summary", "-S", "--unlock", "--list-rules"}
# With any of these, the user wants to see Snakemake's own output.
_ABOUT_SNAKEMAKE = _ONLY_ASKING | {"--verbose", "-p", "--printshellcmds", "--debug", "--debug-dag", "--quiet", "-q"}
FolderOption = Annotated[Path, typer.Option("--out", help="The folder to work in.")]
ShowLogOption = Annotated[bool, typer.Option("--show-log", help="Show Snakemake's log instead of progress.")]
_MOST_VARIABLES = 24


def reproduce(context: typer.Context, out: FolderOption, show_log: ShowLogOption = False) -> None:
    """Rebuild the four papers, ending in OUT/reports/index.html. Further arguments go to Snakemake."""
    from cowles.workflow.settings import overrides

    settings = overrides(context.args)
    # Three settings name downloaded files, which only the targets original and archive, or their files, read.
    if not any("original" in word or "archive" in word for word in context.args if "=" not in word):
        for key in sorted(settings.keys() & {"archive", "vintages", "martin"}):
            note(f"config {key} has no effect on the bundled data; it is for the target original")
    _build("all", out, context.args, show_log)


@with_options_of("reader", reader_options)
def report(
    context: typer.Context,
    model: ModelArgument,
    *,
    out: FolderOption,
    data: DataOption = None,
    sample: SampleOption = None,
    solve: SolveOption = None,
    expectations: ExpectationsOption = None,
    method: MethodOption = None,
    stationary: StationaryOption = False,
    repetitions: RepetitionsOption = 500,
    seed: SeedOption = 0,
    shock: Annotated[list[str] | None, typer.Option(metavar="X=EXPRESSION", help="For the multipliers.")] = None,
    variables: Annotated[str | None, typer.Option(metavar="A,B", help="To show. Default: the first twelve.")] = None,
    mu: Annotated[bool, typer.Option(help="Compute median-unbiased estimates, where they apply.")] = True,
    period: Annotated[
        str | None, typer.Option(metavar="A:B", help="To forecast. Default: a deck's own, or the first past the data.")
    ] = None,
    extend: ExtendOption = None,
    paths: PathsOption = None,
    sets: SetOption = None,
    scenario: Annotated[
        list[Path] | None, typer.Option(metavar="FILE.toml", help="To compare with the baseline. Repeat for several.")
    ] = None,
    show_log: ShowLogOption = False,
    reader: dict[str, Any],
) -> None:
    """Run the whole workflow on a model, ending in OUT/index.html. Further arguments go to Snakemake."""
    from cowles.io.fitted import ModelSource
    from cowles.io.load import input_files, locate
    from cowles.report.own_model.study import shown_variables

    seed = _seed_of_report(seed, context.args)
    if solve is not None:
        reader = reader | {"solve": solve}
    if expectations is not None:
        reader = reader | {"expectations": expectations}
    # Bad input must stop the command before anything is written.
    fit = ModelSource.load(model, data or None, sample, **reader).fit(method, stationary=stationary, on_own_data=True)
    _check_report(fit, model, split_names(variables), shock or [])
    outlook: dict[str, Any] = {"period": period, "extend": extend, "paths": paths, "sets": sets, "scenarios": scenario}
    outlook = {key: value for key, value in outlook.items() if value}
    outlook_inputs = _checked_outlook(fit, outlook, shown_variables(fit.model, split_names(variables) or ()))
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
        "variables": split_names(variables) or [],
        "median_unbiased": mu and _can_be_median_unbiased(fit),
        "outlook": outlook | {key: [path.resolve() for path in outlook.get(key, ())] for key in ("paths", "scenarios")},
        "outlook_inputs": [path.resolve() for path in outlook_inputs],
    }
    _build("own_model", out, context.args, show_log, config)
    if (out / "index.html").exists() and _ONLY_ASKING.isdisjoint(context.args):
        write_stdout(f"{out / 'index.html'}\n")


def _build(target: str, out: Path, arguments: list[str], show_log: bool, config: dict[str, Any] | None = None) -> None:
    """Run the workflow, and show one line for each job unless the user asked to hear from Snakemake itself."""
    from cowles.workflow.launch import run_workflow

    shows_snakemake = show_log or not _ABOUT_SNAKEMAKE.isdisjoint(arguments)
    run_workflow(target, out, arguments, config, None if shows_snakemake else _show_job)


def _show_job(message: str, number: int, total: int) -> None:
    write_stderr(f"[{number}/{total}] {message}")


def _check_report(fit: "Fit", model: str, variables: list[str] | None, shocks: list[str]) -> None:
    """Give the fit's notes, and raise if the model, the variables or the shocks cannot be reported on."""
    from cowles.experiments.forecast.solution import chosen_variables
    from cowles.experiments.scenarios.changes import scenario_of

    note_unused_estimation_options(fit.model)
    for text in fit.notes:
        note(text)
    if not fit.equations:
        raise InputError(f"{model}: the model has no stochastic equation to report on")
    if variables and len(chosen_variables(fit.model, variables)) > _MOST_VARIABLES:
        raise InputError(f"--variables can name at most {_MOST_VARIABLES}")
    # This scenario, like the replicator below, is built only for the errors that it may raise.
    scenario_of(fit, fit.model.span, shocks=shocks, residuals=True)


def _can_be_median_unbiased(fit: "Fit") -> bool:
    """Say whether median-unbiased estimates apply, and raise if they do but the model cannot be simulated."""
    from cowles.estimation.estimate import JOINT
    from cowles.experiments.median_unbiased.focus import default_focus
    from cowles.experiments.resampling.replication import Replicator
    from cowles.workflow.median_unbiased import STEP_OF_REPORT

    if fit.method in JOINT or not default_focus(fit):
        note_unused("with a joint method, or where no equation has a lagged left side", "--mu")
        return False
    with located(STEP_OF_REPORT):
        Replicator(fit, list(default_focus(fit)))
    return True


def _checked_outlook(fit: "Fit", outlook: dict[str, Any], variables: list[str]) -> list[Path]:
    """Try the forecast and the scenarios that the user asked for, and return the files that they read."""
    from cowles.experiments.forecast.solution import solve
    from cowles.io.formats.scenario_file import read_scenario
    from cowles.report.own_model.outlook import baseline_options, compare_with_baseline

    files = list(outlook.get("paths", ()))
    # The same notes will be on the report's page.
    with without_notes():
        if outlook.keys() - {"scenarios"}:
            solve(fit, scenario=baseline_options(fit, outlook).scenario(fit), variables=variables)
        for file in outlook.get("scenarios", ()):
            compare_with_baseline(fit, outlook, file, variables)
            scenario = read_scenario(file)
            files += [file, *scenario.paths, *scenario.add_factor_paths]
    return files


def _seed_of_report(seed: int, arguments: list[str]) -> int:
    """Return --seed, or else the seed among Snakemake's arguments, and note the settings that go unused."""
    from cowles.workflow.settings import overrides, unused_by_report

    settings = overrides(arguments)
    for key in unused_by_report(settings):
        note(f"config {key} has no effect on a report")
    if not is_given("--seed"):
        return settings.get("seed", seed)
    if settings.get("seed", seed) != seed:
        note("config seed has no effect where --seed is given")
    return seed


def init(folder: Annotated[Path, typer.Argument(help="Where to write the model file and its data.")]) -> None:
    """Write a small working model and its data."""
    from cowles.io.data.reader import read_data
    from cowles.io.locations import PROJECT
    from cowles.io.output.safe_writing import write_file
    from cowles.io.output.tables import csv_text

    files = {"model.toml": (PROJECT / "data" / "models" / "example.toml").read_text(encoding="utf-8")}
    us = read_data(PROJECT / "results" / "data" / "us.csv")["1959Q1":"2007Q4"]
    # Consumption, investment and government purchases are sums of the bundled US series of docs/us-model.md.
    table = us[["Y", "RS"]].assign(C=us["CS"] + us["CN"] + us["CD"], I=us["IHH"] + us["IKF"], G=us["COG"]).round(2)
    files["data.csv"] = csv_text(table.assign(OTHER=table["Y"] - table[["C", "I", "G"]].sum(axis=1)).round(2))
    files["fredgraph.csv"] = _fred_download()
    for name in files:
        if (folder / name).exists():
            raise InputError(f"{folder / name}: exists already; choose another folder")
    for name, content in files.items():
        write_file(folder / name, content)
    model = folder / "model.toml"
    write_stdout(f"Wrote {model}, {folder / 'data.csv'} and, for the tutorial, {folder / 'fredgraph.csv'}. Next:\n")
    write_stdout(f"  cowles estimate {model}\n  cowles report {model} --out {folder / 'report'}\n")


def _fred_download() -> str:
    """Return the CSV file that FRED gives for a graph of the tutorial's series, made from the bundled snapshot."""
    from cowles.io.data.reader import read_data
    from cowles.io.locations import PROJECT

    files = [PROJECT / "data" / "raw" / f"fred_{name}.csv" for name in ("quarterly", "monthly")]
    table = read_data(files, average_to_quarters=True).rename(columns=str.upper)["1984Q1":"2019Q4"]
    table = table[["GDPC1", "PCECC96", "GPDIC1", "GCEC1", "GDPPOT", "UNRATE", "TB3MS"]].round(3)
    return str(table.set_axis(table.index.to_timestamp().rename("observation_date")).to_csv(lineterminator="\n"))
