"""One steady clock for a recording whose own starts again or leaps, as it does where files were joined."""

from itertools import pairwise

import numpy as np

from .survey import Packets

LEAP = 10.0  # seconds; a shorter gap is lost signal, and stays
SLIP = 0.1  # seconds that a clock may go back without having started again
LONGEST_DELAY = 1.0  # seconds from decoding to showing; a demuxer's guess across a join gives more, or less than none
STRAY = 30.0  # seconds from any picture, at which a packet's time is plainly wrong


def _resets(video: Packets, sounds: list[Packets]) -> list[int]:
    """The picture's packets at which a new clock starts."""
    times = video.seconds()
    steps = np.diff(times)

    def sound_goes_on(at: int) -> bool:
        for sound in sounds:
            between = sound.seconds()[slice(*np.searchsorted(sound.order, video.order[at : at + 2]))]
            if (abs(between - times[at] - steps[at] / 2) < steps[at] / 4).any():
                return True
        return False

    doubtful = np.flatnonzero((steps < -SLIP) | (steps > LEAP)).tolist()
    return [at + 1 for at in doubtful if steps[at] < 0 or not sound_goes_on(at)]


def _parts_of(stream: Packets, video: Packets, edges: np.ndarray) -> np.ndarray:
    """Each packet's part, or -1: the one with a picture nearest to it, in the file and in time."""
    times, own = video.seconds(), stream.seconds()
    beside = np.searchsorted(video.order, stream.order).clip(0, len(times) - 1)
    around = (np.searchsorted(edges, beside, "right") - 1 + np.array([[0], [-1], [1]])).clip(0, len(edges) - 2)
    nearest = beside.clip(edges[around], edges[around + 1] - 1)
    distance = abs(times[nearest] - own) + abs(nearest - beside) * np.median(abs(np.diff(times)))
    return np.where(distance.min(axis=0) < STRAY, distance.argmin(axis=0).choose(around), -1)


def corrections(streams: dict[int, Packets], video_index: int, sound_indices: list[int]) -> dict[int, np.ndarray]:
    """Seconds to add to each packet of each stream, so that each part follows the last; NaN for a stray packet.

    Empty if the clock runs through.
    """
    video = streams[video_index]
    resets = _resets(video, [streams[index] for index in sound_indices])
    if not resets:
        return {}
    edges = np.array([0, *resets, len(video.order)])
    parts = {index: _parts_of(stream, video, edges) for index, stream in streams.items()}
    parts[video_index] = np.repeat(np.arange(len(edges) - 1), np.diff(edges))

    starts, ends = np.full(len(edges), np.inf), np.full(len(edges), -np.inf)  # the last takes the strays
    for index in (video_index, *sound_indices):
        stream = streams[index]
        delay = stream.pts * stream.tick - stream.seconds()
        shown = stream.seconds() + np.where((delay >= 0) & (delay < LONGEST_DELAY), delay, 0)
        np.minimum.at(starts, parts[index], shown)
        np.maximum.at(ends, parts[index], shown + stream.duration * stream.tick)
    gaps = [ends[earlier] - starts[later] for earlier, later in pairwise(range(len(edges) - 1))]
    offsets = np.append(np.cumsum([0, *gaps]), np.nan)
    return {index: offsets[part] for index, part in parts.items()}
