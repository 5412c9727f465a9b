"""The functions of bimets' language, MDL, and the operators that it takes from R.

A function over time, such as TSDELTA(x, 4), is written out in lags of its argument: x − x(−4).
"""

import math
from collections.abc import Callable, Collection, Sequence

from cowles.errors import InputError, suggestion
from cowles.io.formats.infix import ARITHMETIC, Dialect, node_count, period_count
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
    require_node_limit,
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
    require_node_limit(count * node_count(expr))
    return add(*(lagged(expr, lag) for lag in range(count)))


_POINTWISE = {"LOG": "log", "EXP": "exp", "ABS": "abs"}
# Each takes an expression and a number of periods.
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


def equation_dialect(coefficients: Collection[str], endogenous: Collection[str]) -> Dialect:
    """Return the dialect of EQ>, IF> and IV>, in which pi is the number unless the model defines it."""

    def resolve_name(word: str) -> Expr:
        if word in coefficients:
            return Coefficient(word)
        return Number(math.pi) if word == "pi" and word not in endogenous else Variable(word)

    return Dialect(_OPERATORS, resolve_name, _resolve_function)


def restriction_dialect(terms_by_lag: dict[str, Sequence[str]]) -> Dialect:
    """Return the dialect of RESTRICT>, in which every name but pi is a coefficient.

    `terms_by_lag` has each coefficient's terms from lag 0, several if it has a PDL>. LAG(c,2) is the third of c's.
    """

    def resolve_name(word: str) -> Expr:
        if word not in terms_by_lag and word != "pi":
            raise InputError(f"{word[:40]} is not in this equation's COEFF>.{suggestion(word[:40], terms_by_lag)}")
        return Coefficient(word) if word in terms_by_lag else Number(math.pi)

    def resolve_call(word: str, arguments: Sequence[Expr]) -> Expr:
        match arguments:
            case [Coefficient(name), count] if word.upper() in ("LAG", "TSLAG") and name in terms_by_lag:
                lag = period_count(count, 0)
                if lag >= len(terms_by_lag[name]):
                    raise InputError(f"LAG({name},{lag}) needs a PDL> of {name} with a length above {lag}")
                return Coefficient(terms_by_lag[name][lag])
        raise InputError("the only function in a restriction is LAG(coefficient,periods)")

    return Dialect(ARITHMETIC, resolve_name, resolve_call)


def require_left_side(left: Expr, name: str) -> None:
    """Refuse a left side that is not the variable `name`, or one of the functions of it that MDL allows there."""
    variable = Variable(name)
    allowed = [variable, Apply("log", (variable,)), Apply("exp", (variable,))]
    longest_lag = max((term.lag for term in variables(left)), default=0)
    if longest_lag > 0:
        allowed += [_OVER_TIME[function](variable, longest_lag) for function in ("TSDELTA", "TSDELTAP", "TSDELTALOG")]
    if left not in allowed:
        raise InputError(f"the left side must be {name}, or LOG, EXP, TSDELTA, TSDELTAP or TSDELTALOG of it")


def require_name(word: str) -> str:
    """Return the word, or refuse it if it cannot be a name."""
    if not (word.isascii() and word.isidentifier()):
        raise InputError(f"{word[:40]!r} is not a name, which has letters, digits and _, and starts with no digit")
    return word


def _resolve_function(word: str, arguments: Sequence[Expr]) -> Expr:
    """Apply a function of MDL, named in any letter case. The number of periods is 1 by default."""
    function = _OLD_NAMES.get(word.upper(), word.upper())
    if function in _POINTWISE and len(arguments) == 1:
        return Apply(_POINTWISE[function], (arguments[0],))
    if function in _OVER_TIME and len(arguments) <= 2:
        least = 0 if function in ("TSLAG", "TSLEAD") else 1
        count = period_count(arguments[1], least) if len(arguments) == 2 else 1
        return _OVER_TIME[function](arguments[0], count)
    if function in _POINTWISE or function in _OVER_TIME:
        raise InputError(f"{word}() cannot take {len(arguments)} arguments")
    hint = suggestion(word[:40], [*_POINTWISE, *_OVER_TIME]) or " A lag is written TSLAG(x,1)"
    raise InputError(f"unknown function {word[:40]}().{hint}")
