"""`srtd complete`"""

import os
from contextlib import closing
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import click

from ..errors import UsageError
from ..masks.options import HoleOptions
from ..report.rows import Row, csv_text, json_document, json_line
from ..solver.records import FillOptions
from . import options, values
from .console import Console, describe_scores, describe_share
from .options import AT_LEAST_ONE, PATH, SectionedCommand, section
from .pipes import DASH, piped
from .values import Parsed

if TYPE_CHECKING:
    from ..pipeline.batch.executors import Workers
    from ..pipeline.batch.planning import BatchPlan


@click.command(cls=SectionedCommand, short_help="Fill the holes in pictures, arrays or videos.")
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True, type=click.Path(readable=False, allow_dash=True))
@options.named_holes
@section(
    "Filling",
    options.method,
    options.fill_details,
    options.seed,
    click.option("--fill-alpha", is_flag=True, help="Fill transparency in the holes too."),
)
@section(
    "Files",
    click.option(
        "-o",
        "--output",
        type=click.Path(readable=False),
        help="A file, or a folder for several inputs. Default: NAME.completed.EXT beside the input. - is standard "
        "output.",
    ),
    click.option(
        "--format",
        "format_name",
        type=Parsed("same|png|jpg|...", values.format_name, ("same", "png", "jpg", "tif", "webp", "jxl")),
        help="The format of outputs whose names are not given. same is each input's own.",
    ),
    options.recursive,
    click.option("--keep-names", is_flag=True, help="In the folder of -o, leave .completed out of the names."),
    click.option("--keep-dates", is_flag=True, help="Give each output its input's date."),
    click.option("--save-mask", type=PATH, help="Also write the holes that were used; for several inputs, a folder."),
    click.option(
        "--preview",
        type=PATH,
        metavar="FILE",
        help="Write one picture: damaged, completed, and any truth. As .html, a page of all the inputs.",
    ),
    options.overwrite,
    options.variable,
)
@section(
    "Video",
    click.option("--lossless", is_flag=True, help="Keep every sample outside the holes. In .mkv this is FFV1."),
    click.option("--crf", type=click.IntRange(0, 51), metavar="N", help="Quality; lower is better. Default: 16."),
    click.option(
        "--codec",
        type=Parsed("|".join(values.CODECS), values.codec, values.CODECS),
        help="same is the input's codec, profile and pixel format. Default: H.264, or VP9 in WebM.",
    ),
    click.option(
        "--bitrate",
        type=Parsed("same|N", values.bitrate, ("same",)),
        help="In place of --crf, such as 4M. same aims at the input's size.",
    ),
    click.option(
        "--resume", is_flag=True, help="Keep finished parts beside the output, and go on from them when run again."
    ),
    click.option("--splice", is_flag=True, help="H.264 and HEVC: encode only the stretches with holes; copy the rest."),
    options.frames,
    click.option(
        "--fps", type=Parsed("N", values.frame_rate), help="The rate of frames that have no times. Default: 25."
    ),
)
@section(
    "Reporting",
    click.option("--truth", type=PATH, help="The undamaged original, which may be INPUT. Adds PSNR and SSIM."),
    click.option(
        "--error-map",
        "map_path",
        type=PATH,
        help="Write a bound that each filled value's error stays under nine times in ten: .npy, .tif or .fits; .png "
        "or .mkv to look at; for several inputs, a folder.",
    ),
    click.option("--json", "as_json", is_flag=True, help="Print the report, as one JSON object for each input."),
    click.option("--report", type=PATH, metavar="FILE", help="Write the report as .json or .csv."),
    options.quiet,
)
@section(
    "Batches",
    click.option("--jobs", type=AT_LEAST_ONE, metavar="N", help="Files at once. Default: as cores and memory allow."),
    options.workers,
    click.option("--skip-existing", is_flag=True, help="Leave out inputs whose output exists, to resume a run."),
)
@section(
    "The paper's methods",
    click.option(
        "--rank",
        type=Parsed("N|auto", values.rank("auto")),
        help="How many singular values stay unshrunk. Default: 8, or 15 for mtnn.",
    ),
    click.option(
        "--lambda",
        "sparsity",
        type=Parsed("F", values.number),
        help="The weight of DCT sparsity. Default: 0.05 for srtd, 0.1 for mtnn, 0.19 for ttnns.",
    ),
    options.stopping,
)
@options.gathering_fill
@options.gathering_holes
def complete(
    *,
    inputs: tuple[str, ...],
    holes: HoleOptions,
    fill: FillOptions,
    output: str | None,
    format_name: str | None,
    recursive: bool,
    keep_names: bool,
    keep_dates: bool,
    save_mask: Path | None,
    preview: Path | None,
    overwrite: bool,
    variable: str | None,
    lossless: bool,
    crf: int | None,
    codec: str | None,
    bitrate: int | Literal["same"] | None,
    resume: bool,
    splice: bool,
    frames: bool,
    fps: Fraction | None,
    truth: Path | None,
    map_path: Path | None,
    as_json: bool,
    report: Path | None,
    quiet: bool,
    jobs: int | None,
    scheduler: str | None,
    skip_existing: bool,
) -> int:
    """Fill the holes in each INPUT: a picture, a video, an array, a folder of them, or - for standard input.

    The ways to name holes add up. NaN is always a hole.

    \b
    Examples:
      srtd complete clip.mp4 --find logo
      srtd complete clip.mp4 --object 310,120,90,210@2.5
      srtd complete holiday/ --find text --within right-45%,bottom-18%,45%,18% -o clean/
      srtd complete album/ --recursive --format same --find dust -o mended/
      srtd complete photo.jpg --rect 410,220,90,240
      srtd complete scan.tif --mask-color red --dilate 2 -o clean.tif
      srtd complete photos/ --mask masks/ -o done/ --report done/report.csv
      srtd complete photo.png --mask random.png --method srtd --truth photo.png
    """
    _at_most_one({"--lossless": lossless, "--crf": crf is not None, "--bitrate": bitrate})
    _at_most_one({"--overwrite": overwrite, "--skip-existing": skip_existing})
    for option, given in {"--splice": splice, "--truth": truth, "--preview": preview, "--error-map": map_path}.items():
        if resume and given:
            raise UsageError(f"{option} needs the whole clip in one run, so it cannot go with --resume. Give one.")
    if report and report.suffix.lower() not in (".json", ".csv"):
        raise UsageError(f"--report writes .json or .csv, not {report.name}.")
    from ..frames import Encoding
    from ..pipeline.batch.executors import Workers
    from ..pipeline.batch.planning import Request, plan
    from ..pipeline.job import Job

    template = Job(
        input=Path(),
        output=Path(),
        holes=holes,
        fill=replace(fill, error_map=bool(map_path)),
        encoding=Encoding(lossless, crf, splice, codec, bitrate),
        truth=truth,
        preview=preview,
        variable=variable,
        save_mask=save_mask,
        fps=fps,
        error_map=map_path,
        resume=resume,
        keeps_dates=keep_dates,
    )
    console = Console(quiet)
    with piped(inputs, output, format_name, console) as ends:
        request = Request(
            ends.inputs,
            Path(ends.output) if ends.output else None,
            template,
            into_folder=(output or "").endswith(("/", os.sep)),
            frames=frames,
            overwrite=overwrite,
            skip_existing=skip_existing,
            report=report,
            recursive=recursive,
            format_name=format_name,
            keeps_names=keep_names,
        )
        work = plan(request)
        if work.is_batch or scheduler:
            options.prepare_objects(holes, console)
        if work.is_batch or scheduler or fill.model:
            options.prepare_fill(fill, console)
        rows: dict[Path, Row] = {}
        try:
            _run(work, Workers(jobs, fill.threads, scheduler, isolate=True), rows, as_json, console)
        finally:  # an interrupted run reports what it finished
            finished = [rows[path] for path in work.inputs if path in rows]
            _write_report(report, list(map(_without_card, finished)), work.is_batch)
            if preview and template.previews_on_a_page and work.jobs:
                _write_page(preview, finished)
    failed, skipped = sum("error" in row for row in rows.values()), len(work.skipped)
    if work.is_batch:
        console.note(f"{len(rows) - failed - skipped} completed, {skipped} skipped, {failed} failed.")
    return int(failed > 0)


