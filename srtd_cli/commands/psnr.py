"""`srtd psnr`"""

from contextlib import closing
from pathlib import Path
from typing import Any

import click

from ..errors import UsageError
from ..pipeline import values
from ..pipeline.options import JobOptions
from ..report.rows import json_line
from . import options
from .console import Console, describe_scores
from .options import PATH, Parsed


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
@options.truth_variable
@options.metrics
@options.quiet
def psnr(
    *,
    truth: Path,
    result: Path,
    per_frame: bool,
    peak: float | None,
    as_json: bool,
    metrics: tuple[tuple[str, ...], ...],
    quiet: bool,
    **given: Any,
) -> None:
    """Print the PSNR and SSIM of RESULT against TRUTH; with a mask, also the PSNR over the missing entries.

    \b
    Examples:
      srtd psnr photo.png photo.completed.png --mask text.png
      srtd psnr clip.mkv clip.completed.mkv --per-frame --json
    """
    console, job = Console(quiet), JobOptions.of(given | {"input": truth})
    options.check_not_folders([truth, result], job.frames)
    if (over_holes := {"rmse", "mape"} & set(names := sum(metrics, ()))) and not job.holes.mask:
        raise UsageError(f"{min(over_holes)} is over the holes. Give them with --mask.")
    from ..pipeline.compare.measuring import measure

    with console.bar("frames"), closing(measure(job, result, peak, per_frame, names, console)) as rows:
        for row in rows:
            if per_frame or "frame" not in row:
                label = f"frame {row['frame']}: " if "frame" in row else ""
                console.data(json_line(row) if as_json else label + describe_scores(row))
