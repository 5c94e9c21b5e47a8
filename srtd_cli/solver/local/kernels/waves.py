"""The transform of one line of a block: a sine window, then the odd frequencies, by an unrolled FFT of half the length.

Position 2k gets the real part of frequency k, and 2k + 1 the imaginary part. Shrinking needs only their magnitude, so
their phase is left as it comes, except that of frequency 0: a constant must have a single coefficient.
"""

import cmath
import math
from collections.abc import Callable, Sequence

from numba.core import cgutils
from numba.core.types import Array, intp, none

from ...kernels.emitting import Buffer, Value, instruction

LENGTHS = (4, 8, 16, 32, 48, 64)

Pair = tuple[Value, Value]  # a complex number


def _plus_turned(first: Pair, second: Pair, turn: complex, sign: int = 1) -> Pair:
    """`first + sign * turn * second`. The larger part of `turn` is factored out, which saves multiplications."""
    x, y = second
    if abs(turn.real) >= abs(turn.imag):
        size, slope = turn.real, turn.imag / turn.real
        x, y = (x, y) if abs(slope) < 1e-9 else (x - y * slope, y + x * slope)
        return _plus_times(first[0], x, sign * size), _plus_times(first[1], y, sign * size)
    size, slope = turn.imag, -turn.real / turn.imag
    x, y = (x, y) if abs(slope) < 1e-9 else (x - y * slope, y + x * slope)
    return _plus_times(first[0], y, -sign * size), _plus_times(first[1], x, sign * size)


def _plus_times(first: Value, second: Value, factor: float) -> Value:
    if math.isclose(abs(factor), 1):
        return first + second if factor > 0 else first - second
    return first + second * factor


def _fft(values: Sequence[Pair], direction: int) -> list[Pair]:
    count = len(values)
    turns = [cmath.exp(direction * 2j * math.pi * step / count) for step in range(count)]
    if count % 2:
        sums = [values[0]] * count
        for index in range(1, count):
            sums = [_plus_turned(total, values[index], turns[index * at % count]) for at, total in enumerate(sums)]
        return sums
    halves = list(zip(_fft(values[::2], direction), _fft(values[1::2], direction), turns, strict=False))
    return [_plus_turned(even, odd, turn, sign) for sign in (1, -1) for even, odd, turn in halves]


def _mixed(pair: Pair, first: complex, second: complex, *, back: bool = False) -> Pair:
    """`first * pair[0] + second * pair[1]`, or the transpose of that."""
    x, y = pair
    if back:
        return x * first.real + y * first.imag, x * second.real + y * second.imag
    return x * first.real + y * second.real, x * first.imag + y * second.imag


def _entry(length: int, index: int) -> tuple[complex, complex]:
    """What samples `index` and `index + length / 2` are multiplied by, to make one value for the FFT."""
    angle = math.pi * (index + 0.5) / length
    turn = cmath.exp(1j * (angle - math.pi / 2)) * 2 / math.sqrt(length)  # centres the phase of frequency 0
    return turn * math.sin(angle), 1j * turn * math.cos(angle)


def _frequency(length: int, index: int) -> int:
    """Of the FFT's result `index`. Its second half are mirror images, which have the same magnitude."""
    return min(2 * index, length - 1 - 2 * index)


def _forward(line: Buffer, step: Value, length: int) -> None:
    half = length // 2
    values = [_mixed((line[step * at], line[step * (at + half)]), *_entry(length, at)) for at in range(half)]
    for index, (real, imaginary) in enumerate(_fft(values, 1)):
        at = 2 * _frequency(length, index)
        line[step * at], line[step * (at + 1)] = real, imaginary


def _backward(line: Buffer, step: Value, length: int) -> None:
    places = [2 * _frequency(length, index) for index in range(length // 2)]
    for at, pair in enumerate(_fft([(line[step * at], line[step * (at + 1)]) for at in places], -1)):
        line[step * at], line[step * (at + length // 2)] = _mixed(pair, *_entry(length, at), back=True)


def _for_length(emit: Callable[[Buffer, Value, int], None], line: Buffer, step: Value, length: Value) -> None:
    builder = line.builder
    for each in LENGTHS:
        with builder.if_then(builder.icmp_signed("==", length.raw, cgutils.intp_t(each))):
            emit(line, step, each)


@instruction(none, Array, intp, intp, intp)
def to_waves(data: Buffer, at: Value, step: Value, length: Value) -> None:
    """Transform in place the `length` vectors from `data[at]` on that lie `step` apart."""
    _for_length(_forward, data + at, step, length)


@instruction(none, Array, intp, intp, intp)
def from_waves(data: Buffer, at: Value, step: Value, length: Value) -> None:
    """The transpose of `to_waves`."""
    _for_length(_backward, data + at, step, length)
