"""A model described in prose: its blocks, its identification, and its identities against the data."""

import textwrap

import numpy as np

from cowles.errors import InputError, located
from cowles.estimation.regression import Regression
from cowles.model.assignments import assignments, blocks
from cowles.model.expressions import Variable
from cowles.model.model import Model
from cowles.model.periods import Span

# Published data are rounded, so smaller gaps, relative to a variable's mean size, are not worth a word.
_IDENTITY_TOLERANCE = 1e-6


def check(model: Model) -> str:
    """Raises the first error that estimation would meet."""
    sections = [
        _overview(model),
        [] if model.cannot_solve else _blocks(model),
        _identification(model),
        _identities(model),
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
            regression = Regression(model, equation)
            status = "no instruments, so OLS"
            if equation.instruments:
                count = regression.instrument_basis.shape[1]
                surplus = count - len(regression.names)
                status = f"{count} instruments, " + (
                    f"over-identified by {surplus}" if surplus else "exactly identified"
                )
        lines.append(
            f"  {name}, {regression.span}: "
            + "; ".join([f"{len(regression.names)} coefficients, {status}", *regression.notes])
        )
    return ["Identification", *lines] if lines else []


def _identities(model: Model) -> list[str]:
    rows, problems = model.span.rows(model.series.index), []
    for name, expr in model.identities.items():
        try:
            actual, implied = model.require(Variable(name), rows), model.require(expr, rows)
        except InputError as error:
            problems.append(f"  {name} cannot be checked: {error}")
            continue
        worst = int(np.argmax(np.abs(actual - implied)))
        if abs(actual[worst] - implied[worst]) > _IDENTITY_TOLERANCE * max(np.abs(actual).mean(), 1e-3):
            period = model.series.period(rows[worst])
            problems.append(
                f"  {name} does not hold: in {period} the data have {actual[worst]:.8g} and the identity "
                f"gives {implied[worst]:.8g}"
            )
    holding = f"  {len(model.identities) - len(problems)} of {len(model.identities)} hold on the data in {model.span}."
    return ["Identities", holding, *problems] if model.identities else []
