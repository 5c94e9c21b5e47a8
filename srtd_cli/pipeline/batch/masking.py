"""`srtd mask --recursive`: a tree of masks, named as `--mask` pairs them."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

from ...errors import UsageError
from ...masks.options import HoleOptions
from ...media.mask_file import is_folder_name
from ...progress import Listener
from ...solver.records import FillOptions
from ..masking import write_mask
from .executors import Failure, Workers, run_each
from .gathering import gather
from .pairing import mask_suffix, side_names


@dataclass(frozen=True)
class _Order:
    input: Path
    output: Path
    holes: HoleOptions
    variable: str | None
    overwrite: bool
    fill: FillOptions = field(default_factory=FillOptions)


def _write(order: _Order, listener: Listener) -> float:
    options = {"variable": order.variable, "overwrite": order.overwrite, "listener": listener}
    return write_mask(order.input, order.output, None, None, order.holes, **options)  # type: ignore[arg-type]


def write_masks(
    folder: Path, output: Path, holes: HoleOptions, *, variable: str | None, overwrite: bool, listener: Listener
) -> Iterator[tuple[Path, float | str]]:
    """Each mask with its share of holes, or each input with what went wrong."""
    if not is_folder_name(output):
        raise UsageError(f"{output} is a file's name, but --recursive needs a folder.")
    found = gather([folder], recursive=True, masks=holes.masks, outputs=[output])
    for text in found.notes:
        listener.note(text)
    yield from ((path, str(error)) for path, error in found.unopened.items())
    names = side_names(found.places, ".mask", mask_suffix)
    orders = [_Order(path, output / name, holes, variable, overwrite) for path, name in names.items()]
    with closing(run_each(_write, orders, Workers(isolate=True), listener)) as results:
        for number, result in results:
            order = orders[number]
            yield (order.input, result.about(order.input)) if isinstance(result, Failure) else (order.output, result)
