"""`srtd mask`"""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from ..errors import UsageError
from ..pipeline.options import JobOptions
from . import options
from .console import Console, describe_share
from .options import option
from .pipes import piped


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
@option("--keep", "RATE", "Random holes that leave this share known: 0.3 or 30%. Fresh for every frame.")
@options.along
@options.seed
@options.made_holes
@option("--damaged", "FILE", "Also write INPUT with black holes, losslessly.")
@option("--preview", "FILE", "Also write a picture of INPUT with its holes tinted.")
@options.recursive
@options.frames
@options.variable
@options.overwrite
@options.quiet
def mask(*, path: str, output: str, quiet: bool, **given: Any) -> int:
    """Write a mask for INPUT, in which white is a hole. The ways to name holes add up.

    \b
    Examples:
      srtd mask clip.mp4 --find logo -o logo.png --preview check.png
      srtd mask photo.png --keep 30% --per-channel -o random.png
      srtd mask photo.png --text "SAMPLE" -o text.png --damaged damaged.png
      srtd mask photo.png --mask-color yellow --dilate 1 -o stamp.png
      srtd mask clip.mp4 --keep 0.35 -o mask.mkv
    """
    console, job = Console(quiet), replace(JobOptions.of(given), input=Path(path), output=Path(output))
    if job.holes.along is not None and not job.holes.keep:
        raise UsageError("--along has no effect without --keep. Add that, or leave it out.")
    if job.recursive and job.input.is_dir():
        if job.damaged or job.preview or output == "-":
            raise UsageError(
                "--recursive writes a folder of masks, so it cannot go with --damaged, --preview or a pipe."
            )
        return _for_a_tree(job, console)
    options.check_not_folders([job.input], job.frames or job.holes.find == ("logo",))
    from ..pipeline.mask_writing import write_mask

    with piped([path], output, "png", console) as ends, console.bar("frames"):
        job = replace(job, input=ends.inputs[0], output=Path(ends.output or output))
        share = write_mask(job, console)
    console.result(f"{job.output}: {describe_share(share)}")
    return 0


def _for_a_tree(job: JobOptions, console: Console) -> int:
    from ..pipeline.mask_writing import write_masks

    options.prepare_objects(job.holes, console)
    status = 0
    with console.bar("files"):
        for path, outcome in write_masks(job, console):
            if isinstance(outcome, str):
                console.error(outcome)
                status = 1
            else:
                console.result(f"{path}: {describe_share(outcome)}")
    return status
