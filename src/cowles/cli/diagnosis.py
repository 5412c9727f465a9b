"""cowles diagnose."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

from typer import Option

from cowles import limits
from cowles.cli.command import is_given, note_unused
from cowles.cli.inputs import loaded_model, names, takes
from cowles.cli.options import FormatOption, OutOption
from cowles.cli.printing import emit
from cowles.cli.streams import note
from cowles.errors import InputError

if TYPE_CHECKING:
    from cowles.model.model import Model


class Shown(StrEnum):
    TESTS = "tests"
    BREAKS = "breaks"
    FORECASTS = "forecasts"


_SOURCES = {Shown.BREAKS: "andrews_ploberger", Shown.FORECASTS: "chow_forecast"}


@takes("model", loaded_model)
def diagnose(
    model: "Model",
    test: Annotated[
        list[str] | None,
        Option(
            metavar="A,B",
            help="first_stage_F, sargan, breusch_godfrey, lags, rho, trend, added, andrews_ploberger (or ap), "
            "end_of_sample, chow_break, chow_forecast; chow is the last two, stability the last four. Default: all.",
        ),
    ] = None,
    equation: Annotated[list[str] | None, Option(metavar="A,B", help="Default: all.")] = None,
    method: Annotated[
        str | None, Option(help="ols or 2sls. Default: 2sls where there are instruments, else ols.")
    ] = None,
    lags: Annotated[int, Option(min=1, help="Order of the test of serial correlation.")] = 4,
    add: Annotated[
        list[str] | None,
        Option(metavar="EXPRESSION", help="A regressor for the test called added. Repeat to test several together."),
    ] = None,
    add_instrument: Annotated[
        list[str] | None,
        Option(
            metavar="EXPRESSION",
            help="Replaces the instruments that lags, rho, trend and added bring in. Repeat for several, or say none.",
        ),
    ] = None,
    ar: Annotated[
        int | None,
        Option(min=1, max=limits.AR_ORDER, help="The order that rho tests. Default: one more than the equation's."),
    ] = None,
    breaks: Annotated[
        str | None, Option(metavar="A:B", help="The dates at which Andrews-Ploberger lets a second regime start.")
    ] = None,
    trim: Annotated[
        float | None, Option(help="Without --breaks, the share of the sample at each end that has none. Default: 0.15.")
    ] = None,
    end_length: Annotated[
        int | None,
        Option(min=1, help="The number of last periods to test. Default: two years, or at most a tenth of the sample."),
    ] = None,
    chow: Annotated[
        str | None,
        Option(
            metavar="PERIOD",
            help="The first period of Chow's second regime. Default: the middle, and for forecasts as --end-length.",
        ),
    ] = None,
    show: Annotated[
        Shown, Option(help="In place of the tests: the chi-squared of each break, or Chow's forecasts.")
    ] = Shown.TESTS,
    format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Test each equation's instruments, serial correlation, omitted terms and stability."""
    from cowles.estimation.equation_tests.battery import equation_tests
    from cowles.estimation.equation_tests.choices import chosen_tests

    asked = _listed("--test", test)
    tests = chosen_tests(asked, bool(add))
    if show in _SOURCES:
        if _SOURCES[show] not in tests:
            raise InputError(f"--show {show} needs the test {_SOURCES[show]}, which --test leaves out")
        note_unused(f"with --show {show}", "--add", *(["--test"] if len(tests) > 1 else []))
        asked, tests, add = [_SOURCES[show]], [_SOURCES[show]], None
    if add_instrument and "none" in add_instrument:
        if len(add_instrument) > 1:
            raise InputError("--add-instrument none cannot stand beside other instruments")
        add_instrument = []
    elif not add_instrument:
        add_instrument = None
    found = equation_tests(
        model,
        asked,
        _listed("--equation", equation),
        method=method,
        lags=lags if is_given("--lags") else None,
        add=add or (),
        add_instruments=add_instrument,
        ar=ar,
        breaks=breaks,
        trim=trim,
        end_length=end_length,
        chow=chow,
    )
    for option, reason in found.unused.items():
        note_unused(reason, _flag(option))
    if "breusch_godfrey" in tests and not found.table["test"].eq("breusch_godfrey").any():
        note_unused("here: no equation has the periods to test that order", "--lags")
    if not model.equations:
        note("the model has identities alone, so there is nothing to test")
    if show == Shown.TESTS:
        emit(found.table, format, out, notes=found.notes, summary=found.summary())
    else:
        emit(found.breaks if show == Shown.BREAKS else found.forecasts, format, out, notes=found.notes)


def _flag(option: str) -> str:
    return "--add-instrument" if option == "add_instruments" else f"--{option.replace('_', '-')}"


def _listed(flag: str, given: list[str] | None) -> list[str] | None:
    if given and not all(text.strip() for text in given):
        raise InputError(f"{flag} is given, but names nothing")
    return [name for text in given for name in names(text) or ()] if given else None
