"""Expressions as LaTeX, cut into pieces between which a line may break."""

import re
from collections.abc import Collection

from cowles.errors import InputError
from cowles.model.expressions import Apply, Coefficient, Expr, Number, Variable, is_negative, lagged, neg, text
from cowles.model.parser import sides_of
from cowles.model.written import outline
from cowles.report.symbols import GREEK

_BREAK = "\n"
# In characters of plain text. A fraction cannot wrap, so a longer one is written with a slash.
_LONGEST_UNBROKEN = 26
_INDICES = "ijklmn"
_OR, _AND, _NOT, _COMPARISON, _SUM, _SIGN, _PRODUCT, _OPERATOR, _ATOM = range(9)
_RELATIONS = {"<": r"\lt", "<=": r"\le", ">": r"\gt", ">=": r"\ge", "==": "=", "!=": r"\ne"}
_OPERATORS = {"log": r"\log", "ln": r"\ln", "exp": r"\exp", "min": r"\min", "max": r"\max"}


def pieces(equation: str, coefficients: Collection[str] = ()) -> list[str]:
    """Of `left = right`. Raises InputError for text that cannot be typeset."""
    sides = [_latex(outline(side.strip(), coefficients), _SUM, "") for side in sides_of(equation)]
    return f"{sides[0]}{_BREAK}{{}}= {sides[1]}".split(_BREAK)


def coefficient(name: str) -> str:
    """b12 is b with a subscript, b1_lag2 is b with two, and beta is β."""
    if lag := re.fullmatch(r"([A-Za-z])(\d+)_lag(\d+)", name):
        return f"{lag[1]}_{{{lag[2]},{lag[3]}}}"
    match = re.fullmatch(r"([^\W\d_]+)_?(\d+)|([^\W\d_]+)_(\w+)", name)
    stem, subscript = (match[1] or match[3], match[2] or match[4]) if match else (name, "")
    if stem in GREEK.values():
        symbol = f"\\{stem}"
    elif len(stem) == 1 and stem.isascii() and stem.isalpha():
        symbol = stem
    else:
        return _word(name, "mathit")
    return f"{symbol}_{{{subscript if subscript.isdigit() else _word(subscript)}}}" if subscript else symbol


def _word(name: str, font: str = "mathrm") -> str:
    """Only characters that mean nothing to LaTeX or Markdown may enter math."""
    if not re.fullmatch(r"[\w.,:/() -]+", name):
        raise InputError(f"{name!r} cannot be typeset")
    return f"\\{font}{{" + name.replace("_", r"\_").replace(" ", r"\,") + "}"


def _latex(expr: Expr, context: int, indices: str) -> str:
    """`indices` are those of the sums around `expr`; each dates its variables further back."""
    latex, strength = _bare(expr, indices)
    return _bracketed(latex) if strength < context else latex


def _bare(expr: Expr, indices: str) -> tuple[str, int]:
    match expr:
        case Number(value):
            digits, _, exponent = text(expr).partition("e")
            if exponent:
                return rf"{digits}\times 10^{{{int(exponent)}}}", _SIGN
            return digits, _SIGN if value < 0 else _ATOM
        case Variable(name, lag):
            date = "t" + (f"{-lag:+d}" if lag else "") + "".join(f"-{index}" for index in indices)
            return f"{_word(name)}_{{{date}}}", _ATOM
        case Coefficient(name):
            return coefficient(name), _ATOM
        case Apply("add", (first, *rest)):
            return _latex(first, _SUM, indices) + "".join(_further_term(term, indices) for term in rest), _SUM
        case Apply("neg", (operand,)):
            return "-" + _latex(operand, _PRODUCT, indices), _SIGN
        case Apply("div", (top, bottom)) if _is_fraction(expr):
            return rf"\dfrac{{{_whole(top, indices)}}}{{{_whole(bottom, indices)}}}", _OPERATOR
        case Apply("mul" | "div" as operation, (left, right)):
            return _product(operation, left, right, indices), _PRODUCT
        case Apply("pow", (base, exponent)):
            latex, power = _latex(base, _ATOM, indices), _whole(exponent, indices).replace(r"\dfrac", r"\frac")
            return (f"{latex}^{{{power}}}" if _BREAK in latex else f"{{{latex}}}^{{{power}}}"), _OPERATOR
        case Apply(sign, (left, right)) if sign in _RELATIONS:
            return (
                f"{_latex(left, _SUM, indices)}{_BREAK}{{}}{_RELATIONS[sign]} {_latex(right, _SUM, indices)}",
                _COMPARISON,
            )
        case Apply("and" | "or" as word, (left, right)):
            strength = _AND if word == "and" else _OR
            before, after = _latex(left, strength, indices), _latex(right, strength + 1, indices)
            return rf"{before}{_BREAK}\;{_word(word)}\;{after}", strength
        case Apply("not", (operand,)):
            return rf"{_word('not')}\;{_latex(operand, _SUM, indices)}", _NOT
        case Apply("ifelse", (_, _, _)):
            return _bracketed(_cases(expr, indices)), _ATOM
    return _function(expr, indices)


