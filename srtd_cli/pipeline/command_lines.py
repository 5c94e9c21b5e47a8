"""Options as the words of a command, for the pages that show one."""

import os
from collections.abc import Iterator
from pathlib import Path

from ..masks.options import HoleOptions
from ..solver.records import FillOptions, Parameters
from .options import REPEATABLE, JobOptions

_FLAGS = {"sparsity": "--lambda", "fill_alpha": "--keep-alpha"}
_NO_FLAGS = "input", "output", "logos", "reserved", "has_chosen_format"


def typed(path: Path) -> str:
    return f".{os.sep}{path}" if str(path).startswith("-") else str(path)


def flags(options: HoleOptions | FillOptions | Parameters | JobOptions) -> Iterator[str]:
    """Yield the words for the fields that are not at their defaults. Each is named like its flag."""
    for name, value in vars(options).items():
        if isinstance(value, HoleOptions | FillOptions | Parameters):
            yield from flags(value)
        elif (type(options), name) in (
            (HoleOptions, "seed"),
            (FillOptions, "error_map"),
        ):  # another group has these too
            continue
        elif name not in _NO_FLAGS and value != getattr(type(options)(), name):
            for each in value if name in REPEATABLE else [value]:
                yield _FLAGS.get(name, f"--{'no-' * (each is False)}{name.rstrip('_').replace('_', '-')}")
                if isinstance(each, Path):
                    yield typed(each)
                elif not isinstance(each, bool):
                    yield ",".join(map(str, each)) if isinstance(each, tuple) else str(each)
