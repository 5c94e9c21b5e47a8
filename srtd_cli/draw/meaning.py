"""What the marks mean besides their holes, as options: who is spared, the other shots, and a blend to undo."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ..masks.options import HoleOptions
from ..masks.rectangle import ObjectBox
from .marks import Drawing


class Meaning(NamedTuple):
    options: HoleOptions
    names_the_holes: bool  # whether the options give the holes too, so that no mask file is needed


def spared_in(drawing: Drawing, given: HoleOptions) -> tuple[ObjectBox, ...]:
    crowds = [mark.layer.named_by for mark in drawing.marks if mark.layer and mark.layer.named_by.kinds]
    return (crowds[-1] if crowds else given).protect


def meaning_of(drawing: Drawing, given: HoleOptions, shots: tuple[Path, ...]) -> Meaning:
    """`given` are the options of the command line."""
    if len(drawing.marks) == 1 and (layer := drawing.marks[0].layer) and not drawing.marks[0].erases:
        own = layer.named_by
        can_be_typed = all(
            each.outline is None and (each.seconds or not each.frame) for each in (*own.object, *own.point)
        )
        if can_be_typed and own.from_ == shots and (own.protect or own.enclosed or shots or drawing.whole_layers):
            return Meaning(own, True)
    options = HoleOptions(protect=spared_in(drawing, given), from_=shots)
    for layer in drawing.whole_layers:
        own = layer.named_by
        if layer.has_blends:
            options = replace(options, find=("logo",), within=own.within, sensitivity=own.sensitivity)
        options = replace(options, mask_alpha=options.mask_alpha or own.mask_alpha)
    return Meaning(options, False)
