"""Options that several commands share."""

from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from ..errors import UsageError
from ..pipeline.options import HoleOptions
from . import values
from .values import Parsed

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

PATH = click.Path(path_type=Path, readable=False)
AT_LEAST_ONE = click.IntRange(min=1)


def _together(*decorators: Decorator) -> Decorator:
    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


mask_files = _together(
    click.option(
        "-m",
        "--mask",
        "masks",
        type=PATH,
        multiple=True,
        help="A mask, in which white is a hole: a picture, .npy array, video or folder. Repeatable.",
    ),
    click.option("--invert-mask", "invert", is_flag=True, help="Black is the hole in --mask."),
    click.option("--per-channel", is_flag=True, help="Each colour channel has holes of its own."),
)
drawn_holes = _together(
    click.option(
        "--rect",
        "rectangles",
        type=Parsed("X,Y,W,H[@FROM-TO]", values.rectangle),
        multiple=True,
        help="A rectangle, from the top left; in video optionally between two times. Repeatable.",
    ),
    click.option(
        "--mask-color",
        "colours",
        type=Parsed("COLOR", values.colour),
        multiple=True,
        help="Pixels of this colour: red, '#ff0000' or 255,0,0. Repeatable.",
    ),
    click.option(
        "--tolerance",
        type=click.IntRange(0, 255),
        metavar="N",
        help="How far from --mask-color each channel may be, of 255. Default: 0, or 24 in lossy files.",
    ),
    click.option("--mask-alpha", "alpha", is_flag=True, help="Transparent pixels, which come out opaque."),
    click.option(
        "--dilate",
        type=click.IntRange(min=0),
        default=0,
        metavar="N",
        help="Grow the holes by N pixels, to take in soft edges.",
    ),
)
made_holes = _together(
    click.option(
        "--seed", type=click.IntRange(min=0), default=0, metavar="N", help="For --keep, and for texture. Default: 0."
    ),
    click.option("--text", help="Lines of this text across the picture."),
    click.option("--font", type=PATH, metavar="FILE", help="A .ttf or .otf font for --text."),
    click.option("--font-size", type=AT_LEAST_ONE, metavar="N", help="In pixels. Default: a 14th of the height."),
)
stopping = _together(
    click.option("--max-iter", type=int, metavar="N", help="The paper's methods: the most steps. Default: 200."),
    click.option(
        "--tol",
        type=Parsed("F", values.number),
        help="The paper's methods: stop at this relative change. Default: 0.002, or 0.0001 with --exact.",
    ),
    click.option("--exact", is_flag=True, default=None, help="Run srtd and ttnn as published, which is far slower."),
)
workers = _together(
    click.option(
        "--threads",
        type=click.IntRange(1, 1024),
        metavar="N",
        help="Threads for each job. Default: the cores over the jobs.",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, which must see the same files."),
)
frames = click.option("--frames", is_flag=True, help="Treat a folder of numbered pictures as one video.")
variable = click.option("--variable", metavar="NAME", help="Which array of a .mat file to use.")
overwrite = click.option("--overwrite", is_flag=True, help="Replace outputs that exist.")
quiet = click.option("-q", "--quiet", is_flag=True, help="Print only errors and requested data.")


def hole_options(given: dict[str, Any]) -> HoleOptions:
    """The hole options among a command's arguments."""
    holes = HoleOptions(**{field.name: given[field.name] for field in fields(HoleOptions) if field.name in given})
    for used, option, served, partner in (
        (holes.invert, "--invert-mask", holes.masks, "--mask"),
        (holes.tolerance is not None, "--tolerance", holes.colours, "--mask-color"),
        (holes.font or holes.font_size, "a font", holes.text is not None, "--text"),
    ):
        if used and not served:
            raise UsageError(f"{option} has no effect without {partner}. Add that, or leave it out.")
    return holes


def check_not_folders(paths: list[Path], frames: bool) -> None:
    for path in paths:
        if path.is_dir() and not frames:
            raise UsageError(f"{path} is a folder. Give one file, or add --frames if it holds a clip's frames.")
