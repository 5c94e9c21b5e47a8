"""The constants of `motion`. Values are on a scale of 0 to 255, and errors are mean squares on that scale.

Lengths are in steps: a step is one pixel in small frames, and `zoom` pixels in large ones.
"""

from dataclasses import dataclass

SMALL_FRAME = 360  # pixels along the shorter side, for each unit of zoom


def zoom_for(height: int, width: int, is_deep: bool = False) -> int:
    """Deep holes do better with larger steps, and take less time."""
    return max(1, round(min(height, width) / SMALL_FRAME + 0.25 * is_deep))


@dataclass(frozen=True, kw_only=True)
class MotionRecipe:
    margin: int = 64  # around the holes, over which flow is found; half of it is kept at full size
    guard: int = 3  # around the holes, where the flow that was found is not believed
    ring: int = 12  # around the holes, where a source is compared with the frame that it is to fill
    ring_falloff: float = 4.0
    sightings: int = 3  # of each pixel, each way in time

    # The expected error of a source; it counts by the inverse square of that.
    least_error: float = 1.0
    ring_error: float = 0.45  # times its error on the ring, and again for each step of depth in the hole
    frame_error: float = 1.4  # for each frame that it is away
    drift_error: float = 0.07  # times the doubt in the flow, and the busyness to the power below
    drift_power: float = 1.45
    guess_error: float = 0.45  # of a first guess, times the busyness and its squared depth in its hole
    own_error: float = 12.0  # added for the frame's own first guess
    borrowed_guess: float = 1.5  # the factor for another frame's
    calm: float = 0.1  # added to the busyness, which is the mean squared detail on the ring


RECIPE = MotionRecipe()
