"""MDL's functions, and the operators that it takes from R."""

import math
from collections.abc import Callable, Collection, Sequence

from cowles.errors import InputError, suggestion
from cowles.io.formats.infix import ARITHMETIC, Dialect, periods, require_nodes
from cowles.model.expressions import (
    COMPARISONS,
    Apply,
    Coefficient,
    Expr,
    Number,
    Variable,
    add,
    div,
    lagged,
    mul,
    sub,
    variables,
)

_OPERATORS = {
    **ARITHMETIC,
    **{sign: sign for sign in COMPARISONS},
    **{".LT.": "<", ".LE.": "<=", ".GT.": ">", ".GE.": ">=", ".EQ.": "==", ".NE.": "!="},
    **{"&": "and", "&&": "and", "|": "or", "||": "or", "!": "not"},
}


def _difference(expr: Expr, count: int) -> Expr:
    return sub(expr, lagged(expr, count))


def _moving_sum(expr: Expr, count: int) -> Expr:
    require_nodes(count * (expr.size if isinstance(expr, Apply) else 1))
    return add(*(lagged(expr, lag) for lag in range(count)))


_POINTWISE = {"LOG": "log", "EXP": "exp", "ABS": "abs"}
_OVER_TIME: dict[str, Callable[[Expr, int], Expr]] = {
    "TSLAG": lagged,
    "TSLEAD": lambda expr, count: lagged(expr, -count),
    "TSDELTA": _difference,
    "TSDELTAP": lambda expr, count: div(mul(Number(100.0), _difference(expr, count)), lagged(expr, count)),
    "TSDELTALOG": lambda expr, count: _difference(Apply("log", (expr,)), count),
    "MOVSUM": _moving_sum,
    "MOVAVG": lambda expr, count: div(_moving_sum(expr, count), Number(float(count))),
}
_OLD_NAMES = {"LAG": "TSLAG", "LEAD": "TSLEAD", "DEL": "TSDELTA", "MTOT": "MOVSUM", "MAVE": "MOVAVG"}


def dialect(coefficients: Collection[str], endogenous: Collection[str]) -> Dialect:
    """pi is the number, unless the model defines it."""

    def name(word: str) -> Expr:
        if word in coefficients:
            return Coefficient(word)
        return Number(math.pi) if word == "pi" and word not in endogenous else Variable(word)

    return Dialect(_OPERATORS, name, _call)


def restriction_dialect(lags: dict[str, Sequence[str]]) -> Dialect:
    """`lags` has each coefficient's terms from lag 0: LAG(c,2) is the third of them."""

    def name(word: str) -> Expr:
        if word not in lags and word != "pi":
            raise InputError(f"{word[:40]} is not in this equation's COEFF>.{suggestion(word[:40], lags)}")
        return Coefficient(word) if word in lags else Number(math.pi)

    def call(word: str, arguments: Sequence[Expr]) -> Expr:
        match arguments:
            case [Coefficient(own), count] if word.upper() in ("LAG", "TSLAG") and own in lags:
                if (lag := periods(count, 0)) >= len(lags[own]):
                    raise InputError(f"LAG({own},{lag}) needs a PDL> of {own} with a length above {lag}")
                return Coefficient(lags[own][lag])
        raise InputError("the only function in a restriction is LAG(coefficient,periods)")

    return Dialect(ARITHMETIC, name, call)


def require_left_side(left: Expr, name: str) -> None:
    own = Variable(name)
    count = max((variable.lag for variable in variables(left)), default=0)
    changes = (_OVER_TIME[function](own, count) for function in ("TSDELTA", "TSDELTAP", "TSDELTALOG") if count > 0)
    if left not in (own, Apply("log", (own,)), Apply("exp", (own,)), *changes):
        raise InputError(f"the left side must be {name}, or LOG, EXP, TSDELTA, TSDELTAP or TSDELTALOG of it")


def require_name(word: str) -> str:
    if not (word.isascii() and word.isidentifier()):
        raise InputError(f"{word[:40]!r} is not a name, which has letters, digits and _, and starts with no digit")
    return word


def _call(word: str, arguments: Sequence[Expr]) -> Expr:
    function = _OLD_NAMES.get(word.upper(), word.upper())
    if function in _POINTWISE and len(arguments) == 1:
        return Apply(_POINTWISE[function], (arguments[0],))
    if function in _OVER_TIME and len(arguments) <= 2:
        least = 0 if function in ("TSLAG", "TSLEAD") else 1
        return _OVER_TIME[function](arguments[0], periods(arguments[1], least) if arguments[1:] else 1)
    if function in _POINTWISE or function in _OVER_TIME:
        raise InputError(f"{word}() cannot take {len(arguments)} arguments")
    hint = suggestion(word[:40], [*_POINTWISE, *_OVER_TIME]) or " A lag is written TSLAG(x,1)"
    raise InputError(f"unknown function {word[:40]}().{hint}")
