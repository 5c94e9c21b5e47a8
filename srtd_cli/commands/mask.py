"""`srtd mask`"""

from pathlib import Path

import click

from ..masks.options import HoleOptions
from . import options, values
from .console import Console, describe_share
from .options import PATH
from .values import Parsed


@click.command(cls=options.SectionedCommand, short_help="Make a mask of an input's size.")
@click.argument("path", metavar="INPUT", type=PATH)
@options.named_holes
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
@click.option("--damaged", type=PATH, metavar="FILE", help="Also write INPUT with black holes, losslessly.")
@click.option("--preview", type=PATH, metavar="FILE", help="Also write a picture of INPUT with its holes tinted.")
@options.frames
@options.variable
@options.overwrite
@options.quiet
@options.gathering_holes
def mask(
    *,
    path: Path,
    output: Path,
    holes: HoleOptions,
    damaged: Path | None,
    preview: Path | None,
    frames: bool,
    variable: str | None,
    overwrite: bool,
    quiet: bool,
) -> None:
    """Write a mask for INPUT, in which white is a hole. The ways to name holes add up.

    \b
    Examples:
      srtd mask clip.mp4 --find logo -o logo.png --preview check.png
      srtd mask photo.png --keep 30% --per-channel -o random.png
      srtd mask photo.png --text "SAMPLE" -o text.png --damaged damaged.png
      srtd mask photo.png --mask-color yellow --dilate 1 -o stamp.png
      srtd mask clip.mp4 --keep 0.35 -o mask.mkv
    """
    console = Console(quiet)
    options.check_not_folders([path], frames or holes.find == ("logo",))
    options.prepare_objects(holes, console)
    from ..pipeline.masking import write_mask

    with console.bar("frames"):
        share = write_mask(
            path, output, damaged, preview, holes, variable=variable, overwrite=overwrite, listener=console
        )
    console.result(f"{output}: {describe_share(share)}")
