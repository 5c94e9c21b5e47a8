"""`srtd mask`"""

from pathlib import Path

import click

from ..errors import UsageError
from ..masks.options import HoleOptions
from . import options, values
from .console import Console, describe_share
from .options import PATH
from .pipes import piped
from .values import Parsed


@click.command(cls=options.SectionedCommand, short_help="Make a mask of an input's size.")
@click.argument("path", metavar="INPUT", type=click.Path(readable=False, allow_dash=True))
@options.named_holes
@click.option(
    "-o",
    "--output",
    type=click.Path(readable=False, allow_dash=True),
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
@options.recursive
@options.frames
@options.variable
@options.overwrite
@options.quiet
@options.gathering_holes
def mask(
    *,
    path: str,
    output: str,
    holes: HoleOptions,
    damaged: Path | None,
    preview: Path | None,
    recursive: bool,
    frames: bool,
    variable: str | None,
    overwrite: bool,
    quiet: bool,
) -> int:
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
    if recursive and Path(path).is_dir():
        if frames or damaged or preview or output == "-":
            raise UsageError(
                "--recursive writes a folder of masks, so it cannot go with --frames, --damaged, --preview or a pipe."
            )
        options.prepare_objects(holes, console)
        return _for_a_tree(Path(path), Path(output), holes, variable, overwrite, console)
    options.check_not_folders([Path(path)], frames or holes.find == ("logo",))
    from ..pipeline.masking import write_mask

    with piped([path], output, "png", console) as ends, console.bar("frames"):
        target = Path(ends.output or output)
        share = write_mask(
            ends.inputs[0], target, damaged, preview, holes, variable=variable, overwrite=overwrite, listener=console
        )
    console.result(f"{target}: {describe_share(share)}")
    return 0


def _for_a_tree(
    folder: Path, output: Path, holes: HoleOptions, variable: str | None, overwrite: bool, console: Console
) -> int:
    from ..pipeline.batch.masking import write_masks

    status = 0
    with console.bar("files"):
        for path, outcome in write_masks(
            folder, output, holes, variable=variable, overwrite=overwrite, listener=console
        ):
            if isinstance(outcome, str):
                console.error(outcome)
                status = 1
            else:
                console.result(f"{path}: {describe_share(outcome)}")
    return status
