"""Vector instructions on rows of twelve floats, which numba does not find on its own.

The order of the operations is fixed and none is fused, so they round alike on every processor.
The arrays must be C-contiguous, of one float type, with `WIDTH` columns.
"""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

WIDTH = 12
_LANES = 4
_INDEX = ir.IntType(32)


def _blocks(context: Any, builder: Any, kind: Any, array: Any, row: Any) -> list[Any]:
    """Pointers to the vectors of `_LANES` entries that make up one row."""
    vector = ir.VectorType(context.get_data_type(kind.dtype), _LANES)
    data = context.make_array(kind)(context, builder, array).data
    data = builder.bitcast(data, vector.as_pointer())
    first = builder.mul(row, row.type(WIDTH // _LANES))
    return [builder.gep(data, [builder.add(first, row.type(k))]) for k in range(WIDTH // _LANES)]


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, _LANES), order))


@intrinsic
def row_dot(_: Any, a: Any, i: Any, b: Any, j: Any) -> Any:
    """The inner product of `a[i]` and `b[j]`."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        left = _blocks(context, builder, a, values[0], values[1])
        right = _blocks(context, builder, b, values[2], values[3])
        total, *rest = (
            builder.fmul(builder.load(p, align=4), builder.load(q, align=4))
            for p, q in zip(left, right, strict=True)
        )
        for product in rest:
            total = builder.fadd(total, product)
        for order in ([2, 3, 0, 1], [1, 0, 3, 2]):
            total = builder.fadd(total, _shuffled(builder, total, order))
        return builder.extract_element(total, _INDEX(0))

    return a.dtype(a, types.int64, b, types.int64), emit


@intrinsic
def row_add(_: Any, a: Any, i: Any, factor: Any, b: Any, j: Any) -> Any:
    """Add `factor * b[j]` to `a[i]`."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        zeros = ir.Constant(ir.VectorType(values[2].type, _LANES), None)
        first = builder.insert_element(zeros, values[2], _INDEX(0))
        factors = _shuffled(builder, first, [0] * _LANES)
        targets = _blocks(context, builder, a, values[0], values[1])
        sources = _blocks(context, builder, b, values[3], values[4])
        for p, q in zip(targets, sources, strict=True):
            term = builder.fmul(factors, builder.load(q, align=4))
            builder.store(builder.fadd(builder.load(p, align=4), term), p, align=4)
        return context.get_dummy_value()

    return types.void(a, types.int64, a.dtype, b, types.int64), emit
