"""What a batch writes beside its outputs: the report, and the page on which to check it."""

import html
import re
from base64 import b64encode
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from ..drafts import write_text
from ..pipeline.batch.planning import BatchPlan
from .rows import Row, csv_text, json_document, printable, rendered, without_card

_SECTION = re.compile(r"<section.*?<h2>(.*?) <span>([\d.]+)% holes; doubtful marks: (\d+)(.*?)</section>", re.DOTALL)
_PICTURE = re.compile(r"data:image/jpeg;base64,([\w+/=]*)")


class Card(NamedTuple):
    name: str
    share: float  # of holes
    doubts: int
    pictures: list[str]  # JPEGs in Base64


def _earlier_cards(page: Path) -> list[Card]:
    text = page.read_text("utf-8", "replace") if page.is_file() else ""
    return [
        Card(html.unescape(name), float(percent) / 100, int(doubts), _PICTURE.findall(rest))
        for name, percent, doubts, rest in _SECTION.findall(text)
    ]


def _card(row: Row) -> Card:
    pictures = [b64encode(each).decode() for each in row["card"]["pictures"]]
    return Card(printable(row["input"]), row["missing_fraction"], row["card"]["doubts"], pictures)


def _page(rows: list[Row], earlier: list[Card]) -> str:
    """The most doubtful come first: by the marks that were near the line, and then by the size of their holes."""
    cards = {card.name: card for card in (*earlier, *(_card(row) for row in rows if "card" in row))}
    return rendered(
        "album.html",
        cards=sorted(cards.values(), key=lambda card: (-card.doubts, -card.share, card.name)),
        errors=[printable(row["error"]) for row in rows if "error" in row],
        unshown=[name for row in rows if "skipped" in row and (name := printable(row["input"])) not in cards],
    )


def write_reports(plan: BatchPlan, reports: Mapping[Path, Row]) -> None:
    """Write the files of `--report` and of `--preview`'s page, for the inputs that have finished."""
    options, rows = plan.template, [reports[path] for path in plan.inputs if path in reports]
    if (path := options.report) and (plain := list(map(without_card, rows))):
        is_table = path.suffix.lower() == ".csv"
        write_text(path, csv_text(plain) if is_table else json_document(plain if plan.is_batch else plain[0]))
    if options.preview and options.previews_on_a_page and plan.jobs:
        write_text(options.preview, _page(rows, _earlier_cards(options.preview) if options.skip_existing else []))
