"""SIMD vectors of 32 numbers for compiled code, and the few operations that the hot loops need.

The loops are too short for the compiler to vectorise well by itself. These vectors are LLVM's
portable ones, which it splits into whatever registers the processor has: AVX2, AVX-512 or NEON.

A vector is also read as a *tile* of a matrix: 4 rows of 8 columns. Nothing here checks bounds.
"""

import operator
from collections.abc import Callable, Iterable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.extending import models, overload, register_model

ROWS, COLUMNS = 4, 8
LANES = ROWS * COLUMNS

_FUSED = ("contract",)

# Callers omit the typing context, which numba's annotations do not say.
intrinsic: Any = extending.intrinsic


class _Lanes(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, LANES))


def _pick(builder: Any, vector: Any, indices: Iterable[int]) -> Any:
    indices = list(indices)
    mask = ir.Constant(ir.VectorType(ir.IntType(32), len(indices)), indices)
    return builder.shuffle_vector(vector, vector, mask)


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Into the array in the first argument, at the offset in the second."""
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    element = context.get_value_type(signature.args[0].dtype)
    address = builder.gep(data, [arguments[1]], source_etype=element)
    address.type = ir.PointerType()  # opaque, whichever kind numba's own pointers are
    return address


def _reader(count: int, repeats: int) -> Any:
    """Read `count` numbers, and fill the lanes with each of them `repeats` times in a row."""

    @intrinsic
    def read(typing: Any, array: Any, offset: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            vector = ir.VectorType(context.get_value_type(array.dtype), count)
            pointer = _pointer(context, builder, signature, arguments)
            numbers = builder.load(pointer, align=4, typ=vector)
            return _pick(builder, numbers, (lane // repeats % count for lane in range(LANES)))

        return _Lanes(array.dtype)(array, types.intp), generate

    return read


def _adder(count: int, strides: tuple[int, ...]) -> Any:
    """Fold the lanes, by adding those a stride apart, into `count` sums. Add these to an array."""

    @intrinsic
    def add(typing: Any, array: Any, offset: Any, lanes: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
            sums = arguments[2]
            for stride in strides:
                low = [lane for lane in range(sums.type.count) if not lane & stride]
                high = [lane + stride for lane in low]
                sums = builder.fadd(_pick(builder, sums, low), _pick(builder, sums, high))
            pointer = _pointer(context, builder, signature, arguments)
            total = builder.fadd(builder.load(pointer, align=4, typ=sums.type), sums, flags=_FUSED)
            builder.store(total, pointer, align=4)

        return types.void(array, types.intp, _Lanes(array.dtype)), generate

    return add


load = _reader(LANES, 1)
load_scalar = _reader(1, 1)  # one number in every lane
load_rows = _reader(ROWS, COLUMNS)  # a number for each row of a tile
load_columns = _reader(COLUMNS, 1)  # a number for each column of a tile

add_to = _adder(LANES, ())
add_total = _adder(1, (16, 8, 4, 2, 1))
add_row_sums = _adder(ROWS, (4, 1, 1))
add_column_sums = _adder(COLUMNS, (16, 8))


@intrinsic
def store(typing: Any, array: Any, offset: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _pointer(context, builder, signature, arguments), align=4)

    return types.void(array, types.intp, _Lanes(array.dtype)), generate


@intrinsic
def zeros_for(typing: Any, array: Any) -> Any:
    """Zeros of the array's type."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return ir.Constant(context.get_value_type(signature.return_type), None)

    return _Lanes(array.dtype)(array), generate


def _define(function: Callable[..., Any], instruction: str) -> None:
    @intrinsic
    def apply(typing: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(*arguments, flags=_FUSED)

        return left(left, right), generate

    @overload(function)
    def select(left, right):  # type: ignore[no-untyped-def]  # numba compares the annotations
        if isinstance(left, _Lanes) and left == right:
            return lambda left, right: apply(left, right)
        return None


_define(operator.add, "fadd")
_define(operator.iadd, "fadd")
_define(operator.mul, "fmul")
