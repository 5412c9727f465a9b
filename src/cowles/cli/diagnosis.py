"""The command `diagnose`, which tests the specification of each stochastic equation."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

from typer import Option

from cowles import limits
from cowles.cli.command import is_given, note_unused
from cowles.cli.inputs import loaded_model, split_names, with_options_of
from cowles.cli.options import FormatOption, OutOption
from cowles.cli.printing import print_result
from cowles.cli.streams import note
from cowles.errors import InputError

if TYPE_CHECKING:
    from cowles.model.model import Model


class ShownTable(StrEnum):
    """The tables that --show can choose."""

    TESTS = "tests"
    BREAKS = "breaks"
    FORECASTS = "forecasts"


# The test that must run for each table of details.
_TEST_BEHIND_TABLE = {ShownTable.BREAKS: "andrews_ploberger", ShownTable.FORECASTS: "chow_forecast"}


@with_options_of("model", loaded_model)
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
        ShownTable, Option(help="In place of the tests: the chi-squared of each break, or Chow's forecasts.")
    ] = ShownTable.TESTS,
    format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Test each equation's instruments, serial correlation, omitted terms and stability."""
    from cowles.estimation.equation_tests.battery import equation_tests
    from cowles.estimation.equation_tests.options import chosen_tests

    requested_tests = _names_in_option("--test", test)
    tests = chosen_tests(requested_tests, bool(add))
    if show in _TEST_BEHIND_TABLE:
        needed_test = _TEST_BEHIND_TABLE[show]
        if needed_test not in tests:
            raise InputError(f"--show {show} needs the test {needed_test}, which --test leaves out")
        note_unused(f"with --show {show}", "--add")
        if len(tests) > 1:
            note_unused(f"with --show {show}", "--test")
        requested_tests, tests, add = [needed_test], [needed_test], None
    added_instruments = _added_instruments(add_instrument)
    results = equation_tests(
        model,
        requested_tests,
        _names_in_option("--equation", equation),
        method=method,
        lags=lags if is_given("--lags") else None,
        add=add or (),
        add_instruments=added_instruments,
        ar=ar,
        breaks=breaks,
        trim=trim,
        end_length=end_length,
        chow=chow,
    )
    for option, reason in results.unused.items():
        note_unused(reason, _flag_of(option))
    if "breusch_godfrey" in tests and not results.table["test"].eq("breusch_godfrey").any():
        note_unused("here: no equation has the periods to test that order", "--lags")
    if not model.equations:
        note("the model has identities alone, so there is nothing to test")
    if show == ShownTable.TESTS:
        print_result(results.table, format, out, notes=results.notes, summary=results.summary())
    elif show == ShownTable.BREAKS:
        print_result(results.breaks, format, out, notes=results.notes)
    else:
        print_result(results.forecasts, format, out, notes=results.notes)


def _added_instruments(expressions: list[str] | None) -> list[str] | None:
    """Read --add-instrument: None leaves the choice to each test, and an empty list adds no instrument."""
    if not expressions:
        return None
    if "none" not in expressions:
        return expressions
    if len(expressions) > 1:
        raise InputError("--add-instrument none cannot stand beside other instruments")
    return []


def _flag_of(option: str) -> str:
    """Return the flag that stands for a keyword of `equation_tests`, such as --end-length for end_length."""
    return "--add-instrument" if option == "add_instruments" else f"--{option.replace('_', '-')}"


def _names_in_option(flag: str, values: list[str] | None) -> list[str] | None:
    """Collect the names in an option that may both be repeated and list several, as in `--test a,b --test c`."""
    if not values:
        return None
    if not all(value.strip() for value in values):
        raise InputError(f"{flag} is given, but names nothing")
    return [name for value in values for name in split_names(value) or ()]
