"""A vector of 16 float32 values for numba kernels.

Spelling the vectors out keeps sums in registers, which numba's own vectoriser does not, and compiles faster.
LLVM lowers them to whatever the CPU has: one AVX-512 register, two AVX2 or four NEON ones.
Nothing here checks bounds; arrays are flat and contiguous, and `at` counts elements.
"""

import functools
import inspect
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

LANES = 16
HALF = LANES // 2

_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_HALF_VECTOR = ir.VectorType(ir.FloatType(), HALF)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, front_end_type: Any) -> None:
        super().__init__(manager, front_end_type, _VECTOR)


def _instruction(result: Any, *parameters: Any) -> Callable[[Callable[..., Any]], Any]:
    """Turn a function that emits LLVM IR into one that kernels can call. Arrays reach it as data pointers."""

    def register(emit: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            operands = [
                context.make_array(kind)(context, builder, value).data
                if isinstance(kind, types.Array)
                else context.cast(builder, value, kind, wanted)
                for value, kind, wanted in zip(values, signature.args, parameters, strict=True)
            ]
            value = emit(builder, *operands)
            return context.get_dummy_value() if result is types.none else value

        def infer(_context: Any) -> Any:
            def typer(*_given: Any) -> Any:
                return result

            typer.pysig = inspect.signature(functools.partial(emit, None))  # type: ignore[attr-defined]
            return typer

        type_callable(emit)(infer)
        lower_builtin(emit, *(types.Any for _ in parameters))(generate)
        return emit

    return register


def _address(builder: Any, data: Any, at: Any, vector: Any = _VECTOR) -> Any:
    return builder.bitcast(builder.gep(data, [at]), vector.as_pointer())


def _shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order))


def _call(builder: Any, name: str, *vectors: Any) -> Any:
    kind = ir.FunctionType(_VECTOR, [_VECTOR] * len(vectors))
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f32"), vectors)


@_instruction(_lanes, types.Array, types.intp)
def load(builder: Any, data: Any, at: Any) -> Any:
    """`data[at : at + 16]`"""
    return builder.load(_address(builder, data, at), align=4)


@_instruction(types.none, types.Array, types.intp, _lanes)
def store(builder: Any, data: Any, at: Any, vector: Any) -> None:
    """`data[at : at + 16] = vector`"""
    builder.store(vector, _address(builder, data, at), align=4)


@_instruction(_lanes, types.Array, types.intp, types.intp)
def load_halves(builder: Any, data: Any, first: Any, second: Any) -> Any:
    """Eight values from each of two places."""
    low, high = (builder.load(_address(builder, data, at, _HALF_VECTOR), align=4) for at in (first, second))
    return _shuffle(builder, low, high, list(range(LANES)))


@_instruction(types.none, types.Array, types.intp, _lanes, types.boolean)
def add_half(builder: Any, data: Any, at: Any, vector: Any, upper: Any) -> None:
    """`data[at : at + 8] += vector[8:] if upper else vector[:8]`"""
    low, high = (_shuffle(builder, vector, vector, list(range(start, start + HALF))) for start in (0, HALF))
    address = _address(builder, data, at, _HALF_VECTOR)
    builder.store(builder.fadd(builder.load(address, align=4), builder.select(upper, high, low)), address, align=4)


@_instruction(_lanes, types.float32)
def spread(builder: Any, value: Any) -> Any:
    """One value in every lane."""
    vector = builder.insert_element(ir.Constant(_VECTOR, ir.Undefined), value, ir.IntType(32)(0))
    return _shuffle(builder, vector, vector, [0] * LANES)


@_instruction(_lanes, types.Array, types.intp)
def load_one(builder: Any, data: Any, at: Any) -> Any:
    """`data[at]` in every lane."""
    return spread(builder, builder.load(builder.gep(data, [at])))


@_instruction(_lanes, _lanes, _lanes, _lanes)
def multiply_add(builder: Any, first: Any, second: Any, addend: Any) -> Any:
    """`first * second + addend`, as one instruction where the CPU has it."""
    return _call(builder, "fmuladd", first, second, addend)


@_instruction(_lanes, _lanes)
def fold_halves(builder: Any, vector: Any) -> Any:
    """`vector[:8] + vector[8:]`, in both halves."""
    return builder.fadd(vector, _shuffle(builder, vector, vector, [lane ^ HALF for lane in range(LANES)]))


@_instruction(types.float32, _lanes)
def total(builder: Any, vector: Any) -> Any:
    """The sum of the lanes, added in the same order on every CPU."""
    for apart in (8, 4, 2, 1):
        vector = builder.fadd(vector, _shuffle(builder, vector, vector, [lane ^ apart for lane in range(LANES)]))
    return builder.extract_element(vector, ir.IntType(32)(0))


@_instruction(types.intp, _lanes, _lanes)
def lanes_below(builder: Any, vector: Any, limit: Any) -> Any:
    """An integer whose bit i is set where `vector[i] < limit[i]`."""
    bits = builder.bitcast(builder.fcmp_ordered("<", vector, limit), ir.IntType(LANES))
    return builder.zext(bits, cgutils.intp_t)


@_instruction(types.intp, types.intp)
def lowest_bit(builder: Any, bits: Any) -> Any:
    """The position of the lowest set bit."""
    return builder.cttz(bits, ir.IntType(1)(0))


@_instruction(types.none, types.Array, types.int32)
def insert_sorted(builder: Any, data: Any, key: Any) -> None:
    """Put `key` into its place among the 32 ascending int32 values of `data`, dropping the last. It never branches."""
    kind = ir.VectorType(ir.IntType(32), 2 * LANES)
    address = builder.bitcast(data, kind.as_pointer())
    old = builder.load(address, align=4)
    single = builder.insert_element(ir.Constant(kind, ir.Undefined), key, ir.IntType(32)(0))
    keys = _shuffle(builder, single, single, [0] * 2 * LANES)
    moved = _shuffle(builder, old, keys, [2 * LANES, *range(2 * LANES - 1)])
    later = builder.select(builder.icmp_signed(">", moved, keys), moved, keys)
    builder.store(builder.select(builder.icmp_signed("<", old, later), old, later), address, align=4)


@_instruction(types.none, types.Array, types.intp, types.intp, types.Array, types.intp, types.intp)
def transpose_square(builder: Any, out: Any, out_at: Any, out_step: Any, data: Any, at: Any, step: Any) -> None:
    """Transpose the 16×16 square at `data[at]`, whose rows are `step` apart, into `out`."""

    def row(base: Any, start: Any, distance: Any, index: int) -> Any:
        return _address(builder, base, builder.add(start, builder.mul(distance, cgutils.intp_t(index))))

    rows = [builder.load(row(data, at, step, index), align=4) for index in range(LANES)]
    zips = [[start + lane // 2 + LANES * (lane % 2) for lane in range(LANES)] for start in (0, HALF)]
    for _ in range(4):  # each round of interleaving swaps one bit of the row number with one of the column number
        rows = [_shuffle(builder, rows[index], rows[index + HALF], order) for index in range(HALF) for order in zips]
    for index, vector in enumerate(rows):
        builder.store(vector, row(out, out_at, out_step, index), align=4)


def _define_operator(python_operator: Any, instruction: str) -> None:
    @type_callable(python_operator)
    def infer(_context: Any) -> Any:
        return lambda first, second: _lanes if first == second == _lanes else None

    @lower_builtin(python_operator, _LanesType, _LanesType)
    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*values)


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")
