"""The language of a <python_equation>."""

from collections.abc import Collection, Mapping, Sequence

from cowles import limits
from cowles.errors import InputError, suggestion
from cowles.io.formats.infix import ARITHMETIC, Dialect, within_limits
from cowles.model.expressions import ZERO, Apply, Coefficient, Expr, Number, Variable

_ONE_ARGUMENT, _SEVERAL = ("log", "exp", "abs", "ind_ltezero"), ("max", "min")


def dialect(values: Mapping[str, float], kept: Collection[str]) -> Dialect:
    """The coefficients in `kept` stay names, and the others in `values` become numbers."""

    def name(word: str) -> Expr:
        if word not in values:
            return Variable(word)
        return Coefficient(word) if word in kept else Number(values[word])

    def call(word: str, arguments: Sequence[Expr]) -> Expr:
        first, *others = arguments
        if word in _ONE_ARGUMENT and not others:
            return Apply("<=", (first, ZERO)) if word == "ind_ltezero" else Apply(word, (first,))
        if word in _SEVERAL:
            for other in others:
                first = within_limits(Apply(word, (first, other)))
            return first
        if word in _ONE_ARGUMENT:
            raise InputError(f"{word}() cannot take {len(arguments)} arguments")
        if word in values:
            raise InputError(f"the coefficient {word} is followed by '('; is a '*' missing?")
        if others or not isinstance(first, Number) or not first.value.is_integer():
            hint = suggestion(word[:40], (*_ONE_ARGUMENT, *_SEVERAL))
            raise InputError(f"{word[:40]}( is not a function, a lag such as x(-1), or a lead such as x(1).{hint}")
        if abs(first.value) > limits.LAG:
            raise InputError(f"a lag or a lead is longer than the limit of {limits.LAG} periods")
        return Variable(word, -int(first.value))

    return Dialect(ARITHMETIC, name, call)
