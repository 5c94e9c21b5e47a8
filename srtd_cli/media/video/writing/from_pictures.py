"""Video that has no original: from an animation, a stack or a folder of frames, and masks."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from itertools import count
from pathlib import Path

import numpy as np

from ....drafts import whole_file
from ....errors import naming
from ....frames import Encoding, Frame, Source
from ....progress import Advice, Note, Notify
from ...stills.picture import over_white, rescaled
from ..ffmpeg import EncodingError
from ..layout import Layout
from ..reading.look import FULL, Colour, StreamLook
from .bitrate import aimed
from .codecs import choose
from .containers import WEBM, container_for
from .encoders import Choice
from .feeding import feeding
from .options import keeping_the_length, video_options
from .output import ending

_SRGB = Colour(FULL, 0, 1, 13)
_MILLISECOND = Fraction(1, 1000)
_SHORTEST, _BROWSERS_DELAY = 0.011, 0.1  # seconds; browsers show a shorter frame for this long


def _layout(is_grey: bool, is_deep: bool, has_alpha: bool) -> Layout:
    name = "gbrap" if has_alpha else "gray" if is_grey else "gbrp"
    layout = Layout.of(f"{name}16le" if is_deep else name)
    assert layout
    return layout


def _timing(source: Source, has_timestamps: bool, note: Notify) -> tuple[Fraction, Fraction, list[int]]:
    """The rate, the time base, and each frame's length in it."""
    if not source.durations:
        advice = Advice("{} gives another rate.", "fps")
        note(Note.of(f"its frames have no times, so they are shown {source.rate} a second.", advice))
    durations = [each if each >= _SHORTEST else _BROWSERS_DELAY for each in source.durations]
    if len(set(source.durations)) <= 1:
        rate = source.rate if all(source.durations) else 1 / Fraction(str(_BROWSERS_DELAY))
        return rate, 1 / rate, [1] * source.count
    rate = Fraction(len(durations) / sum(durations)).limit_denominator(1001)
    if not has_timestamps:
        note("it cannot hold a variable frame rate. Write .mkv or .mp4 to keep that.")
        return rate, 1 / rate, [1] * source.count
    return rate, _MILLISECOND, np.diff(np.cumsum([0, *durations]).round(3) * 1000).round().astype(int).tolist()


@contextmanager
def video_sink(source: Source, path: Path, encoding: Encoding, note: Notify) -> Iterator[Callable[[Frame], None]]:
    container, has_alpha = container_for(path), source.opaque is not None
    keeps_alpha = has_alpha and (container is WEBM or (encoding.lossless and "ffv1" in container.lossless[:1]))
    layout = _layout(source.channels == 1, source.peak != 255 and encoding.lossless, keeps_alpha)
    if source.peak is None or source.channels not in (1, 3):
        note("video cannot hold these samples: scaled to what can be shown. Write .npy or .tif to keep them.")
    # H.264 in 4:2:0 has only even sizes.
    padding = [(0, 0 if encoding.lossless else size % 2) for size in (source.height, source.width)]
    height, width = source.height + padding[0][1], source.width + padding[1][1]
    if (height, width) != (source.height, source.width):
        note(f"players need an even size, so the last row or column is doubled: {width}×{height}.")
    rate, time_base, lengths = _timing(source, container.has_timestamps, note)
    look = StreamLook(
        width, height, layout, layout.name, _SRGB if layout.family == "gbr" else Colour(FULL), rate, time_base
    )
    peak, numbers, starts = 2**layout.depth - 1, count(), np.cumsum([0, *lengths]).tolist()

    def planes_of(frame: Frame) -> list[np.ndarray]:
        colour, white = source.exact_rgb(frame)
        planes = [rescaled(colour[..., :1] if layout.family == "gray" else colour, white, peak)]
        if frame.alpha is not None and source.opaque:
            alpha = frame.alpha[..., None]
            if keeps_alpha:
                planes.append(rescaled(alpha, source.opaque, peak))
            elif (alpha < source.opaque).any():
                note(f"{container.name} has no transparency here, so white shows through. Write .webm to keep it.")
                planes[0] = over_white(planes[0], alpha, peak, source.opaque)
        return [np.pad(plane, [*padding, (0, 0)], "edge") for plane in planes]

    with whole_file(path) as draft, naming(path, only=EncodingError):
        with naming(path):
            choice = choose(look, container, encoding, draft, note, original=None, for_players=not encoding.lossless)
        if encoding.bitrate == "same":
            note("--bitrate same has no effect, since the input is no video.")
        elif encoding.bitrate:
            choice = aimed(choice, encoding.bitrate, None, note)
        options = video_options(look, choice, container, encoding)
        if source.timecode and container.has_tags:
            options += ["-metadata:s:0", f"timecode={source.timecode}"]
        if container.has_boxes:
            options += ["-movflags", "+faststart"]
        options += keeping_the_length(np.array(starts[:-1]), np.array(lengths), container)
        with feeding(look, [*options, *ending(container, draft)]) as send:

            def write(frame: Frame) -> None:
                number = next(numbers)
                send(planes_of(frame), starts[number], lengths[number])

            yield write


@contextmanager
def writing_losslessly(
    path: Path, source: Source, channels: int, tags: dict[str, str]
) -> Iterator[Callable[[np.ndarray], None]]:
    """A writer of 8-bit (row, column, channel) pictures that go with the source's frames, such as masks."""
    container, layout, numbers = container_for(path), _layout(channels == 1, False, False), count()
    look = StreamLook(source.width, source.height, layout, layout.name, Colour(FULL), source.rate, 1 / source.rate)
    options = video_options(look, Choice("ffv1", None), container, Encoding(lossless=True))
    metadata = [word for name, text in tags.items() for word in ("-metadata", f"{name.lower()}={text}")]
    with (
        whole_file(path) as draft,
        naming(path, only=EncodingError),
        feeding(look, [*options, *metadata, *ending(container, draft)]) as send,
    ):
        yield lambda picture: send([picture], next(numbers), 1)
