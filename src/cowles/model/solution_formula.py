"""An equation's `solution` formula, which gives its variable from the value that the equation gives its left side.

With the equation `diff(R) = G`, the formula `max(R(-1) + diff(R), 0)` puts a floor under R. So does `max(R, 0)`.
"""

from collections import Counter

from cowles.errors import InputError
from cowles.model.algebra import isolate
from cowles.model.expressions import Expr, Variable, add, expression_text, simplified, substitute, summands, variables
from cowles.model.names import internal_name

# A placeholder for the left side within a formula.
_LEFT_SIDE = Variable(internal_name("value", "left"))


def apply_solution_formula(variable: str, left: Expr, right: Expr, formula: Expr) -> Expr:
    """Return the expression for `variable` that the equation `left = right` and its solution formula give together.

    Where the formula holds the left side, `right` takes its place. Otherwise the equation is rearranged for the
    variable, and the result takes the variable's place in the formula. Raise if neither can be done.
    """
    left, formula = simplified(left), simplified(formula)
    marked = _with_left_side_marked(formula, left)
    # In max(R, 0), the 0 is not the left side of 0 = R - a*X.
    if _LEFT_SIDE in variables(marked) and variables(left):
        return substitute(marked, lambda node: right if node == _LEFT_SIDE else None)
    unknown = Variable(variable)
    if unknown not in variables(formula):
        raise InputError(
            f"solution: {expression_text(formula)} uses neither the left side {expression_text(left)} nor "
            f"{expression_text(unknown)}, so the equation would play no part"
        )
    rearranged = isolate(left, right, unknown)
    if rearranged is None:
        raise InputError(
            f"solution: the equation cannot be rearranged for {expression_text(unknown)}, "
            f"so {expression_text(formula)} must hold the left side as it is written, {expression_text(left)}"
        )
    return substitute(formula, lambda node: rearranged if node == unknown else None)


def _with_left_side_marked(formula: Expr, left: Expr) -> Expr:
    """Return the formula with the placeholder wherever `left` stands in it."""
    left_terms = Counter(summands(left))

    def mark(node: Expr) -> Expr | None:
        if node == left:
            return _LEFT_SIDE
        # A sum within a sum has lost its brackets, so its terms are looked for among those of the larger sum.
        if left_terms.total() > 1 and left_terms <= Counter(summands(node)):
            other_terms = Counter(summands(node)) - left_terms
            return add(_LEFT_SIDE, *(substitute(term, mark) for term in other_terms.elements()))
        return None

    return substitute(formula, mark)
