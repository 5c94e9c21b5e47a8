"""Products and inverses at the sizes of a group of patches, in tiles that fit the registers."""

from itertools import product

from numba.core.types import Array, none

from ...kernels.emitting import Buffer, Sum, Value, instruction, loop, transposed
from ...kernels.target import LANES, RUN, RUNS
from .matching import AREA, GROUP

SQUARE = GROUP * GROUP
STACK = GROUP * AREA
HALF = GROUP // 2
SUMS = 16 if LANES == 16 else 8  # that a tile keeps in registers
PIVOTS = 4  # that are eliminated in one pass over the matrix


def _product(
    out: Buffer, left: Buffer, right: Buffer, shape: tuple[int, int], inner: int, width: int, add: bool
) -> None:
    """`out = left @ right` or `out += left @ right`, of this shape. Rows of `out` and `right` are `width` apart."""
    builder, vectors = out.builder, min(shape[1] // LANES, SUMS // 4)
    rows, columns = range(SUMS // vectors), range(0, vectors * LANES, LANES)
    with (
        loop(builder, shape[0] // len(rows), len(rows)) as top,
        loop(builder, shape[1] // columns.stop, columns.stop) as first,
    ):
        tile, factors = out + top * width + first, left + top * inner
        sums = {place: Sum(builder) for place in product(rows, columns)}
        with loop(builder, inner // 2, 2) as pair:
            for index in (0, 1):
                line = {column: (right + pair * width + first)[index * width + column] for column in columns}
                for row in rows:
                    factor = (factors + pair).one(row * inner + index)
                    for column in columns:
                        sums[row, column].add(factor * line[column])
        for (row, column), total in sums.items():
            at = row * width + column
            tile[at] = total.value + tile[at] if add else total.value


def _transpose(out: Buffer, data: Buffer, shape: tuple[int, int], width: int) -> None:
    """Rows of `data` are `width` apart, and those of `out` `GROUP`."""
    with loop(out.builder, shape[0] // LANES, LANES) as top, loop(out.builder, shape[1] // RUN, RUN) as left:
        source, target = data + top * width + left, out + left * GROUP + top
        rows = [source.runs([(row + run * RUN) * width for run in range(RUNS)]) for row in range(RUN)]
        for column, vector in enumerate(transposed(rows)):
            target[column * GROUP] = vector


@instruction(none, Array, Array, Array)
def multiply(out: Buffer, square: Buffer, stack: Buffer) -> None:
    """`out = square @ stack`"""
    _product(out, square, stack, (GROUP, AREA), GROUP, AREA, add=False)


@instruction(none, Array, Array, Array)
def add_gram(gram: Buffer, stack: Buffer, spare: Buffer) -> None:
    """`gram += stack @ stack.T`, but for the upper right quarter, which `mirror` fills in."""
    _transpose(spare, stack, (GROUP, AREA), AREA)
    _product(gram, stack, spare, (HALF, HALF), AREA, GROUP, add=True)
    _product(gram + HALF * GROUP, stack + HALF * AREA, spare, (HALF, GROUP), AREA, GROUP, add=True)


@instruction(none, Array)
def mirror(gram: Buffer) -> None:
    _transpose(gram + HALF, gram + HALF * GROUP, (HALF, HALF), GROUP)


def _eliminate_among(rows: Buffer, first: Value, identity: Buffer) -> None:
    """Gauss-Jordan steps within `PIVOTS` rows, whose pivots are in the columns from `first` on."""
    columns = range(0, GROUP, LANES)
    for pivot in range(PIVOTS):
        units = [(identity + (first + pivot) * GROUP)[column] for column in columns]
        factors = [(rows + first).one(row * GROUP + pivot) for row in range(PIVOTS)]
        scale = (factors[pivot] * 0 + 1) / factors[pivot]
        for column, unit in zip(columns, units, strict=True):
            old = [rows[row * GROUP + column] for row in range(PIVOTS)]
            kept = [values - values * unit for values in old]
            line = (kept[pivot] + unit) * scale
            for row in range(PIVOTS):
                rows[row * GROUP + column] = line if row == pivot else kept[row] - factors[row] * line


@instruction(none, Array, Array, Array)
def invert(matrix: Buffer, identity: Buffer, spare: Buffer) -> None:
    """Gauss-Jordan inversion in place, `PIVOTS` rows at a time. A positive definite matrix needs no pivoting."""
    builder, columns = matrix.builder, range(0, GROUP, LANES)
    places = range(0, PIVOTS * GROUP, LANES)
    with loop(builder, GROUP // PIVOTS, PIVOTS) as first:
        pivot_rows, units = matrix + first * GROUP, identity + first * GROUP
        _eliminate_among(pivot_rows, first, identity)
        for at in places:
            spare[at] = pivot_rows[at]
        in_pivots = [
            sum((units[row * GROUP + column] for row in range(1, PIVOTS)), units[column]) for column in columns
        ]
        keep = [each * -1 + 1 for each in in_pivots]
        with loop(builder, GROUP, GROUP) as start:
            row = matrix + start
            factors = [(row + first).one(pivot) for pivot in range(PIVOTS)]
            for column, kept in zip(columns, keep, strict=True):
                values = row[column] * kept
                for pivot, factor in enumerate(factors):
                    values -= factor * spare[pivot * GROUP + column]
                row[column] = values
        for at in places:
            pivot_rows[at] = spare[at]
