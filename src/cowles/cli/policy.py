"""The commands `target` and `control`, which find the paths of policy instruments that meet a goal."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cowles.cli.command import note_unused
from cowles.cli.inputs import fit_to_solve_with, split_names, with_options_of
from cowles.cli.options import FormatOption, OutOption, PeriodOption, ResidualsOption, VariablesOption
from cowles.cli.printing import print_result
from cowles.cli.scenarios import scenario_options
from cowles.cli.streams import write_stderr
from cowles.errors import NumericalError

if TYPE_CHECKING:
    from cowles.estimation.results import Fit
    from cowles.io.formats.scenario_options import ScenarioOptions

InstrumentsOption = Annotated[
    list[str],
    typer.Option(
        metavar="X[@A:B]", help="An exogenous variable, or an endogenous one for its add factor. Repeat for several."
    ),
]


@with_options_of("fit", fit_to_solve_with)
@with_options_of("changes", scenario_options)
def target(
    fit: "Fit",
    *,
    period: PeriodOption = None,
    instrument: InstrumentsOption,
    targets: Annotated[
        list[Path] | None, typer.Option(metavar="<path>", help="A data file of the paths to reach.")
    ] = None,
    target: Annotated[
        list[str] | None, typer.Option(metavar="Y=EXPRESSION", help="A path to reach; evaluated on the base path.")
    ] = None,
    multipliers: Annotated[
        bool, typer.Option("--multipliers", help="Print the targets' multipliers on the instruments instead.")
    ] = False,
    residuals: ResidualsOption = False,
    changes: "ScenarioOptions",
    variables: VariablesOption = None,
    format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Find the instruments' paths that put chosen variables on given paths."""
    from cowles.experiments.policy.target import target as reach_targets
    from cowles.io.formats.scenario_options import read_paths
    from cowles.model.periods import period_label

    scenario = changes.scenario(fit, period, residuals)
    target_table = read_paths(targets or ())
    goals: list[Any] = [] if target_table is None else [target_table]
    goals += target or ()
    result = reach_targets(
        fit, period, goals, instrument, scenario=scenario, residuals=residuals, variables=split_names(variables)
    )
    # The multipliers have a column for each instrument in each period, and a printed table has one line of headings.
    headings = [f"{name} {period_label(instrument_period)}" for name, instrument_period in result.multipliers.columns]
    matrix = result.multipliers.set_axis(headings, axis=1).reset_index()
    if multipliers:
        note_unused("with --multipliers", "--variables")
        print_result(matrix, format, out, notes=result.notes)
    else:
        print_result(result.paths, format, out, {"multipliers": matrix}, result.notes)


@with_options_of("fit", fit_to_solve_with)
@with_options_of("changes", scenario_options)
def control(
    fit: "Fit",
    *,
    period: PeriodOption = None,
    instrument: InstrumentsOption,
    loss: Annotated[
        str,
        typer.Option(
            metavar="EXPRESSION", help="Of one period. base(Y) is Y on the base path, target(Y) in --targets."
        ),
    ],
    lower: Annotated[
        list[str] | None, typer.Option(metavar="X=EXPRESSION", help="A bound on an instrument or endogenous variable.")
    ] = None,
    upper: Annotated[list[str] | None, typer.Option(metavar="X=EXPRESSION", help="Likewise.")] = None,
    targets: Annotated[
        list[Path] | None, typer.Option(metavar="<path>", help="A data file of paths for the loss to read.")
    ] = None,
    residuals: ResidualsOption = False,
    changes: "ScenarioOptions",
    variables: VariablesOption = None,
    format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Find the instruments' paths that minimise a loss, summed over the period."""
    from cowles.experiments.policy.control import control as minimise_loss
    from cowles.io.formats.scenario_options import read_paths

    result = minimise_loss(
        fit,
        period,
        loss,
        instrument,
        lower=lower or (),
        upper=upper or (),
        targets=read_paths(targets or ()),
        scenario=changes.scenario(fit, period, residuals),
        residuals=residuals,
        variables=split_names(variables),
    )
    details = {"loss": result.loss, "base_loss": result.base_loss, "converged": result.converged}
    print_result(result.paths, format, out, details, result.notes)
    write_stderr(f"loss: {result.loss:.10g}, against {result.base_loss:.10g} before the instruments move")
    if not result.converged:
        raise NumericalError("the minimum is not certain; the paths are where the search stopped")
