"""`srtd complete`"""

import os
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..errors import UsageError
from ..pipeline.options import SolveOptions
from ..report.rows import Row, csv_text, json_document, json_line
from ..solver.methods import BUILT_IN, find_method
from ..solver.records import Parameters
from . import options, values
from .console import Console, describe_scores, describe_share
from .options import AT_LEAST_ONE, PATH
from .values import Parsed

if TYPE_CHECKING:
    from ..pipeline.batch.planning import Plan, Request


@click.command(short_help="Fill the holes in pictures, arrays or videos.")
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True, type=PATH)
@options.mask_files
@options.drawn_holes
@click.option(
    "-o",
    "--output",
    type=click.Path(readable=False),
    help="A file, or a folder for several inputs. Default: NAME.completed.EXT beside the input.",
)
@click.option(
    "--method",
    type=Parsed("NAME", values.method, BUILT_IN),
    help=f"{', '.join(BUILT_IN)}. Default: texture for a photograph with a wide hole, srtd-patch for other stills, "
    "motion for video, local-dct for stacks and deep arrays.",
)
@click.option(
    "--seed", type=click.IntRange(min=0), default=0, metavar="N", help="Another draw of the texture. Default: 0."
)
@click.option(
    "--rank",
    type=Parsed("N|auto", values.rank("auto")),
    help="The paper's methods: how many singular values stay unshrunk. Default: 8, or 15 for mtnn.",
)
@click.option(
    "--lambda",
    "sparsity",
    type=Parsed("F", values.number),
    help="The weight of DCT sparsity. Default: 0.05 for srtd, 0.1 for mtnn, 0.19 for ttnns.",
)
@options.stopping
@click.option("--truth", type=PATH, help="The undamaged original, which may be INPUT. Adds PSNR and SSIM.")
@click.option("--json", "as_json", is_flag=True, help="Print the report, as one JSON object for each input.")
@click.option("--report", type=PATH, metavar="FILE", help="Write the report as .json or .csv.")
@click.option("--preview", type=PATH, metavar="FILE", help="Write one picture: damaged, completed, and any truth.")
@click.option("--lossless", is_flag=True, help="Video: keep every sample outside the holes. In .mkv this is FFV1.")
@click.option("--crf", type=click.IntRange(0, 51), metavar="N", help="Video quality; lower is better. Default: 16.")
@options.frames
@options.variable
@click.option("--jobs", type=AT_LEAST_ONE, metavar="N", help="Files at once. Default: as cores and memory allow.")
@options.workers
@options.overwrite
@click.option("--skip-existing", is_flag=True, help="Leave out inputs whose output exists, to resume a run.")
@options.quiet
def complete(**given: Any) -> int:
    """Fill the holes in each INPUT: a picture, a video, a .npy or .mat array, or a folder of them.

    Name the holes with --mask, --rect, --mask-color or --mask-alpha; several add up. NaN is always a hole.

    \b
    Examples:
      srtd complete photo.jpg --mask text.png
      srtd complete scan.tif --mask-color red --dilate 2 -o clean.tif
      srtd complete clip.mp4 --rect 20,20,200,60@0-1:05
      srtd complete photos/ --mask masks/ -o done/ --report done/report.csv
      srtd complete photo.png --mask random.png --method srtd --truth photo.png
    """
    request = _request(given)
    from ..pipeline.batch.planning import plan

    console = Console(given["quiet"])
    work = plan(request)
    rows: dict[Path, Row] = {}
    try:
        _run(work, rows, given, console)
    finally:  # an interrupted run reports what it finished
        _write_report(request.report, [rows[path] for path in work.inputs if path in rows], work.is_batch)
    failed = sum("error" in row for row in rows.values())
    if work.is_batch:
        console.note(
            f"{len(rows) - failed - len(work.skipped)} completed, {len(work.skipped)} skipped, {failed} failed."
        )
    return int(failed > 0)


def _request(given: dict[str, Any]) -> "Request":
    parameters = Parameters(given["rank"], given["sparsity"], given["max_iter"], given["tol"], given["exact"])
    find_method(given["method"] or "srtd-patch").settle(parameters)
    if given["lossless"] and given["crf"] is not None:
        raise UsageError("--lossless and --crf contradict each other. Give one.")
    if given["overwrite"] and given["skip_existing"]:
        raise UsageError("--overwrite and --skip-existing contradict each other. Give one.")
    if given["report"] and given["report"].suffix.lower() not in (".json", ".csv"):
        raise UsageError(f"--report writes .json or .csv, not {given['report'].name}.")
    from ..media.source import Encoding
    from ..pipeline.batch.planning import Request
    from ..pipeline.completing import Job

    holes, solve = (
        options.hole_options(given),
        SolveOptions(given["method"], parameters, given["threads"], given["seed"]),
    )
    encoding = Encoding(given["lossless"], given["crf"])
    return Request(
        given["inputs"],
        Path(given["output"]) if given["output"] else None,
        Job(Path(), Path(), holes, solve, encoding, given["truth"], given["preview"], given["variable"]),
        into_folder=(given["output"] or "").endswith(("/", os.sep)),
        frames=given["frames"],
        overwrite=given["overwrite"],
        skip_existing=given["skip_existing"],
        report=given["report"],
    )


def _run(work: "Plan", rows: dict[Path, Row], given: dict[str, Any], console: Console) -> None:
    from ..pipeline.batch.executors import Workers
    from ..pipeline.batch.running import run_alone, run_batch

    def show(path: Path, row: Row) -> None:
        rows[path] = row
        if "error" in row:
            console.error(row["error"])
        if given["as_json"]:
            console.data(json_line(row))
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
    many = work.is_batch or given["scheduler"]
    workers = Workers(given["jobs"], given["threads"], given["scheduler"], isolate=True)
    results = run_batch(work, workers, console) if many else run_alone(work, console)
    with console.bar("files" if many else "frames"), closing(results):
        for path, row in results:
            show(path, row)


def _write_report(path: Path | None, rows: list[Row], is_batch: bool) -> None:
    from ..media.safe_write import write_text

    if path and rows:
        write_text(
            path, csv_text(rows) if path.suffix.lower() == ".csv" else json_document(rows if is_batch else rows[0])
        )
