"""SIMD vectors of 32 numbers for compiled code, and the few operations that the hot loops need.

The loops are too short for the compiler to vectorise well by itself. These vectors are LLVM's
portable ones, which it splits into whatever registers the processor has: AVX2, AVX-512 or NEON.

A vector is also read as a *tile* of a matrix: 4 rows of 8 columns. Nothing here checks bounds.
"""

import operator
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core.cgutils import get_or_insert_function
from numba.extending import models, overload, register_model
from numpy.typing import DTypeLike, NDArray

ROWS, COLUMNS = 4, 8
LANES = ROWS * COLUMNS

_FUSED = ("contract",)

# Each fold keeps some lanes, and adds to them those that lie a stride further on.
Folds = Sequence[tuple[Sequence[int], int]]
_TO_TOTAL: Folds = [(range(half), half) for half in (16, 8, 4, 2, 1)]
# Until the last fold, numbers stay within their group of four, where shuffles are cheapest.
_TO_ROWS: Folds = [
    ([first + lane for first in (0, 4, 16, 20) for lane in (0, 8, 1, 9)], 2),
    ([first + lane for first in (0, 4) for lane in (0, 1, 8, 9)], 2),
    (range(ROWS), 4),
]

# Callers omit the typing context, which numba's annotations do not say.
intrinsic: Any = extending.intrinsic


def aligned(size: int, dtype: DTypeLike) -> NDArray:
    """Zeros that start on a cache line, so that no vector straddles two."""
    array: NDArray = np.zeros(size + 16, dtype)
    first = -array.ctypes.data % 64 // array.itemsize
    return array[first : first + size]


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


def _pointers(context: Any, builder: Any, signature: Any, arguments: Any, step: Any) -> list[Any]:
    """Into the array in the first argument: at the offset in the second, and a row on each time."""
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    element = context.get_value_type(signature.args[0].dtype)
    addresses = [builder.gep(data, [arguments[1]], source_etype=element)]
    for _ in range(ROWS - 1):
        addresses.append(builder.gep(addresses[-1], [step], source_etype=element))
    for address in addresses:
        address.type = ir.PointerType()  # opaque, whichever kind numba's own pointers are
    return addresses


def _rows(builder: Any, tile: Any) -> list[Any]:
    return [_pick(builder, tile, range(i, i + COLUMNS)) for i in range(0, LANES, COLUMNS)]


def _tile(builder: Any, rows: list[Any]) -> Any:
    while len(rows) > 1:
        count = 2 * rows[0].type.count
        mask = ir.Constant(ir.VectorType(ir.IntType(32), count), list(range(count)))
        rows = [builder.shuffle_vector(*rows[i : i + 2], mask) for i in range(0, len(rows), 2)]
    return rows[0]


def _read(context: Any, builder: Any, signature: Any, arguments: Any, count: int, step: Any) -> Any:
    """Fill each row with `count` numbers, repeated. Those of the next row are `step` further on."""
    vector = ir.VectorType(context.get_value_type(signature.args[0].dtype), count)
    pointers = _pointers(context, builder, signature, arguments, step)
    rows = [builder.load(pointer, align=4, typ=vector) for pointer in pointers]
    columns = [column % count for column in range(COLUMNS)]
    return _tile(builder, [_pick(builder, row, columns) for row in rows])


def _reader(count: int, step: int) -> Any:
    @intrinsic
    def read(typing: Any, array: Any, offset: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return _read(context, builder, signature, arguments, count, arguments[1].type(step))

        return _Lanes(array.dtype)(array, types.intp), generate

    return read


def _folded(builder: Any, sums: Any, folds: Folds) -> Any:
    for low, stride in folds:
        high = [lane + stride for lane in low]
        sums = builder.fadd(_pick(builder, sums, low), _pick(builder, sums, high))
    return sums


def _adder(count: int, folds: Folds = ()) -> Any:
    """Fold the lanes, and add them to an array, `count` at a time."""

    @intrinsic
    def add(typing: Any, array: Any, offset: Any, lanes: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
            sums = _folded(builder, arguments[2], folds)
            pointer = _pointers(context, builder, signature, arguments, arguments[1])[0]
            total = builder.load(pointer, align=4, typ=ir.VectorType(sums.type.element, count))
            for first in range(0, sums.type.count, count):
                part = _pick(builder, sums, range(first, first + count))
                total = builder.fadd(total, part, flags=_FUSED)
            builder.store(total, pointer, align=4)

        return types.void(array, types.intp, _Lanes(array.dtype)), generate

    return add


load = _reader(COLUMNS, COLUMNS)
load_scalar = _reader(1, 0)  # one number in every lane
load_rows = _reader(1, 1)  # a number for each row of a tile
load_columns = _reader(COLUMNS, 0)  # a number for each column of a tile

add_to = _adder(LANES)
add_row_sums = _adder(ROWS, _TO_ROWS)
add_column_sums = _adder(COLUMNS)


@intrinsic
def load_tile(typing: Any, array: Any, offset: Any, width: Any) -> Any:
    """From a matrix whose rows are `width` long."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _read(context, builder, signature, arguments, COLUMNS, arguments[2])

    return _Lanes(array.dtype)(array, types.intp, types.intp), generate


@intrinsic
def store_tile(typing: Any, array: Any, offset: Any, width: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointers = _pointers(context, builder, signature, arguments, arguments[2])
        for row, pointer in zip(_rows(builder, arguments[3]), pointers, strict=True):
            builder.store(row, pointer, align=4)

    return types.void(array, types.intp, types.intp, _Lanes(array.dtype)), generate


@intrinsic
def prefetch(typing: Any, array: Any, offset: Any) -> Any:
    """Start to bring a line into the second cache. One beyond the array does no harm."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer = _pointers(context, builder, signature, arguments, arguments[1])[0]
        given = [pointer, *map(ir.IntType(32), (0, 2, 1))]  # to read, to keep a while, as data
        kind = ir.FunctionType(ir.VoidType(), [value.type for value in given])
        builder.call(get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"), given)

    return types.void(array, types.intp), generate


@intrinsic
def zeros_for(typing: Any, array: Any) -> Any:
    """Zeros of the array's type."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return ir.Constant(context.get_value_type(signature.return_type), None)

    return _Lanes(array.dtype)(array), generate


@intrinsic
def total_of(typing: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        total = _folded(builder, arguments[0], _TO_TOTAL)
        return builder.extract_element(total, ir.IntType(32)(0))

    return lanes.dtype(lanes), generate


@intrinsic
def widened_for(typing: Any, array: Any, lanes: Any) -> Any:
    """The lanes in the array's type, which is at least as precise."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fpext(arguments[1], context.get_value_type(signature.return_type))

    return _Lanes(array.dtype)(array, lanes), generate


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
