"""Whether a block's equations hold: each one's gap against the size of its own terms.

No Jacobian enters, so a stale or wrong one can cost time but cannot pass a wrong value.
`feedback` has one row a variable, with the columns below: EXPLICIT is a flag, and the others are registers.
STRICTNESS is one register for the whole block, and multiplies its tolerance.
The upper half of the register array holds the sizes of the lower.
"""

from typing import Any

import numpy as np

from cowles.kernels.jit import subroutine
from cowles.kernels.lanes import ALL, absolute, fill, load, maximum, minimum, store, where
from cowles.simulation.instructions import Op

GUESS, GAP, PLAIN_STEP, RECORDED, FLOOR, HELD, STRICTNESS, EXPLICIT = range(8)
# FLOOR is this share of a variable's usual size. It bounds what terms that cancel can add to a value's size.
FLOOR_SHARE = 0.01
# A root at zero is never reached in relative terms, so no guess counts as smaller than this share of its floor.
NEGLIGIBLE = 1e-18
# Where rounding stops Newton's method short of the tolerance, this one serves.
ROUNDING_LIMIT = 1e-8
_LAST_PLACES = 16 * float(np.finfo(float).eps)
# A variable that follows from the guesses may have this many times their relative error.
_MAGNIFICATION = 1e3


@subroutine
def set_strictness(code: Any, feedback: Any, r: Any, tolerance: float) -> None:
    """A flow that is the change in a far larger stock is accurate only if the stock is more so."""
    strictness = minimum(1.0, _MAGNIFICATION / measure(code, feedback, r))
    store(r, feedback[0, STRICTNESS], maximum(strictness, min(_LAST_PLACES / 4 / tolerance, 1.0)))


@subroutine
def satisfied(code: Any, feedback: Any, r: Any, tolerance: float, lanes: int) -> int:
    """Those of `lanes` in which every equation holds. `r` has the block's values at the current guesses."""
    evident, limit = ALL, load(r, feedback[0, STRICTNESS]) * tolerance
    for i in range(len(feedback)):
        if feedback[i, EXPLICIT]:
            gap, x = absolute(load(r, feedback[i, GAP])), absolute(load(r, feedback[i, GUESS]))
            evident &= gap <= x * limit
            lanes &= gap <= maximum(x, load(r, feedback[i, FLOOR])) * limit
        else:
            evident = 0
    if lanes & ~evident:
        measure(code, feedback, r)
        for i in range(len(feedback)):
            size = size_of_gap(feedback, r, i)
            if feedback[i, EXPLICIT]:
                size = maximum(absolute(load(r, feedback[i, GUESS])), minimum(size, load(r, feedback[i, FLOOR])))
            lanes &= (absolute(load(r, feedback[i, GAP])) <= size * limit) & (size < np.inf)
    return lanes


@subroutine
def within_rounding(code: Any, feedback: Any, r: Any, lanes: int) -> int:
    """Those of `lanes` in which every gap is in the last places of its equation's largest term."""
    measure(code, feedback, r)
    for i in range(len(feedback)):
        size = size_of_gap(feedback, r, i)
        lanes &= (absolute(load(r, feedback[i, GAP])) <= size * _LAST_PLACES) & (size < np.inf)
    return lanes


@subroutine
def take_own_values(feedback: Any, r: Any, tolerance: float) -> None:
    """Give each explicit or held variable its equation's value, which makes floors and held paths exact."""
    for i in range(len(feedback)):
        x, gap = load(r, feedback[i, GUESS]), load(r, feedback[i, GAP])
        lanes = ALL if feedback[i, EXPLICIT] else load(r, feedback[i, HELD]) > 0.0
        # A larger change would unsettle the equations that have read x.
        lanes &= absolute(gap) <= absolute(x) * max(tolerance, ROUNDING_LIMIT)
        store(r, feedback[i, GUESS], where(lanes, x + gap, x))


@subroutine
def size_of_gap(feedback: Any, r: Any, i: int) -> Any:
    """As `measure` last found it."""
    return load(r, len(r) // 2 + feedback[i, GAP])


@subroutine
def measure(code: Any, feedback: Any, r: Any) -> Any:
    """The size of each result: its own, or that of the largest term that cancelled in it.

    What the iteration leaves alone has none, so a large constant cannot hide the terms that must balance it.
    Returns the largest ratio of a variable's terms to the variable.
    """
    sizes, ratio = len(r) // 2, fill(1.0)
    for line in range(len(code)):
        for operand in range(2, 5):
            store(r, sizes + code[line, operand], 0.0)
    for i in range(len(feedback)):
        store(r, sizes + feedback[i, GAP], 0.0)
    for i in range(len(feedback)):
        least = load(r, feedback[i, FLOOR]) * NEGLIGIBLE
        store(r, sizes + feedback[i, GUESS], maximum(absolute(load(r, feedback[i, GUESS])), least))
    for line in range(len(code)):
        op, target, a, b, c = code[line, 0], code[line, 1], code[line, 2], code[line, 3], code[line, 4]
        of_a, of_b, of_c = load(r, sizes + a), load(r, sizes + b), load(r, sizes + c)
        own = absolute(load(r, target))
        if op == Op.MUL or op == Op.MUL_ADD or op == Op.MUL_SUB:
            terms = maximum(of_a * absolute(load(r, b)), absolute(load(r, a)) * of_b)
            terms = terms if op == Op.MUL else maximum(terms, of_c)
        elif op == Op.ADD or op == Op.SUB:
            terms = maximum(of_a, of_b)
        elif op == Op.ADD3:
            terms = maximum(maximum(of_a, of_b), of_c)
        elif op == Op.DIV:
            terms = of_a / absolute(load(r, b))
        elif op == Op.LOG:
            # A change in a log is a relative one already, whatever the units.
            own = terms = fill(1.0)
        elif op == Op.MIN or op == Op.MAX:
            terms = where(absolute(load(r, target) - load(r, a)) <= 0.0, of_a, of_b)
        elif op == Op.SELECT:
            terms = where(load(r, a) > 0.0, of_b, of_c)
        elif op == Op.EXP or op == Op.SQRT or op == Op.POW:
            terms = own
        else:
            terms = of_a
        if code[line, 5] >= 0:
            floor = load(r, code[line, 5])
            ratio = maximum(ratio, terms / maximum(own, floor / FLOOR_SHARE))
            # This is a variable, and the terms of its equation are not those of the equations that read it.
            terms = minimum(terms, floor)
        store(r, sizes + target, maximum(own, terms))
    return ratio
