"""`srtd mask`"""

from pathlib import Path
from typing import Any

import click

from . import options, values
from .console import Console, describe_share
from .options import PATH
from .values import Parsed


@click.command(short_help="Make a mask of an input's size.")
@click.argument("path", metavar="INPUT", type=PATH)
@click.option(
    "-o",
    "--output",
    type=PATH,
    required=True,
    metavar="MASK",
    help="A picture or .npy array; for holes that change in a video, a .mkv or a folder.",
)
@click.option(
    "--keep",
    type=Parsed("RATE", values.rate),
    help="Random holes that leave this share known: 0.3 or 30%. Fresh for every frame.",
)
@options.made_holes
@options.mask_files
@options.drawn_holes
@click.option("--damaged", type=PATH, metavar="FILE", help="Also write INPUT with black holes, losslessly.")
@options.frames
@options.variable
@options.overwrite
@options.quiet
def mask(path: Path, output: Path, damaged: Path | None, **given: Any) -> None:
    """Write a mask for INPUT, in which white is a hole. The ways to name holes add up.

    \b
    Examples:
      srtd mask photo.png --keep 30% --per-channel -o random.png
      srtd mask photo.png --text "SAMPLE" -o text.png --damaged damaged.png
      srtd mask photo.png --mask-color yellow --dilate 1 -o stamp.png
      srtd mask clip.mp4 --keep 0.35 -o mask.mkv
    """
    holes, console = options.hole_options(given), Console(given["quiet"])
    options.check_not_folders([path], given["frames"])
    from ..pipeline.masking import write_mask

    with console.bar("frames"):
        share = write_mask(
            path, output, damaged, holes, variable=given["variable"], overwrite=given["overwrite"], listener=console
        )
    console.result(f"{output}: {describe_share(share)}")