def _cases(expr: Expr, indices: str) -> str:
    """On one line that can break, which a brace over several cannot."""
    if not (isinstance(expr, Apply) and expr.operation == "ifelse" and len(expr.operands) == 3):
        return _latex(expr, _SUM, indices)
    condition, then, otherwise = expr.operands
    first = rf"{_latex(then, _SUM, indices)}{_BREAK}\;{_word('if')}\;{_latex(condition, _OR, indices)}"
    return rf"{first},{_BREAK}\;{_word('else')}\;{_cases(otherwise, indices)}"


def _product(operation: str, left: Expr, right: Expr, indices: str) -> str:
    first = _latex(left, _ATOM if _ends_in_sum(left) else _SIGN, indices)
    if operation == "div":
        return f"{first}{_BREAK}/{_latex(right, _ATOM, indices)}"
    second = _latex(right, _PRODUCT, indices)
    # Side by side, two names would read as one, and 2 before a fraction as a mixed number.
    is_symbol = isinstance(left, Coefficient | Number) and not first.startswith(r"\mathit")
    is_plain = is_symbol and not second[0].isdigit() and not (isinstance(left, Number) and r"frac" in second[:6])
    is_long = len(text(left) + text(right)) > _LONGEST_UNBROKEN and not isinstance(left, Coefficient | Number)
    gap = _BREAK + "{}" if is_long else ""
    return first + gap + (r"\," if is_plain else r"\cdot ") + second


def _function(call: Apply, indices: str) -> tuple[str, int]:
    match call.operation, call.operands:
        case "lag", (operand,):
            return _bare(lagged(operand, 1), indices)
        case "lag", (operand, Number(periods)):
            return _bare(lagged(operand, int(periods)), indices)
        case "diff" | "dlog", (operand, *span):
            delta = rf"\Delta_{{{text(span[0])}}}" if span and span[0] != Number(1.0) else r"\Delta "
            inner = Apply("log", (operand,)) if call.operation == "dlog" else operand
            is_log = isinstance(inner, Apply) and inner.operation in ("log", "ln")
            return delta + (r"\," if is_log else "") + _latex(inner, _OPERATOR if is_log else _ATOM, indices), _OPERATOR
        case "movsum" | "movavg", (operand, Number(periods)) if len(indices) < len(_INDICES):
            index, count = _INDICES[len(indices)], int(periods)
            weight = rf"\dfrac{{1}}{{{count}}}" if call.operation == "movavg" else ""
            return rf"{weight}\sum_{{{index}=0}}^{{{count - 1}}}{_latex(operand, _PRODUCT, indices + index)}", _PRODUCT
        case "sqrt", (operand,) if len(text(operand)) <= _LONGEST_UNBROKEN:
            return rf"\sqrt{{{_whole(operand, indices)}}}", _OPERATOR
        case "abs", (operand,) if len(text(operand)) <= _LONGEST_UNBROKEN:
            return rf"\left|{_whole(operand, indices)}\right|", _ATOM
        case "log" | "ln", (Variable() as operand,):
            return rf"{_OPERATORS[call.operation]}\,{_latex(operand, _ATOM, indices)}", _OPERATOR
    arguments = f",{_BREAK}\\,".join(_latex(operand, _SUM, indices) for operand in call.operands)
    return (_OPERATORS.get(call.operation) or _word(call.operation)) + _bracketed(arguments), _OPERATOR


def _further_term(term: Expr, indices: str) -> str:
    negative = is_negative(term)
    return f"{_BREAK}{{}}{'-' if negative else '+'} {_latex(neg(term) if negative else term, _PRODUCT, indices)}"


def _is_fraction(quotient: Apply) -> bool:
    return all(len(text(part)) <= _LONGEST_UNBROKEN for part in quotient.operands)


def _ends_in_sum(expr: Expr) -> bool:
    """Whether a factor written after `expr` would seem to stand under its Σ."""
    if not isinstance(expr, Apply):
        return False
    if expr.operation in ("mul", "neg", "lag"):
        return _ends_in_sum(expr.operands[0 if expr.operation == "lag" else -1])
    return expr.operation in ("movsum", "movavg")


def _whole(expr: Expr, indices: str) -> str:
    return _latex(expr, _SUM, indices).replace(_BREAK + "{}", "").replace(_BREAK, "")


def _bracketed(latex: str) -> str:
    """Brackets of a fixed size, since a pair that stretches cannot span a break."""
    return rf"\bigg({latex}\bigg)" if r"\dfrac" in latex else f"({latex})"
