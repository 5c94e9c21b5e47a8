"""Vectors of `LANES` float32 values, as kernels use them. `at` counts elements."""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.types import Array, intp, none
from numba.extending import lower_builtin, type_callable

from .emitting import Buffer, LanesType, Value, instruction, lanes
from .target import LANES, RUN, RUNS

SORTED = 32


@instruction(lanes, Array, intp)
def load(data: Buffer, at: Value) -> Value:
    """`data[at : at + LANES]`"""
    return data[at]


@instruction(none, Array, intp, lanes)
def store(data: Buffer, at: Value, vector: Value) -> None:
    """`data[at : at + LANES] = vector`"""
    data[at] = vector


@instruction(lanes, types.float32)
def spread(value: Value) -> Value:
    """One value in every lane."""
    return value.spread()


@instruction(lanes, Array, intp)
def load_one(data: Buffer, at: Value) -> Value:
    """`data[at]` in every lane."""
    return data.one(at)


@instruction(lanes, lanes, lanes, lanes)
def multiply_add(first: Value, second: Value, addend: Value) -> Value:
    """`first * second + addend`, as one instruction where the CPU has it."""
    return first * second + addend


@instruction(lanes, lanes)
def fold_runs(vector: Value) -> Value:
    """The sum of the vector's runs, in each of them."""
    return vector + vector.shuffled([lane ^ RUN for lane in range(LANES)]) if RUNS > 1 else vector


@instruction(types.float32, lanes)
def total(vector: Value) -> Value:
    """The sum of the lanes."""
    for bit in reversed(range(LANES.bit_length() - 1)):
        vector += vector.shuffled([lane ^ 1 << bit for lane in range(LANES)])
    return Value(vector.builder, vector.builder.extract_element(vector.raw, ir.IntType(32)(0)))


@instruction(intp, lanes, lanes)
def lanes_below(vector: Value, limit: Value) -> Value:
    """An integer whose bit i is set where `vector[i] < limit[i]`."""
    builder = vector.builder
    bits = builder.bitcast(builder.fcmp_ordered("<", vector.raw, limit.raw), ir.IntType(LANES))
    return Value(builder, builder.zext(bits, cgutils.intp_t))


@instruction(intp, intp)
def lowest_bit(bits: Value) -> Value:
    """The position of the lowest set bit."""
    return Value(bits.builder, bits.builder.cttz(bits.raw, ir.IntType(1)(0)))


@instruction(none, Array, types.int32)
def insert_sorted(data: Buffer, key: Value) -> None:
    """Put `key` into its place among `SORTED` ascending int32 values, dropping the last. It never branches."""
    builder, kind = data.builder, ir.VectorType(ir.IntType(32), SORTED)
    single = Value(builder, builder.insert_element(ir.Constant(kind, ir.Undefined), key.raw, ir.IntType(32)(0)))
    old, keys = data.read(0, kind), single.shuffled([0] * SORTED)
    moved = old.shuffled([SORTED, *range(SORTED - 1)], keys).raw
    later = builder.select(builder.icmp_signed(">", moved, keys.raw), moved, keys.raw)
    data[0] = Value(builder, builder.select(builder.icmp_signed("<", old.raw, later), old.raw, later))


def _define_operator(python_operator: Any) -> None:
    @type_callable(python_operator)
    def infer(_context: Any) -> Any:
        return lambda first, second: lanes if first == second == lanes else None

    @lower_builtin(python_operator, LanesType, LanesType)
    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return python_operator(*(Value(builder, value) for value in values)).raw


for _operator in (operator.add, operator.sub, operator.mul, operator.truediv):
    _define_operator(_operator)
