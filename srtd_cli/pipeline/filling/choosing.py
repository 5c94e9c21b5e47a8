"""Which method fills a source, and whether this computer can do that."""

import numpy as np

from ...frames import Note, Source
from ...media.limits import check_memory
from ...solver.methods import Method, default_method, find_method
from ...solver.records import Parameters

LONG_WAIT = 60  # seconds


def method_for(source: Source, name: str | None, holes: np.ndarray | None = None) -> Method:
    """A still's default depends on its holes, once they are known."""
    if name is not None:
        return find_method(name)
    return default_method(
        moving=source.is_clip, channels=source.channels, is_photograph=source.is_photograph, holes=holes
    )


def check_cost(method: Method, parameters: Parameters, source: Source, count: int, chunk: int, note: Note) -> None:
    shape = source.height, source.width, source.channels
    working = method.working_bytes((chunk, *shape), parameters)
    remedy = "Free some." if method.is_local else "Use --method local-dct, which works in tiles."
    check_memory(working + chunk * source.frame_bytes * (3 if source.moving else 1), method.name, remedy)
    wait = method.rough_seconds((count, *shape), parameters)
    if method.kind == "paper" and wait > LONG_WAIT:
        note(
            f"{method.name} works on the whole picture, and at this size takes roughly {wait / 60:.0f} min. "
            "--method local-dct works around the holes only, and fills better."
        )
