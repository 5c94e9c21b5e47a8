"""What a batch writes beside its outputs: the report, and the page on which to check it."""

from base64 import b64encode
from collections.abc import Mapping
from pathlib import Path

from ..drafts import write_text
from ..pipeline.batch.planning import BatchPlan
from .rows import Row, csv_text, json_document, printable, rendered, without_card


def _page(rows: list[Row]) -> str:
    """The most doubtful come first: by the marks that were near the line, and then by the size of their holes."""
    ranked = sorted(
        (row for row in rows if "card" in row),
        key=lambda row: (-row["card"]["doubts"], -row["missing_fraction"], row["input"]),
    )
    pictures = ([b64encode(each).decode() for each in row["card"]["pictures"]] for row in ranked)
    cards = [
        (printable(row["input"]), row["missing_fraction"], row["card"]["doubts"], next(pictures)) for row in ranked
    ]
    errors = [printable(row["error"]) for row in rows if "error" in row]
    return rendered("album.html", cards=cards, errors=errors, skipped=sum("skipped" in row for row in rows))


def write_reports(plan: BatchPlan, reports: Mapping[Path, Row]) -> None:
    """Write the files of `--report` and of `--preview`'s page, for the inputs that have finished."""
    options, rows = plan.template, [reports[path] for path in plan.inputs if path in reports]
    if (path := options.report) and (plain := list(map(without_card, rows))):
        is_table = path.suffix.lower() == ".csv"
        write_text(path, csv_text(plain) if is_table else json_document(plain if plan.is_batch else plain[0]))
    if options.preview and options.previews_on_a_page and plan.jobs:
        write_text(options.preview, _page(rows))
