"""Writing a kernel's innermost steps as Python that runs at compile time, and leaves straight-line vector code.

Loops over Python ranges unroll, and Python numbers become constants. That keeps sums in registers, which numba's own
vectoriser does not, and compiles far sooner. Nothing checks bounds; arrays are flat and contiguous.
"""

import inspect
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from .target import LANES, RUN, RUNS

VECTOR = ir.VectorType(ir.FloatType(), LANES)
_RUN_VECTOR = ir.VectorType(ir.FloatType(), RUN)
_MAY_FUSE = ("contract",)


class LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


lanes = LanesType()


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, front_end_type: Any) -> None:
        super().__init__(manager, front_end_type, VECTOR)


class Value:
    """A vector or an integer of the code that is being written. Arithmetic on it adds instructions."""

    def __init__(self, builder: Any, raw: Any) -> None:
        self.builder, self.raw = builder, raw

    def _like(self, other: "Value | float") -> Any:
        if isinstance(other, Value):
            return other.raw
        return ir.Constant(VECTOR, [float(other)] * LANES) if self.raw.type == VECTOR else self.raw.type(other)

    def _apply(self, name: str, other: "Value | float") -> "Value":
        if self.raw.type == VECTOR:
            return Value(self.builder, getattr(self.builder, f"f{name}")(self.raw, self._like(other), flags=_MAY_FUSE))
        return Value(self.builder, getattr(self.builder, name)(self.raw, self._like(other)))

    def __add__(self, other: "Value | float") -> "Value":
        return self._apply("add", other)

    def __sub__(self, other: "Value | float") -> "Value":
        return self._apply("sub", other)

    def __mul__(self, other: "Value | float") -> "Value":
        return self._apply("mul", other)

    def __truediv__(self, other: "Value | float") -> "Value":
        return self._apply("div", other)

    __radd__, __rmul__ = __add__, __mul__

    def shuffled(self, order: Sequence[int], second: "Value | None" = None) -> "Value":
        """The lanes of this and then `second`, in this order."""
        mask = ir.Constant(ir.VectorType(ir.IntType(32), len(order)), list(order))
        return Value(self.builder, self.builder.shuffle_vector(self.raw, (second or self).raw, mask))

    def spread(self) -> "Value":
        """One float in every lane."""
        vector = self.builder.insert_element(ir.Constant(VECTOR, ir.Undefined), self.raw, ir.IntType(32)(0))
        return Value(self.builder, vector).shuffled([0] * LANES)


Index = Value | int


class Buffer:
    """An array of the code that is being written. `memory[at]` is the vector that starts there."""

    def __init__(self, builder: Any, pointer: Any) -> None:
        self.builder, self.pointer = builder, pointer

    def __add__(self, at: Index) -> "Buffer":
        offset = at.raw if isinstance(at, Value) else cgutils.intp_t(at)
        if offset.type != cgutils.intp_t:
            offset = self.builder.sext(offset, cgutils.intp_t)
        return Buffer(self.builder, self.builder.gep(self.pointer, [offset]))

    def _address(self, at: Index, kind: Any) -> Any:
        return self.builder.bitcast((self + at).pointer, kind.as_pointer())

    def read(self, at: Index, kind: Any) -> Value:
        return Value(self.builder, self.builder.load(self._address(at, kind), align=4))

    def __getitem__(self, at: Index) -> Value:
        return self.read(at, VECTOR)

    def __setitem__(self, at: Index, value: Value) -> None:
        self.builder.store(value.raw, self._address(at, value.raw.type), align=4)

    def item(self, at: Index) -> Value:
        return Value(self.builder, self.builder.load((self + at).pointer))

    def one(self, at: Index) -> Value:
        """One element in every lane."""
        return self.item(at).spread()

    def runs(self, places: Sequence[Index]) -> Value:
        """A vector of the runs that start at these places."""
        first, *second = (self.read(at, _RUN_VECTOR) for at in places)
        return first.shuffled(range(LANES), *second) if second else first

    def add_runs(self, places: Sequence[Index], value: Value) -> None:
        for number, at in enumerate(places):
            run = value.shuffled(range(number * RUN, (number + 1) * RUN))
            total = self.builder.fadd(self.read(at, _RUN_VECTOR).raw, run.raw, flags=_MAY_FUSE)
            self[at] = Value(self.builder, total)


class Sum:
    """A vector that a loop adds to."""

    def __init__(self, builder: Any) -> None:
        self._builder, self._slot = builder, cgutils.alloca_once(builder, VECTOR)
        builder.store(ir.Constant(VECTOR, None), self._slot)

    @property
    def value(self) -> Value:
        return Value(self._builder, self._builder.load(self._slot))

    def add(self, value: Value) -> None:
        self._builder.store((self.value + value).raw, self._slot)


@contextmanager
def loop(builder: Any, count: Index, step: int = 1) -> Iterator[Value]:
    """A loop in the compiled code, of `count` rounds. Its counter rises by `step`."""
    with cgutils.for_range(builder, count.raw if isinstance(count, Value) else cgutils.intp_t(count)) as rounds:
        yield Value(builder, rounds.index) * step


def transposed(vectors: Sequence[Value]) -> list[Value]:
    """Of `RUN` vectors: the square that their first runs make, and any that their second runs make."""
    turned = list(vectors)
    # Each round swaps one bit of a vector's number with one of the lane's. The first two stay within 128 bits.
    for apart, picks in (
        (1, (0, 8, 1, 9, 4, 12, 5, 13)),
        (2, (0, 1, 8, 9, 4, 5, 12, 13)),
        (4, (0, 1, 2, 3, 8, 9, 10, 11)),
    ):
        for first in (number for number in range(RUN) if not number & apart):
            one, other = turned[first], turned[first + apart]
            for number, skipped in ((first, 0), (first + apart, max(2, apart))):
                order = [
                    run * RUN + pick % RUN + skipped + pick // RUN * LANES for run in range(RUNS) for pick in picks
                ]
                turned[number] = one.shuffled(order, other)
    return [turned[number] for number in (0, 2, 1, 3, 4, 6, 5, 7)]


def instruction(result: Any, *parameters: Any) -> Callable[[Callable[..., Any]], Any]:
    """Let kernels call a function that writes code. It gets a `Buffer` for each array, and a `Value` for the rest."""

    def register(emit: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            operands = [
                Buffer(builder, context.make_array(kind)(context, builder, value).data)
                if isinstance(kind, types.Array)
                else Value(builder, context.cast(builder, value, kind, wanted))
                for value, kind, wanted in zip(values, signature.args, parameters, strict=True)
            ]
            value = emit(*operands)
            return context.get_dummy_value() if result is types.none else value.raw

        def infer(_context: Any) -> Any:
            def typer(*_given: Any) -> Any:
                return result

            typer.pysig = inspect.signature(emit)  # type: ignore[attr-defined]
            return typer

        type_callable(emit)(infer)
        lower_builtin(emit, *(types.Any for _ in parameters))(generate)
        return emit

    return register
