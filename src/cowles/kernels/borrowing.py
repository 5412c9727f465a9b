"""Sparing a kernel the cost of counting references to its arrays.

Numba counts a reference each time an array is sliced or passed to a subroutine. In a small model that takes as long as
the arithmetic. A kernel's caller keeps the arguments alive until the kernel returns, so the counting is not needed.
"""

from typing import Any

from numba import extending, types

# Callers leave out the typing context that an intrinsic is declared with, which mypy cannot know.
intrinsic: Any = extending.intrinsic
_TUPLES: Any = types.BaseTuple


@intrinsic
def borrowed(context: Any, argument: Any) -> Any:
    """Return a kernel's argument with each of its arrays replaced by a view whose references are not counted.

    The argument is an array, a number, or a tuple of these. The result must not outlive the kernel's call.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _without_owners(context, builder, argument, values[0])

    return argument(argument), generate


def _without_owners(context: Any, builder: Any, numba_type: Any, value: Any) -> Any:
    """Clear each array's `meminfo`, the pointer to its count. Numba's own `carray` makes such views too."""
    if isinstance(numba_type, types.Array):
        position = context.data_model_manager[numba_type].get_field_position("meminfo")
        return builder.insert_value(value, value.type.elements[position](None), position)
    if isinstance(numba_type, _TUPLES):
        for position, member_type in enumerate(numba_type.types):
            member = _without_owners(context, builder, member_type, builder.extract_value(value, position))
            value = builder.insert_value(value, member, position)
    return value
