"""What a batch writes beside its outputs: the report, and the page on which to check it."""

import html
import os
import re
from base64 import b64encode
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from .. import shell
from ..drafts import write_text
from ..masks.rectangle import Rectangle
from ..pipeline.batch.planning import BatchPlan
from ..pipeline.command_lines import flags, typed
from ..pipeline.options import JobOptions
from ..solver.records import FillOptions
from .rows import Row, csv_text, json_document, printable, rendered, without_card

LARGE_SHARE = 0.1  # of holes, from which a picture needs a look
_SECTION = re.compile(r"<section.*?<h2>(.*?) <span>([\d.]+)% holes; doubtful marks: (\d+)(.*?)</section>", re.DOTALL)
_PICTURE = re.compile(r"data:image/jpeg;base64,([\w+/=]*)")


class Card(NamedTuple):
    name: str
    share: float  # of holes
    doubts: int
    pictures: list[str]  # JPEGs in Base64
    result: str = ""
    stamp: str = ""  # of the result, as it was written
    command: str = ""
    is_mended: bool = False  # whether the result has changed since

    @property
    def needs_a_look(self) -> bool:
        return not self.is_mended and (self.doubts > 0 or self.share > LARGE_SHARE)


def _stamp(path: Path) -> str:
    return f"{path.stat().st_size}-{path.stat().st_mtime_ns}" if path.exists() else ""


def _earlier_cards(page: Path, outputs: Mapping[str, Path]) -> list[Card]:
    """A result that was mended by hand since is opened itself, so that no advice undoes that work."""
    cards = []
    for name, percent, doubts, rest in _SECTION.findall(page.read_text("utf-8", "replace") if page.is_file() else ""):
        found = re.search(r'<b data-stamp="(.*?)">(.*?)</b>.*?<code>(.*?)</code>', rest, re.DOTALL)
        stamp, result, command = map(html.unescape, found.groups() if found else ("", "", ""))
        card = Card(
            html.unescape(name), float(percent) / 100, int(doubts), _PICTURE.findall(rest), result, stamp, command
        )
        if (output := outputs.get(card.name)) and stamp != _stamp(output):
            command = shell.joined(["srtd", "draw", typed(output)])
            card = card._replace(result=printable(str(output)), command=command, is_mended=bool(stamp))
        cards.append(card)
    return cards


def _drawing_command(job: JobOptions, found: list[tuple[slice, ...]]) -> str:
    """A logo was told from all the pictures together, so one picture is given its place too."""
    holes, fill = job.holes, job.fill
    if job.save_mask:
        holes = type(holes)(mask=(job.save_mask,), from_=holes.from_)
    elif holes.find == ("logo",):
        holes = replace(holes, rect=(*holes.rect, *map(Rectangle.around, found)))
    fill = FillOptions(method=fill.method, seed=fill.seed, model=fill.model, grain=fill.grain, wrap=fill.wrap)
    own = JobOptions(holes=holes, fill=fill, variable=job.variable, frames=job.frames)
    return shell.joined(["srtd", "draw", typed(job.input), *flags(own), "-o", typed(job.output)])


def _card(row: Row, job: JobOptions) -> Card:
    card, result = row["card"], printable(row["output"])
    pictures, command = [b64encode(each).decode() for each in card["pictures"]], _drawing_command(job, card["found"])
    return Card(
        printable(row["input"]), row["missing_fraction"], card["doubts"], pictures, result, _stamp(job.output), command
    )


def _going_on(plan: BatchPlan) -> str:
    """Return the command that does only the pictures that have no result yet."""
    output = ["-o", typed(plan.output) + os.sep * plan.output.is_dir()] if plan.output else []
    own = replace(plan.template, overwrite=False, skip_existing=True)
    return shell.joined(["srtd", "complete", *map(typed, plan.names), *flags(own), *output])


def _page(plan: BatchPlan, page: Path, reports: Mapping[Path, Row]) -> str:
    """The most doubtful come first: by the marks that were near the line, and then by the size of their holes."""
    skipped = {printable(str(path)): output for path, output in plan.skipped.items()}
    earlier = _earlier_cards(page, skipped) if plan.template.skip_existing else []
    new = (_card(row, plan.jobs[path]) for path, row in reports.items() if "card" in row)
    cards = {card.name: card for card in (*earlier, *new)}
    ranked = sorted(cards.values(), key=lambda card: (-card.doubts, -card.share, card.name))
    return rendered(
        "album.html",
        to_look_at=[card for card in ranked if card.needs_a_look],
        fine=[card for card in ranked if not card.needs_a_look],
        errors=[printable(row["error"]) for row in reports.values() if "error" in row],
        unshown=[name for name in skipped if name not in cards],
        going_on=_going_on(plan),
    )


def write_reports(plan: BatchPlan, reports: Mapping[Path, Row]) -> None:
    """Write the files of `--report` and of `--preview`'s page, for the inputs that have finished."""
    options, reports = plan.template, {path: reports[path] for path in plan.inputs if path in reports}
    if (path := options.report) and (plain := list(map(without_card, reports.values()))):
        is_table = path.suffix.lower() == ".csv"
        write_text(path, csv_text(plain) if is_table else json_document(plain if plan.is_batch else plain[0]))
    if options.preview and options.previews_on_a_page and (plan.jobs or plan.skipped):
        write_text(options.preview, _page(plan, options.preview, reports))
