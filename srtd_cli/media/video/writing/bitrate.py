"""`--bitrate`. An encoder's own control needs some seconds to settle, so a short clip is tried instead."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

from ....progress import Notify
from .codecs import name_of
from .encoders import DEFAULT_CRF, LOSSLESS_CODECS, Choice, dial_range

SHORT_FRAMES, SHORT_PIXELS = 400, 200_000_000  # with more, trials would take longer than they are worth
MOST_TRIALS, LEAST_PARTS = 5, 4
NEAR_ENOUGH = 0.1  # the log of the ratio to the rate that is wanted
HALVING = {"libx264": 6, "libx264rgb": 6, "libx265": 6}  # steps that halve the rate; about 12 for the others

Measure = Callable[[Choice], float]
"""The bits a second that the original's frames take."""


def stretches_to_try(edges: Sequence[int], pixels: int) -> list[range]:
    """Of a clip that is encoded in parts with these edges. None if they are long enough for the encoder to settle."""
    parts, affordable = [range(*ends) for ends in pairwise(edges)], min(SHORT_FRAMES, SHORT_PIXELS // pixels)
    if len(parts[0]) > (affordable if len(parts) == 1 else SHORT_FRAMES):
        return []
    return parts[:: max(1, min(edges[-1] // max(1, affordable), len(parts) // LEAST_PARTS))]


def _by_trials(choice: Choice, bitrate: int, ends: tuple[float, float], measure: Measure) -> Choice:
    is_crf = choice.encoder in DEFAULT_CRF
    misses: dict[float, float] = {}
    dial: float = DEFAULT_CRF[choice.encoder] + 12 if is_crf else 4
    while dial not in misses and len(misses) < MOST_TRIALS:
        misses[dial] = miss = math.log(measure(replace(choice, dial=dial)) / bitrate)
        if abs(miss) < NEAR_ENOUGH:
            break
        over, under = ([each for each in misses if (misses[each] > 0) == side] for side in (True, False))
        if over and under:
            low, high = max(over), min(under)
            dial = low + (high - low) * misses[low] / (misses[low] - misses[high])
        else:  # further each time, since some material answers slowly
            step = miss * len(misses)
            dial = (
                dial + step / math.log(2) * HALVING.get(choice.encoder, 12) if is_crf else dial * math.exp(1.5 * step)
            )
        dial = round(min(max(dial, ends[0]), ends[1]), int(choice.encoder in HALVING))
    return replace(choice, dial=min(misses, key=lambda each: abs(misses[each])))


def aimed(choice: Choice, bitrate: int, measure: Measure | None, note: Notify) -> Choice:
    """The choice for these bits a second. Without `measure`, the encoder steers by itself."""
    ends = dial_range(choice.encoder)
    if ends and measure:
        return _by_trials(choice, bitrate, ends, measure)
    if choice.encoder in ("prores_ks", "dnxhd", "dvvideo", *LOSSLESS_CODECS, "wrapped_avframe"):
        note(
            f"--bitrate has no effect on {name_of(choice.codec)}, whose size follows from its profile and the picture."
        )
        return choice
    return replace(choice, bitrate=bitrate)
