"""The operations of `lanes`, on a Numba type that compiles to vector instructions."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_model

from cowles.kernels.tiles import WIDTH

# Callers leave out the typing context that an intrinsic is declared with, which mypy cannot know.
intrinsic: Any = extending.intrinsic

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)
_BITS = ir.VectorType(ir.IntType(1), WIDTH)
_MASK = ir.IntType(WIDTH)


class LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _DOUBLES)


LANES = LanesType()
MASK = types.int64


def _vector(context: Any, builder: Any, value: Any, numba_type: Any) -> Any:
    if numba_type == LANES:
        return value
    scalar = context.cast(builder, value, numba_type, types.float64)
    first = builder.insert_element(ir.Constant(_DOUBLES, ir.Undefined), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), None))


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *operands: Any) -> Any:
        kind = ir.FunctionType(_DOUBLES, [_DOUBLES] * len(operands))
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64"), operands)

    return emit


def _operation(emit: Callable[..., Any], result: Any = LANES, arity: int = 2) -> Any:
    """An intrinsic whose operands are lanes, or scalars that stand for the same value in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments, signature.args, strict=True)
        return emit(builder, *(_vector(context, builder, *pair) for pair in pairs))

    if arity == 1:
        return intrinsic(lambda context, a: (result(a), generate))
    return intrinsic(lambda context, a, b: (result(a, b), generate))


def _comparison(symbol: str) -> Any:
    return _operation(
        lambda builder, a, b: builder.zext(builder.bitcast(builder.fcmp_ordered(symbol, a, b), _MASK), ir.IntType(64)),
        MASK,
    )


def _shift(direction: str) -> Any:
    def emit(builder: Any, a: Any) -> Any:
        bits = getattr(builder, direction)(builder.bitcast(a, _INTEGERS), ir.Constant(_INTEGERS, [52] * WIDTH))
        return builder.bitcast(bits, _DOUBLES)

    return _operation(emit, arity=1)


def _or(builder: Any, a: Any, b: Any) -> Any:
    return builder.bitcast(builder.or_(builder.bitcast(a, _INTEGERS), builder.bitcast(b, _INTEGERS)), _DOUBLES)


def _choose(symbol: str) -> Any:
    return _operation(lambda builder, a, b: builder.select(builder.fcmp_ordered(symbol, a, b), b, a))


def _overload_binary(implementation: Any, *functions: Callable[..., Any]) -> None:
    for function in functions:
        overload(function, inline="always")(
            lambda a, b: (lambda a, b: implementation(a, b)) if LANES in (a, b) else None
        )


fill = _operation(lambda builder, a: a, arity=1)
negative = _operation(lambda builder, a: builder.fneg(a), arity=1)
absolute = _operation(_llvm("fabs"), arity=1)
sqrt = _operation(_llvm("sqrt"), arity=1)
power = _operation(_llvm("pow"))
# These two give their first operand when either is NaN.
minimum, maximum = _choose(">"), _choose("<")
# On the bits of a double: between its exponent field and its lowest places.
exponent_up, exponent_down = _shift("shl"), _shift("lshr")
bits_or = _operation(_or)

_overload_binary(_operation(lambda builder, a, b: builder.fadd(a, b)), operator.add, operator.iadd)
_overload_binary(_operation(lambda builder, a, b: builder.fsub(a, b)), operator.sub, operator.isub)
_overload_binary(_operation(lambda builder, a, b: builder.fmul(a, b)), operator.mul, operator.imul)
_overload_binary(_operation(lambda builder, a, b: builder.fdiv(a, b)), operator.truediv)
_overload_binary(_comparison("<"), operator.lt)
_overload_binary(_comparison("<="), operator.le)
_overload_binary(_comparison(">"), operator.gt)


@intrinsic
def where(context: Any, mask: Any, a: Any, b: Any) -> Any:
    """`a` in the lanes of `mask`, and `b` in the others."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(builder.trunc(arguments[0], _MASK), _BITS)
        return builder.select(bits, *(_vector(context, builder, arguments[i], signature.args[i]) for i in (1, 2)))

    return LANES(MASK, a, b), generate


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    offset = builder.mul(arguments[1], arguments[1].type(WIDTH))
    return builder.bitcast(builder.gep(array.data, [offset]), _DOUBLES.as_pointer())


@intrinsic
def load(context: Any, array: Any, row: Any) -> Any:
    """Row `row` of a C-contiguous array seen as (rows, WIDTH). Bounds are not checked."""
    return LANES(array, types.intp), lambda *call: call[1].load(_address(*call), align=8)


@intrinsic
def store(context: Any, array: Any, row: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = _vector(context, builder, arguments[2], signature.args[2])
        builder.store(vector, _address(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return types.void(array, types.intp, value), generate
