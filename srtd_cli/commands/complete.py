"""`srtd complete`"""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..pipeline.options import JobOptions
from ..pipeline.values import CODECS
from ..report.rows import Row, json_line, without_card
from . import options
from .console import Console, describe_choice, describe_scores, describe_share
from .options import SectionedCommand, option, section
from .pipes import DASH, piped

if TYPE_CHECKING:
    from ..pipeline.batch.planning import BatchPlan


@click.command(cls=SectionedCommand, short_help="Fill the holes in pictures, arrays or videos.")
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True, type=click.Path(readable=False, allow_dash=True))
@options.named_holes
@section(
    "Filling",
    options.method,
    options.shots,
    options.fill_details,
    options.seed,
    click.option(
        "--fill-alpha/--keep-alpha",
        default=True,
        help="Fill transparency in the holes too, as by default; or leave it.",
    ),
)
@section(
    "Files",
    click.option(
        "-o",
        "--output",
        type=click.Path(readable=False),
        help="A file, or a folder for several inputs; - is standard output. Default: NAME.completed.EXT beside INPUT.",
    ),
    option(
        "--format",
        "same|png|jpg|...",
        "The format of outputs whose names are not given. same is each input's own.",
        ("same", "png", "jpg", "tif", "webp", "jxl"),
    ),
    options.recursive,
    option("--keep-names", None, "In the folder of -o, leave .completed out of the names."),
    option("--keep-dates", None, "Give each output its input's date."),
    option("--save-mask", "PATH", "Also write the holes that were used; for several inputs, a folder."),
    option(
        "--preview", "FILE", "Write one picture: damaged, completed, and any truth. As .html, a page of all inputs."
    ),
    options.overwrite,
    options.variable,
)
@section(
    "Video",
    option("--lossless", None, "Keep every sample outside the holes. In .mkv this is FFV1."),
    option("--crf", "N", "Quality, from 0 to 51; lower is better. Default: 16."),
    option("--codec", "|".join(CODECS), "same is the input's codec and profile. Default: H.264; VP9 in WebM.", CODECS),
    option("--bitrate", "same|N", "In place of --crf, such as 4M. same aims at the input's size.", ("same",)),
    option("--resume", None, "Keep finished parts beside the output, and go on from them when run again."),
    option("--splice", None, "H.264 and HEVC: encode only the stretches with holes; copy the rest."),
    options.frames,
    option("--fps", "N", "The rate of frames that have no times. Default: 25."),
)
@section(
    "Reporting",
    option("--truth", "PATH", "The undamaged original, which may be INPUT. Adds PSNR and SSIM."),
    options.truth_variable,
    option(
        "--error-map",
        "PATH",
        "Write a bound that each filled value's error stays under nine times in ten: .npy, .tif or .fits; .png "
        "or .mkv to look at; for several inputs, a folder.",
    ),
    click.option("--json", "as_json", is_flag=True, help="Print the report, as one JSON object for each input."),
    option("--report", "FILE", "Write the report as .json or .csv."),
    options.quiet,
)
@section(
    "Batches",
    option("--jobs", "N", "Files at once. Default: as cores and memory allow."),
    options.workers,
    option("--skip-existing", None, "Leave out inputs whose output exists, to resume a run."),
)
@section(
    "The paper's methods",
    option("--rank", "N|auto", "How many singular values stay unshrunk. Default: 8, or 15 for mtnn."),
    option("--lambda", "F", "The weight of DCT sparsity. Default: srtd 0.05, mtnn 0.1, ttnns 0.19.", name="sparsity"),
    options.stopping,
)
def complete(*, inputs: tuple[str, ...], output: str | None, as_json: bool, quiet: bool, **given: Any) -> int:
    """Fill the holes in each INPUT: a picture, a video, an array, a folder of them, or - for standard input.

    The ways to name holes add up. NaN is always a hole.

    \b
    Examples:
      srtd complete clip.mp4 --find logo
      srtd complete clip.mp4 --object 310,120,90,210@2.5
      srtd complete holiday/ --find text --within right-45%,bottom-18%,45%,18% -o clean/
      srtd complete album/ --recursive --format same --find dust -o mended/
      srtd complete a.jpg --find person --from b.jpg --from c.jpg
      srtd complete photo.jpg --rect 410,220,90,240
      srtd complete scan.tif --mask-color red --dilate 2 -o clean.tif
      srtd complete photos/ --mask masks/ -o done/ --report done/report.csv
      srtd complete photo.png --mask random.png --method srtd --truth photo.png
    """
    template, console, rows = JobOptions.of(given).with_users_method(), Console(quiet), dict[Path, Row]()
    from ..pipeline.batch.planning import plan
    from ..report.album import write_reports

    with piped(inputs, output, template.format, console) as ends:
        work = plan(ends.inputs, ends.output, template)
        if work.is_batch or template.scheduler:
            options.prepare_objects(template.holes, console)
        if work.is_batch or template.scheduler or template.fill.model:
            options.prepare_fill(template.fill, console)
        try:
            _run(work, rows, as_json, console)
        finally:  # an interrupted run reports what it finished
            write_reports(work, rows)
    failed, skipped = sum("error" in row for row in rows.values()), len(work.skipped)
    if work.is_batch:
        console.note(f"{len(rows) - failed - skipped} completed, {skipped} skipped, {failed} failed.")
    return int(failed > 0)


def _run(work: "BatchPlan", rows: dict[Path, Row], as_json: bool, console: Console) -> None:
    from ..pipeline.batch.running import run_plan

    for text in work.notes:
        console.note(text)
    names = {str(name) for job in work.jobs.values() for name in (job.input, job.output)}
    unit, reports = "files" if work.is_batch or work.template.scheduler else "frames", run_plan(work, console)
    with console.without_repeats(names, len(work.jobs)), console.bar(unit), closing(reports):
        for path, report in reports:
            dashes = {key: DASH for key in ("input", "output") if report.get(key) in console.aliases}
            rows[path] = {**report, **dashes}
            row = rows[path]
            if "error" in row:
                console.error(row["error"])
            if "skipped" in row and not work.is_batch:
                console.note(f"{row['output']} exists: skipped.")
            if as_json:
                console.data(json_line(without_card(row)))
            elif "method" in row:
                holes = describe_share(row["missing_fraction"])
                console.result(f"{row['output']}: {holes} filled by {row['method']} in {row['seconds']:.2f} s")
                if row.get("chosen"):
                    console.note(f"  {describe_choice(row)}")
                if scores := describe_scores(row):
                    console.result(f"  {scores}")
