"""The constants of `motion`. Values are on a scale of 0 to 255, and errors are mean squares on that scale.

Lengths are in steps: a step is one pixel in small frames, and `zoom` pixels in large ones.
"""

from dataclasses import dataclass

SMALL_FRAME = 360  # pixels along the shorter side, for each unit of zoom


def zoom_for(height: int, width: int) -> int:
    return max(1, round(min(height, width) / SMALL_FRAME))


@dataclass(frozen=True, kw_only=True)
class Recipe:
    margin: int = 64  # around the holes, over which flow is found; half of it is kept at full size
    guard: int = 4  # around the holes, where the flow that was found is not believed
    ring: int = 12  # around the holes, where a source is compared with the frame that it is to fill
    ring_falloff: float = 4.0
    sightings: int = 3  # of each pixel, each way in time

    # The expected error of a source; it counts by the inverse square of that.
    least_error: float = 1.0
    ring_error: float = 1.0  # times its error on the ring
    frame_error: float = 2.0  # for each frame that it is away
    drift_error: float = 0.0  # for each squared step of doubt in the flow, times the ring's busyness
    guess_error: float = 0.7  # of a first guess, for each step of depth in its hole, times the ring's busyness
    calm: float = 2.0  # added to the busyness
    colour_match: float = 0.7  # the share of the difference on the ring that is spread over a source


RECIPE = Recipe()
