"""cowles solve, rmse, multipliers and simulate."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from cowles.cli.command import note_unused
from cowles.cli.inputs import estimated_model, names, scenario_options, takes
from cowles.cli.options import (
    DrawsOption,
    FormatOption,
    OutOption,
    PeriodOption,
    RepetitionsOption,
    SeedOption,
    ThreadsOption,
    VariablesOption,
)
from cowles.cli.printing import emit

if TYPE_CHECKING:
    from cowles.estimation.results import Fit

app = typer.Typer()


@app.command()
@takes("fit", estimated_model)
@takes("changes", scenario_options)
def solve(
    fit: "Fit",
    *,
    period: PeriodOption = None,
    static: Annotated[bool, typer.Option("--static", help="Take lagged values from the data.")] = False,
    residuals: Annotated[bool, typer.Option("--residuals", help="Add history's residuals back.")] = False,
    changes: dict[str, Any],
    variables: VariablesOption = None,
    format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Solve the estimated model, statically or dynamically."""
    from cowles.experiments import solution
    from cowles.experiments.changes import scenario_of

    scenario = scenario_of(fit, period, residuals=residuals, **changes)
    emit(
        solution.solve(fit, period, static=static, residuals=residuals, scenario=scenario, variables=names(variables)),
        format,
        out,
    )


@app.command()
@takes("fit", estimated_model)
def rmse(
    fit: "Fit",
    period: Annotated[str | None, typer.Option(metavar="A:B", help="Default: the sample.")] = None,
    horizon: Annotated[
        int | None, typer.Option(min=1, help="Periods ahead. Default: 8, or the period's length.")
    ] = None,
    variables: VariablesOption = None,
    format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Measure prediction errors, one to several periods ahead."""
    from cowles.experiments import accuracy

    emit(accuracy.rmse(fit, period, horizon, variables=names(variables)), format, out)


@app.command()
@takes("fit", estimated_model)
@takes("changes", scenario_options)
def multipliers(
    fit: "Fit",
    *,
    period: PeriodOption = None,
    changes: dict[str, Any],
    repetitions: Annotated[int | None, typer.Option(min=2, help="Coefficient draws, for standard errors.")] = None,
    seed: SeedOption = 0,
    variables: VariablesOption = None,
    threads: ThreadsOption = None,
    format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Measure the effects of a change, with history's residuals added back."""
    from cowles.experiments import multipliers as experiment
    from cowles.experiments.changes import scenario_of

    if repetitions is None:
        note_unused("without --repetitions", "--seed", "--threads")
    scenario = scenario_of(fit, period, residuals=True, **changes)
    table = experiment.multipliers(
        fit, period, scenario, repetitions=repetitions, seed=seed, variables=names(variables), threads=threads
    )
    emit(table, format, out, table.attrs, table.attrs.get("notes", ()))


@app.command()
@takes("fit", estimated_model)
@takes("changes", scenario_options)
def simulate(
    fit: "Fit",
    *,
    period: PeriodOption = None,
    repetitions: RepetitionsOption = 1000,
    seed: SeedOption = 0,
    draws: DrawsOption = "normal",
    changes: dict[str, Any],
    variables: VariablesOption = None,
    threads: ThreadsOption = None,
    format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Solve many times with random residuals: means, standard deviations and quantiles."""
    from cowles.experiments import stochastic
    from cowles.experiments.changes import scenario_of

    scenario = scenario_of(fit, period, **changes)
    table = stochastic.simulate(
        fit,
        period,
        repetitions,
        seed,
        draws=draws,
        scenario=scenario,
        variables=names(variables),
        threads=threads,
    )
    emit(table, format, out, table.attrs, table.attrs["notes"])
