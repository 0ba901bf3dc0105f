"""256-bit vectors for compiled loops: eight float32 or four float64.

Each operation is one of IEEE 754, and the loops that use them fix the order. So a result has the
same bits on every processor, which neither BLAS nor a vectorising compiler promises. An address is
an offset into a contiguous array of any shape, and is not checked.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

BYTES = 32


class Lanes(types.Type):
    """The numba type of a vector of one kind of float."""

    def __init__(self, dtype: Any) -> None:
        self.dtype, self.count = dtype, 8 * BYTES // dtype.bitwidth
        super().__init__(f"Lanes({dtype})")


@register_model(Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Lanes) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, kind.count))


def _address(context: Any, builder: Any, array: Any, values: Any) -> Any:
    return builder.gep(context.make_array(array)(context, builder, values[0]).data, [values[1]])


def _vectors(context: Any, builder: Any, array: Any, values: Any) -> Any:
    pointer = context.get_value_type(Lanes(array.dtype)).as_pointer()
    return builder.bitcast(_address(context, builder, array, values), pointer)


def _fma(builder: Any, *values: Any) -> Any:
    kind = values[0].type
    name = f"llvm.fma.v{kind.count}{kind.element.intrinsic_name}"
    signature = ir.FunctionType(kind, [kind] * 3)
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), values)


def _total(builder: Any, vector: Any) -> Any:
    count = vector.type.count
    while count := count // 2:
        halves = (_shuffled(builder, vector, [*range(at, at + count)]) for at in (0, count))
        vector = builder.fadd(*halves)
    return builder.fpext(builder.extract_element(vector, ir.IntType(32)(0)), ir.DoubleType())


@contextmanager
def _each_vector(builder: Any, array: Any, length: Any) -> Iterator[Any]:
    """A loop over the vectors of a run, which is not empty. Unrolling it would only cost time."""
    before, body, after = builder.block, builder.append_basic_block(), builder.append_basic_block()
    builder.branch(body)
    builder.position_at_end(body)
    index = builder.phi(length.type)
    yield index
    following = builder.add(index, length.type(1))
    index.add_incoming(length.type(0), before)
    index.add_incoming(following, body)
    done = builder.mul(following, length.type(Lanes(array.dtype).count))
    branch = builder.cbranch(builder.icmp_signed("<", done, length), body, after)
    module = builder.module
    hints = module.add_metadata([module.get_unique_name("loop")])
    hints.operands = (hints, module.add_metadata(["llvm.loop.unroll.disable"]))
    branch.set_metadata("llvm.loop", hints)
    builder.position_at_end(after)


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    mask = ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order)
    return builder.shuffle_vector(vector, vector, mask)


def _repeated(builder: Any, value: Any, count: int) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, count), None)
    return _shuffled(builder, builder.insert_element(empty, value, ir.IntType(32)(0)), [0] * count)


@intrinsic
def width(_: Any, array: Any) -> Any:
    """How many of the array's elements make a vector."""
    return types.intp(array), lambda c, *_: c.get_constant(types.intp, Lanes(array.dtype).count)


@intrinsic
def load(_: Any, array: Any, offset: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.load(_vectors(context, builder, array, values), align=4)

    return Lanes(array.dtype)(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, offset: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        builder.store(values[2], _vectors(context, builder, array, values), align=4)

    return types.void(array, types.intp, Lanes(array.dtype)), emit


@intrinsic
def spread(_: Any, array: Any, offset: Any) -> Any:
    """One element of the array in every lane."""
    kind = Lanes(array.dtype)

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        value = builder.load(_address(context, builder, array, values))
        return _repeated(builder, value, kind.count)

    return kind(array, types.intp), emit


@intrinsic
def filled(_: Any, array: Any, value: Any) -> Any:
    """A number in every lane, rounded to the precision of the array."""
    kind = Lanes(array.dtype)
    return kind(array, array.dtype), lambda c, b, s, values: _repeated(b, values[1], kind.count)


@intrinsic
def add(_: Any, first: Any, second: Any) -> Any:
    return first(first, first), lambda c, builder, s, values: builder.fadd(*values)


@intrinsic
def times(_: Any, first: Any, second: Any) -> Any:
    return first(first, first), lambda c, builder, s, values: builder.fmul(*values)


@intrinsic
def larger(_: Any, first: Any, second: Any) -> Any:
    return first(first, first), lambda c, b, s, v: b.select(b.fcmp_ordered(">", *v), *v)


@intrinsic
def fma(_: Any, first: Any, second: Any, third: Any) -> Any:
    """`first * second + third`, rounded once."""

    return first(first, first, first), lambda c, builder, s, values: _fma(builder, *values)


@intrinsic
def total(_: Any, vector: Any) -> Any:
    """The sum of the lanes, by halves."""
    return types.float64(vector), lambda c, builder, s, values: _total(builder, values[0])


@intrinsic
def above(_: Any, first: Any, second: Any) -> Any:
    """An integer with a bit set for each lane in which `first` is the larger."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(">", *values), ir.IntType(first.count))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(first, first), emit


@intrinsic
def dot(_: Any, first: Any, a: Any, second: Any, b: Any, length: Any) -> Any:
    """The product of two runs of whole vectors, which begin at the offsets `a` and `b`."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        left = _vectors(context, builder, first, values[:2])
        right = _vectors(context, builder, second, values[2:])
        zero = ir.Constant(context.get_value_type(Lanes(first.dtype)), None)
        sums = cgutils.alloca_once_value(builder, zero)
        with _each_vector(builder, first, values[4]) as index:
            factors = (builder.load(builder.gep(run, [index]), align=4) for run in (left, right))
            builder.store(_fma(builder, *factors, builder.load(sums)), sums)
        return _total(builder, builder.load(sums))

    return types.float64(first, types.intp, second, types.intp, types.intp), emit


def _multiple(out: Any, source: Any, adding: bool) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        target = _vectors(context, builder, out, values[:2])
        run = _vectors(context, builder, source, values[3:])
        factor = _repeated(builder, values[2], Lanes(out.dtype).count)
        with _each_vector(builder, out, values[5]) as index:
            address = builder.gep(target, [index])
            vector = builder.load(builder.gep(run, [index]), align=4)
            if adding:
                vector = _fma(builder, factor, vector, builder.load(address, align=4))
            else:
                vector = builder.fmul(factor, vector)
            builder.store(vector, address, align=4)

    return types.void(out, types.intp, out.dtype, source, types.intp, types.intp), emit


@intrinsic
def add_multiple(_: Any, out: Any, a: Any, factor: Any, source: Any, b: Any, length: Any) -> Any:
    """Add `factor` times a run of `source` to a run of `out`."""
    return _multiple(out, source, adding=True)


@intrinsic
def scale(_: Any, out: Any, a: Any, factor: Any, source: Any, b: Any, length: Any) -> Any:
    """Put `factor` times a run of `source` in a run of `out`."""
    return _multiple(out, source, adding=False)


@intrinsic
def fill(_: Any, out: Any, length: Any, value: Any) -> Any:
    """Put a number in the first `length` elements."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        target = _vectors(context, builder, out, (values[0], values[1].type(0)))
        vector = _repeated(builder, values[2], Lanes(out.dtype).count)
        with _each_vector(builder, out, values[1]) as index:
            builder.store(vector, builder.gep(target, [index]), align=4)

    return types.void(out, types.intp, out.dtype), emit