def _at_most_one(options: dict[str, object]) -> None:
    if len(given := [name for name, value in options.items() if value]) > 1:
        raise UsageError(f"{given[0]} and {given[1]} contradict each other. Give one.")


def _run(work: "BatchPlan", workers: "Workers", rows: dict[Path, Row], as_json: bool, console: Console) -> None:
    from ..pipeline.batch.running import run_alone, run_batch

    def show(path: Path, row: Row) -> None:
        row = rows[path] = {**row, **{key: DASH for key in ("input", "output") if row.get(key) in console.aliases}}
        if "error" in row:
            console.error(row["error"])
        if as_json:
            console.data(json_line(_without_card(row)))
        elif "method" in row:
            holes = describe_share(row["missing_fraction"])
            console.result(f"{row['output']}: {holes} filled by {row['method']} in {row['seconds']:.2f} s")
            if scores := describe_scores(row):
                console.result(f"  {scores}")

    for text in work.notes:
        console.note(text)
    for path, error in work.refused.items():
        show(path, {"input": str(path), "error": str(error)})
    for path, output in work.skipped.items():
        show(path, {"input": str(path), "output": str(output), "skipped": True})
        if not work.is_batch:
            console.note(f"{output} exists: skipped.")
    many = work.is_batch or workers.scheduler
    results = run_batch(work, workers, console) if many else run_alone(work, console)
    names = {str(name) for job in work.jobs.values() for name in (job.input, job.output)}
    with console.without_repeats(names, len(work.jobs)), console.bar("files" if many else "frames"), closing(results):
        for path, row in results:
            show(path, row)


def _without_card(row: Row) -> Row:
    return {key: value for key, value in row.items() if key != "card"}


def _write_page(path: Path, rows: list[Row]) -> None:
    from ..media.safe_write import write_text
    from ..report.album import album_page

    write_text(path, album_page([(row, row["card"]) for row in rows if "card" in row], rows))


def _write_report(path: Path | None, rows: list[Row], is_batch: bool) -> None:
    from ..media.safe_write import write_text

    if path and rows:
        write_text(
            path, csv_text(rows) if path.suffix.lower() == ".csv" else json_document(rows if is_batch else rows[0])
        )
