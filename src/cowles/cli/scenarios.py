"""The options of a scenario, declared once for every command."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from cowles.errors import InputError

if TYPE_CHECKING:
    from cowles.io.formats.scenario_options import ScenarioOptions

SetOption = Annotated[
    list[str] | None,
    Option("--set", metavar="X=EXPRESSION", help="Change the baseline's data, before residuals are computed."),
]
ExtendOption = Annotated[
    list[str] | None,
    Option(metavar="last|growth", help="Carry exogenous series past their data. G=growth carries one."),
]
PathsOption = Annotated[list[Path] | None, Option(help="A data file of paths to set or hold, where it has values.")]


def scenario_options(
    shock: Annotated[
        list[str] | None,
        Option(
            metavar="X=EXPRESSION",
            help="Set an exogenous variable; evaluated on the base path. End with @A:B for part of the period.",
        ),
    ] = None,
    add_factor: Annotated[
        list[str] | None, Option(metavar="Y=EXPRESSION", help="Add to the right side of Y's equation.")
    ] = None,
    hold: Annotated[
        list[str] | None, Option(metavar="Y=EXPRESSION", help="Hold an endogenous variable to a path.")
    ] = None,
    paths: PathsOption = None,
    add_factor_paths: Annotated[
        list[Path] | None, Option(help="A data file of add factors, laid out as cowles residuals prints them.")
    ] = None,
    sets: SetOption = None,
    extend: ExtendOption = None,
    scenario: Annotated[
        list[Path] | None, Option(metavar="FILE.toml", help="A file of such changes, each with its own periods.")
    ] = None,
    terminal: Annotated[
        str | None,
        Option(metavar="data|last|growth", help="The values of leads past the period. Default: those in the data."),
    ] = None,
    announced: Annotated[
        str | None, Option(metavar="PERIOD", help="With leads: when the changes become known. Default: at the start.")
    ] = None,
    surprise: Annotated[bool, Option("--surprise", help="With leads: each period's changes are unforeseen.")] = False,
) -> "ScenarioOptions":
    from cowles.io.formats.scenario_options import ScenarioOptions

    if surprise and announced:
        raise InputError("give --surprise or --announced, not both")
    announced = "surprise" if surprise else announced
    given = (shock, add_factor, hold, sets, extend, paths, add_factor_paths)
    own = ScenarioOptions(*(listed or () for listed in given))  # type: ignore[arg-type]
    files = ScenarioOptions()
    if scenario:
        from cowles.io.formats.scenario_file import read_scenario

        read = list(map(read_scenario, scenario))
        _require_agreement(dict(zip(scenario, read, strict=True)), own, terminal)
        files = sum(read, files)
    return (files.announcing(announced) if announced else files) + replace(own, terminal=terminal, announced=announced)


def _require_agreement(files: dict[Path, "ScenarioOptions"], own: "ScenarioOptions", terminal: str | None) -> None:
    """The command line overrides a file's rule for all series, but one file does not override another's."""

    def general(options: "ScenarioOptions") -> str | None:
        return next((rule for rule in options.extend if "=" not in rule), None)

    for key, given, rule_of in (("extend", general(own), general), ("terminal", terminal, lambda file: file.terminal)):
        stated = {rule: path for path, file in files.items() if (rule := rule_of(file))}
        if len(stated) > 1 and not given:
            both = " and ".join(f"{path} has {key} = {rule!r}" for rule, path in stated.items())
            raise InputError(f"{both}; choose one with --{key}")
