"""`srtd psnr`"""

from contextlib import closing
from pathlib import Path

import click

from ..masks.options import HoleOptions
from ..report.rows import json_line
from . import options, values
from .console import Console, describe_scores
from .options import PATH
from .values import Parsed


@click.command(short_help="Measure a result against the truth.")
@click.argument("truth", type=PATH)
@click.argument("result", type=PATH)
@options.mask_files
@click.option(
    "--per-frame",
    is_flag=True,
    help="A line for each frame, before the one for the whole; and the mean of the frames or bands.",
)
@click.option("--peak", type=Parsed("F", values.positive), help="The value of white. Default: the bit depth's.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, one object a line.")
@options.frames
@options.variable
@options.quiet
@options.gathering_holes
def psnr(
    *,
    truth: Path,
    result: Path,
    holes: HoleOptions,
    per_frame: bool,
    peak: float | None,
    as_json: bool,
    frames: bool,
    variable: str | None,
    quiet: bool,
) -> None:
    """Print the PSNR and SSIM of RESULT against TRUTH; with a mask, also the PSNR over the missing entries.

    \b
    Examples:
      srtd psnr photo.png photo.completed.png --mask text.png
      srtd psnr clip.mkv clip.completed.mkv --per-frame --json
    """
    console = Console(quiet)
    options.check_not_folders([truth, result], frames)
    from ..pipeline.compare.scoring import measure

    with console.bar("frames"), closing(measure(truth, result, holes, peak, variable, console, per_frame)) as rows:
        for row in rows:
            if per_frame or "frame" not in row:
                label = f"frame {row['frame']}: " if "frame" in row else ""
                console.data(json_line(row) if as_json else label + describe_scores(row))
