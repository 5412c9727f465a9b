"""What a kernel can do with *lanes*: a value that holds one double for each of the `WIDTH` paths of a tile.

In a kernel, `a * b + 1.0` on such values does the sum for every path, with the processor's vector instructions.
A comparison gives a *mask*: an ordinary integer with one bit a lane, which & | ^ and ~ combine. Each lane gets exactly
the IEEE result that it would get alone, so a path's numbers never depend on which other paths share its tile.

    x = load(values, row)                     # one row of an array whose last axis has length WIDTH
    store(values, row, where(x < 0, 0.0, x))  # put zero in the lanes that are negative

To write a kernel, the functions from `load` on are all that is needed. The first half of this file teaches Numba the
type, through `numba.extending`: an *intrinsic* is a function that is given as instructions for LLVM, Numba's compiler.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import TypingError, extending, types
from numba.extending import models, overload, register_model

from cowles.kernels.tiles import WIDTH

# The mask of every lane.
ALL = (1 << WIDTH) - 1

# Callers leave out the typing context that an intrinsic is declared with, which mypy cannot know.
_intrinsic: Any = extending.intrinsic

# LLVM's types for lanes as doubles, as the integers with the same bits, and as one truth value each.
_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)
_TRUTHS = ir.VectorType(ir.IntType(1), WIDTH)
_PACKED_TRUTHS = ir.IntType(WIDTH)
_FRACTION_BITS = 52

# A function that takes LLVM's builder and some vectors, adds instructions, and returns their result.
Emitter = Callable[..., Any]


class LanesType(types.Type):
    """Numba's type for one double in each lane."""

    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    """Tells Numba to hold lanes as one LLVM vector."""

    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _DOUBLES)


LANES = LanesType()
MASK = types.int64


def _as_vector(context: Any, builder: Any, value: Any, numba_type: Any) -> Any:
    """Return lanes as they are, and a scalar as a vector that has it in every lane."""
    if numba_type == LANES:
        return value
    scalar = context.cast(builder, value, numba_type, types.float64)
    first = builder.insert_element(ir.Constant(_DOUBLES, ir.Undefined), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), None))


def _operation(emit: Emitter, result: Any = LANES, operands: int = 2) -> Any:
    """Return an intrinsic whose operands are lanes, or scalars that stand for the same value in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments, signature.args, strict=True)
        return emit(builder, *(_as_vector(context, builder, value, numba_type) for value, numba_type in pairs))

    if operands == 1:
        return _intrinsic(lambda context, a: (result(a), generate))
    return _intrinsic(lambda context, a, b: (result(a, b), generate))


def _llvm_function(name: str) -> Emitter:
    """Return an emitter that calls one of LLVM's own functions of doubles, such as sqrt."""
    full_name = f"llvm.{name}.v{WIDTH}f64"

    def emit(builder: Any, *operands: Any) -> Any:
        if full_name not in builder.module.globals:
            ir.Function(builder.module, ir.FunctionType(_DOUBLES, [_DOUBLES] * len(operands)), full_name)
        return builder.call(builder.module.get_global(full_name), operands)

    return emit


def _comparison(symbol: str) -> Any:
    """Return an intrinsic that gives the mask of the lanes in which `a symbol b` holds. It never holds for NaN."""

    def emit(builder: Any, a: Any, b: Any) -> Any:
        return builder.zext(builder.bitcast(builder.fcmp_ordered(symbol, a, b), _PACKED_TRUTHS), ir.IntType(64))

    return _operation(emit, MASK)


def _second_if(symbol: str) -> Any:
    """Return an intrinsic that gives b in the lanes in which `a symbol b` holds, and a in the others."""
    return _operation(lambda builder, a, b: builder.select(builder.fcmp_ordered(symbol, a, b), b, a))


