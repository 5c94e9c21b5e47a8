"""`--find logo`."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from ....frames import Frame, Source
from ....imaging.regions import grown, merged
from ....progress import Advice, Note
from ...rectangle import Rectangle
from ...sources import MaskRequest, MaskSource, PendingFrame
from ..tools import as_places
from .lasting import FEW
from .records import Logo
from .search import Findings, evenly, find_logos, kept_copy


def tell(request: MaskRequest, findings: list[Findings]) -> None:
    logos, is_still = [logo for each in findings for logo in each.logos], any(each.is_still for each in findings)
    most = max((each.pictures for each in findings), default=FEW)
    if logos:
        places = as_places(merged([grown(logo.box, (4, 4), request.size) for logo in logos]))
        when = " for part of the time" if any(logo.pattern for logo in logos) else ""
        request.note(Note(f"found {'a logo' if len(logos) == 1 else f'{len(logos)} logos'}{when}.", places=places))
    reason = "the scene stands still" if most > 1 else "there is only one picture"
    if is_still and (logos or request.options.within):
        advice = Advice("Check with {}.", "preview"), Advice("If it is wrong, use {}.", "rect")
        request.note(Note(f"{reason}, so a logo is told by its looks alone.", advice))
    elif is_still:
        where = Advice("Say where it is with {}.", "within", "X,Y,W,H")
        request.note(Note.of(f"found no logo, but {reason}, which makes one hard to tell.", where))
    elif not logos:
        request.note("found no logo." + (" It takes several pictures with different scenes." if most < FEW else ""))


def _samples(source: Source, span: Rectangle | None) -> Iterator[tuple[Source, Frame]]:
    first, end = _frame_numbers(source, span)
    wanted = set(evenly(end - first))
    with closing(source.frames_from(first) if span else source.frames()) as frames:
        yield from ((source, frame) for number, frame in enumerate(islice(frames, end - first)) if number in wanted)


def _frame_numbers(source: Source, span: Rectangle | None) -> list[int]:
    return np.searchsorted(source.starts.clip(0), (span.start, span.end)).tolist() if span else [0, source.count]


def _by_span(request: MaskRequest) -> list[tuple[Rectangle | None, Logo]]:
    """Each span of time that `--within` names is searched on its own. A logo comes with a rectangle of its span."""
    spans: dict[tuple[float, float], list[Rectangle]] = {}
    for box in request.options.within:
        spans.setdefault((box.start, box.end), []).append(box)
    findings: list[tuple[Rectangle | None, Findings]] = []
    for boxes in list(spans.values()) or [[]]:
        span = boxes[0] if boxes and boxes[0].is_timed else None
        if range(*_frame_numbers(request.source, span)):
            part = replace(request, options=replace(request.options, within=tuple(boxes)))
            findings.append((span, find_logos(part, partial(_samples, request.source, span))))
    tell(request, [each for _, each in findings])
    return [(span, logo) for span, each in findings for logo in each.logos]


def finder(request: MaskRequest) -> MaskSource:
    shared = request.options.logos
    logos = _by_span(request) if shared is None else [(None, logo) for logo in shared]
    comes_and_goes = any(logo.pattern for _, logo in logos)

    def stage(pending_frames: Iterator[PendingFrame]) -> Iterator[PendingFrame]:
        last, part = None, np.empty(0, bool)
        for pending in pending_frames:
            small = kept_copy(request.source.rgb(pending.frame)) if comes_and_goes else np.empty(0)
            due = (logo for span, logo in logos if not span or span.covers(pending.frame.seconds))
            showing = [logo for logo in due if not logo.pattern or logo.pattern.shows_in(small)]
            if list(map(id, showing)) != last:
                last, part = list(map(id, showing)), np.zeros((*request.size, 1), bool)
                for logo in showing:
                    part[logo.box] |= logo.holes[..., None]
            pending.parts.append(part)
            pending.found += [logo.box for logo in showing]
            yield pending

    return MaskSource(
        stage,
        varies=any(box.is_timed for box in request.options.within),
        comes_and_goes=comes_and_goes,
        logos=tuple(logo for _, logo in logos),
    )
