"""The options that choose a model and an estimator, declared once for every command."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from cowles.cli.command import note_unused
from cowles.cli.options import (
    DataOption,
    ExpectationsOption,
    MethodOption,
    ModelArgument,
    SampleOption,
    SolveOption,
    StationaryOption,
)
from cowles.cli.streams import note
from cowles.errors import InputError, located
from cowles.model.names import read_name, require_quotes, split_name, split_unquoted

if TYPE_CHECKING:
    from cowles.estimation.results import Fit
    from cowles.io.fitted import Source
    from cowles.model.model import Model

Command = Callable[..., Any]


def takes(name: str, source: Command) -> Callable[[Command], Command]:
    """Replace a function's parameter `name` by the parameters of `source`, which then supplies its value."""
    supplied = inspect.signature(source).parameters

    def decorate(function: Command) -> Command:
        @wraps(function)
        def wrapper(**options: Any) -> Any:
            value = source(**{key: options.pop(key) for key in supplied})
            return function(**{name: value}, **options)

        parameters = [
            parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
            for own in inspect.signature(function).parameters.values()
            for parameter in (supplied.values() if own.name == name else [own])
        ]
        wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return wrapper

    return decorate


def reader_options(
    average_to_quarters: Annotated[
        bool, Option("--average-to-quarters", help="Average monthly series to quarters.")
    ] = False,
    decimal: Annotated[str | None, Option(help="The data's decimal mark, where it is ambiguous.")] = None,
    encoding: Annotated[
        str | None, Option(help="The code page of the data and the model file, if not Unicode or Windows-1252.")
    ] = None,
    date_order: Annotated[str | None, Option(help="mdy or dmy, where the dates are ambiguous.")] = None,
    vintage: Annotated[
        str | None, Option(help="Of files of vintages, the data as known then: 1990Q4, 1973M05 or 1973-05-17.")
    ] = None,
    frequency: Annotated[
        str | None, Option(help="annual, quarterly or monthly, where the data have several frequencies.")
    ] = None,
    sheet: Annotated[str | None, Option(help="The sheet of a workbook, or the file of a ZIP archive.")] = None,
    header_row: Annotated[int | None, Option(min=1, help="The line that has the names, or the periods.")] = None,
    date_column: Annotated[str | None, Option(help="The column of dates, by name or number.")] = None,
    key_column: Annotated[
        list[str] | None, Option(help="The column that names each row's series. Repeat to join several.")
    ] = None,
    value_column: Annotated[str | None, Option(help="The column of values in a long table.")] = None,
    revisions_only: Annotated[
        bool | None,
        Option("--revisions-only/--all-observations", help="Whether ALFRED's file leaves unrevised values empty."),
    ] = None,
) -> dict[str, Any]:
    given = {
        "average_to_quarters": average_to_quarters or None,
        "decimal": decimal or None,
        "encoding": encoding or None,
        "date_order": date_order or None,
        "vintage": vintage,
        "frequency": frequency,
        "sheet": sheet,
        "header_row": header_row,
        "date_column": date_column,
        "key_column": key_column or None,
        "value_column": value_column,
        "revisions_only": revisions_only,
    }
    return {key: value for key, value in given.items() if value is not None}


@takes("reader", reader_options)
def model_source(
    model: ModelArgument,
    *,
    data: DataOption = None,
    sample: SampleOption = None,
    solve: SolveOption = None,
    expectations: ExpectationsOption = None,
    reader: dict[str, Any],
) -> "Source":
    from cowles.io.fitted import Source

    return Source.load(model, data or None, sample, solve=solve, expectations=expectations, **reader)


@takes("source", model_source)
def loaded_model(source: "Source") -> "Model":
    return source.model


@takes("source", model_source)
def estimator(
    source: "Source",
    method: MethodOption = None,
    fix: Annotated[
        list[str] | None, Option(metavar="VARIABLE.TERM=VALUE", help="Hold a coefficient at a value.")
    ] = None,
    iterations: Annotated[
        int | None, Option(min=1, help="Rounds of reweighting in the WLS methods. Default: 4.")
    ] = None,
    stationary: StationaryOption = False,
) -> Callable[[bool], "Fit"]:
    def run(is_studied: bool) -> "Fit":
        """Estimates that are studied, and not only solved with, are of the data at hand and have their tests."""
        fixed = _fixed_values(fix or [], source.model)
        fit = source.fit(
            method,
            fixed=fixed,
            iterations=iterations,
            stationary=stationary,
            on_own_data=is_studied,
            test_restrictions=is_studied,
        )
        note_unused_by(source.model)
        for text in (*source.model.notes, *fit.notes):
            note(text)
        return fit

    return run


@takes("run", estimator)
def estimated_model(run: Callable[[bool], "Fit"]) -> "Fit":
    """Estimates of the data at hand."""
    return run(True)


@takes("run", estimator)
def fitted_model(run: Callable[[bool], "Fit"]) -> "Fit":
    """A saved fit keeps its estimates on newer data."""
    return run(False)


def note_unused_by(model: "Model") -> None:
    if not model.equations:
        note_unused("on a model of identities alone", "--method", "--iterations")
    if not any(equation.ar for equation in model.equations.values()):
        note_unused("where no equation has an autoregressive error", "--stationary")


def names(listed: str | None) -> list[str] | None:
    return [read_name(name) for name in split_unquoted(listed, ",")] if listed else None


def _fixed_values(texts: list[str], model: "Model") -> dict[str, dict[str, float]]:
    fixed: dict[str, dict[str, float]] = {}
    for text in texts:
        variable, rest = split_name(text, ".")
        if variable not in model.equations:
            with located(f"--fix {text!r}"):
                require_quotes(text, model.equations)
        try:
            term, value = map(str.strip, split_unquoted(rest or "", "="))
            if term in fixed.get(variable, ()):
                note(f"--fix holds {variable}.{term} more than once, and only the last counts")
            fixed.setdefault(variable, {})[term] = float(value)
        except ValueError:
            raise InputError(f"--fix {text!r}: write it as VARIABLE.TERM=VALUE, such as C.a1=0.2") from None
    return fixed