def _shift(instruction: str) -> Any:
    """Return an intrinsic that shifts each double's bits by the width of its fraction, with `shl` or `lshr`."""

    def emit(builder: Any, a: Any) -> Any:
        distance = ir.Constant(_INTEGERS, [_FRACTION_BITS] * WIDTH)
        return builder.bitcast(getattr(builder, instruction)(builder.bitcast(a, _INTEGERS), distance), _DOUBLES)

    return _operation(emit, operands=1)


def _emit_or(builder: Any, a: Any, b: Any) -> Any:
    return builder.bitcast(builder.or_(builder.bitcast(a, _INTEGERS), builder.bitcast(b, _INTEGERS)), _DOUBLES)


def _define_operators(operation: Any, *python_operators: Callable[..., Any]) -> None:
    """Make Python's operators mean `operation` wherever one of their two operands is lanes."""

    def implementation_for(a: Any, b: Any) -> Any:
        return (lambda a, b: operation(a, b)) if LANES in (a, b) else None

    for python_operator in python_operators:
        overload(python_operator, inline="always", strict=False)(implementation_for)


def _require_rows(array: Any, *, to_write: bool = False) -> None:
    """Stop the compilation unless the array's memory is one run of doubles, which `load` and `store` assume."""
    if not (isinstance(array, types.Array) and array.dtype == types.float64 and array.layout == "C"):
        raise TypingError(f"lanes are kept in C-contiguous arrays of doubles, not in {array}")
    if to_write and not array.mutable:
        raise TypingError("lanes cannot be stored in a read-only array")


def _row_pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Return the address of a row, for a call whose first arguments are the array and the row's number."""
    array, row = context.make_array(signature.args[0])(context, builder, arguments[0]), arguments[1]
    return builder.bitcast(builder.gep(array.data, [builder.mul(row, row.type(WIDTH))]), _DOUBLES.as_pointer())


@_intrinsic
def load(context: Any, array: Any, row: Any) -> Any:
    """Return row `row` of a C-contiguous array of doubles, seen as (rows, WIDTH). Bounds are not checked."""
    _require_rows(array)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature, arguments), align=8)

    return LANES(array, types.intp), generate


@_intrinsic
def store(context: Any, array: Any, row: Any, value: Any) -> Any:
    """Write lanes, or one scalar in every lane, to the row that `load` would read."""
    _require_rows(array, to_write=True)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = _as_vector(context, builder, arguments[2], signature.args[2])
        builder.store(vector, _row_pointer(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return types.void(array, types.intp, value), generate


@_intrinsic
def where(context: Any, mask: Any, a: Any, b: Any) -> Any:
    """Return `a` in the lanes of `mask`, and `b` in the others."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        truths = builder.bitcast(builder.trunc(arguments[0], _PACKED_TRUTHS), _TRUTHS)
        return builder.select(truths, *(_as_vector(context, builder, arguments[i], signature.args[i]) for i in (1, 2)))

    return LANES(MASK, a, b), generate


# fill(x) has the scalar x in every lane.
fill = _operation(lambda builder, a: a, operands=1)
negative = _operation(lambda builder, a: builder.fneg(a), operands=1)
absolute = _operation(_llvm_function("fabs"), operands=1)
sqrt = _operation(_llvm_function("sqrt"), operands=1)
power = _operation(_llvm_function("pow"))
# These two give their first operand when either is NaN.
minimum, maximum = _second_if(">"), _second_if("<")
# These three work on a double's bits. The first moves its lowest bits up into its exponent field, and the second down.
exponent_up, exponent_down = _shift("shl"), _shift("lshr")
bits_or = _operation(_emit_or)

_define_operators(_operation(lambda builder, a, b: builder.fadd(a, b)), operator.add, operator.iadd)
_define_operators(_operation(lambda builder, a, b: builder.fsub(a, b)), operator.sub, operator.isub)
_define_operators(_operation(lambda builder, a, b: builder.fmul(a, b)), operator.mul, operator.imul)
_define_operators(_operation(lambda builder, a, b: builder.fdiv(a, b)), operator.truediv)
_define_operators(_comparison("<"), operator.lt)
_define_operators(_comparison("<="), operator.le)
_define_operators(_comparison(">"), operator.gt)
