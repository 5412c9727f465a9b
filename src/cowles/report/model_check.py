"""A model described in prose: its blocks, its identification, and its identities against the data."""

import textwrap

import numpy as np

from cowles.errors import InputError, located
from cowles.estimation.calibrated import is_without_data
from cowles.estimation.regression import Regression
from cowles.model.assignments import assignments, blocks
from cowles.model.identities import circular
from cowles.model.model import Model
from cowles.model.periods import Span
from cowles.simulation.requirements import require_data
from cowles.simulation.scenario import Scenario

# Published data are rounded, so smaller gaps, relative to a variable's mean size, are not worth a word.
_IDENTITY_TOLERANCE = 1e-6


def check(model: Model) -> str:
    """Raises the first error that estimation would meet."""
    sections = [
        _overview(model),
        [] if model.cannot_solve else _blocks(model),
        _identification(model),
        _restrictions(model),
        _constants(model),
        _identities(model),
        _without_data(model),
        list(model.notes),
    ]
    wrapped = (
        "\n".join(textwrap.fill(line, 100, subsequent_indent="    ") for line in lines) for lines in sections if lines
    )
    return "\n\n".join(wrapped) + "\n"


def _overview(model: Model) -> list[str]:
    return [
        model.title or model.source,
        f"{len(model.equations)} stochastic equations, {len(model.identities)} identities and "
        f"{len(model.exogenous)} exogenous variables.",
        f"The data cover {Span.of(model.data.index)}, and the sample is {model.span}.",
    ]


def _blocks(model: Model) -> list[str]:
    simultaneous = [block for block in blocks(assignments(model)) if block.feedback]
    others = len(model.endogenous) - sum(len(block.variables) for block in simultaneous)
    return [
        "Blocks",
        *(
            f"  Simultaneous block of {len(block.variables)}, iterated on {', '.join(block.feedback)}: "
            + ", ".join(sorted(block.variables))
            for block in simultaneous
        ),
        f"  Solved one after another, without iteration: {others} of {len(model.endogenous)} variables.",
    ]


def _identification(model: Model) -> list[str]:
    lines = []
    for name, equation in model.equations.items():
        with located(model.place(name)):
            if is_without_data(model, equation):
                lines.append(f"  {name}: calibrated, with nothing to estimate")
                continue
            regression = Regression(model, equation)
            status = "no instruments, so OLS"
            if equation.instruments:
                count = regression.instrument_basis.shape[1]
                surplus = count - len(regression.names)
                status = f"{count} instruments, " + (
                    f"over-identified by {surplus}" if surplus else "exactly identified"
                )
        tied = len(regression.following)
        count_text = f"{len(regression.names)} coefficients" + f" free and {tied} set by restrictions" * bool(tied)
        lines.append(f"  {name}, {regression.span}: " + "; ".join([f"{count_text}, {status}", *regression.notes]))
    return ["Identification", *lines] if lines else []


def _restrictions(model: Model) -> list[str]:
    lines = []
    for name, equation in model.equations.items():
        lines += [f"  {name}: {term} over {polynomial}" for term, polynomial in equation.polynomial_lags.items()]
        lines += [f"  {name}: {restriction}" for restriction in equation.restrictions]
    lines += [f"  Across equations, for sur, 3sls and fiml: {restriction}" for restriction in model.restrictions]
    return ["Restrictions", *lines] if lines else []


def _constants(model: Model) -> list[str]:
    listed = ", ".join(f"{name} = {value:.10g}" for name, value in model.constants.items())
    return ["Constants", f"  {listed}"] if listed else []


def _without_data(model: Model) -> list[str]:
    names = [name for name in model.endogenous if model.lacks_data(name, model.span)]
    if not names or model.cannot_solve:
        return []
    rows, status = model.span.rows(model.series.index), "A solution has the starting values and data that it needs."
    try:
        require_data(model, *Scenario().applied(model, {}), rows[:1], rows.stop)
    except InputError as error:
        if all(equation.is_calibrated for equation in model.equations.values()):
            raise
        status = f"It cannot be solved from there: {error}"
    return ["Without data", f"  Only a solution gives these in {model.span}: {', '.join(names)}.", f"  {status}"]


def _identities(model: Model) -> list[str]:
    rows, problems = model.span.rows(model.series.index), []
    unobserved = set(circular({n: own for n, own in model.identities.items() if model.lacks_data(n, model.span)}))
    if all(model.lacks_data(name, model.span) for name in model.endogenous):
        unobserved.update(model.identities)
    checked = [name for name in model.identities if name not in unobserved]
    for name in checked:
        try:
            actual, implied = (model.require(side, rows) for side in model.sides(name))
        except InputError as error:
            problems.append(f"  {name} cannot be checked: {error}")
            continue
        worst = int(np.argmax(np.abs(actual - implied)))
        if abs(actual[worst] - implied[worst]) > _IDENTITY_TOLERANCE * max(np.abs(actual).mean(), 1e-3):
            period = model.series.period(rows[worst])
            left, right = ("the data have", "the identity gives")
            if name in model.identity_sides:
                left, right = ("its left side is", "its right side")
            problems.append(
                f"  {name} does not hold: in {period} {left} {actual[worst]:.8g} and {right} {implied[worst]:.8g}"
            )
    holding = f"  {len(checked) - len(problems)} of {len(checked)} hold on the data in {model.span}."
    return ["Identities", holding, *problems] if checked else []
