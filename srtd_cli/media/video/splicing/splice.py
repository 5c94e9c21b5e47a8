"""Encoding only the stretches that have holes, and copying the other packets."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from ....drafts import scratch_folder
from ....errors import UnsoundSplice, naming
from ....frames import Encoding
from ....progress import Notify
from .. import ffmpeg
from ..reading.decode import Stamp
from ..reading.probe import Probe
from ..writing.containers import TS, Container
from ..writing.copying import copy_original, copy_picture, obstacle_to_copying, revealed
from ..writing.encode import note_what_frames_lose
from ..writing.encoders import Choice, exact_format, profile_like
from ..writing.feeding import WriteRaw, feeding
from ..writing.options import video_options, works
from ..writing.output import Output, output_like
from ..writing.plan import StoredFrames, chroma_siting
from .joins import Joins, Segment
from .joins_check import fault_in

_ENCODERS = {"h264": "libx264", "hevc": "libx265"}
_IN_BAND_TAGS = {"h264": "avc3", "hevc": "hev1"}
_RECENT = 8  # frames kept, since a stretch starts a little before its first hole


def _stretch_options(probe: Probe, encoding: Encoding) -> list[str]:
    encoder = _ENCODERS[probe.video.codec]
    bitrate = probe.bitrate if isinstance(encoding.bitrate, str) else encoding.bitrate
    choice = Choice(encoder, exact_format(encoder, probe.look), bitrate=bitrate)
    options = video_options(replace(probe.look, aspect=probe.coded_aspect), choice, TS, encoding, chroma_siting(probe))
    # Frames in the order of showing fit between any others' decoding times.
    gop = max(10, round(len(probe.timeline) / np.count_nonzero(probe.packets.is_key)))
    options += ["-g", str(gop), "-bf", "0"]
    if encoder == "libx265":
        options[options.index("-x265-params") + 1] += ":bframes=0:info=0:repeat-headers=1:open-gop=0"
        return options
    assert probe.sets
    profile = None if encoding.lossless else profile_like(encoder, probe.profile)
    return [
        *options,
        "-x264-params",
        f"sps-id={probe.sets.spare_number}",
        *(["-profile:v", profile] if profile else []),
    ]


def obstacle(probe: Probe, container: Container, encoding: Encoding) -> str | None:
    """Why this video cannot be spliced into this container, if it cannot."""
    if probe.sets is None:
        return f"it is {probe.video.codec}, not H.264 or HEVC"
    if encoding.codec not in (None, "same", probe.video.codec):
        return f"--codec {encoding.codec} is not its own"
    if probe.look_varies:
        return "its frames change their size or look on the way"
    if probe.sets.spare_number is None:
        return "it leaves no number free for another parameter set"
    with TemporaryDirectory(prefix="srtd-") as folder:
        if reason := obstacle_to_copying(probe, container, encoding, Path(folder, "trial")):
            return reason
        has_format = exact_format(_ENCODERS[probe.video.codec], probe.look)
        if not has_format or not works(probe.look, _stretch_options(probe, encoding), TS.muxer, Path(folder, "trial")):
            return f"new frames cannot be made to match its {probe.look.pixel_format}"
    return None


class _Splicer:
    def __init__(self, probe: Probe, encoding: Encoding, originals: StoredFrames, folder: Path, note: Notify) -> None:
        self._probe, self._originals, self._folder, self._note = probe, originals, folder, note
        self._options, self.joins = _stretch_options(probe, encoding), Joins(probe)
        self.stretches: list[Segment] = []
        self.encoder = ExitStack()
        self._send: WriteRaw | None = None
        self._next = 0  # the frame that the open stretch needs
        self._recent: deque[tuple[list[np.ndarray], Stamp]] = deque(maxlen=_RECENT)

    def _encode(self, planes: list[np.ndarray], stamp: Stamp) -> None:
        assert self._send
        note_what_frames_lose(stamp, self._note)
        self._send(planes, int(self._probe.timeline.starts[stamp.number] - self._probe.timeline.starts[0]), 1)
        self._next = stamp.number + 1

    def _catch_up(self, end: int) -> None:
        """Encode the frames before this one, which have no holes."""
        if self._recent and self._recent[0][1].number <= self._next:
            for planes, stamp in self._recent:
                if self._next == stamp.number < end:
                    self._encode(planes, stamp)
        if self._next < end:
            with closing(self._originals(self._next)) as frames:
                for planes, stamp in islice(frames, end - self._next):
                    self._encode(planes, stamp)

    def end_stretch(self) -> None:
        if self._send:
            self._catch_up(self.stretches[-1].frames.stop)
            self.encoder.close()
            self._send = None

    def cover(self, number: int) -> None:
        """See that a stretch is open which has this frame."""
        needed = self.joins.around(number)
        if self._send and needed.start <= self.stretches[-1].frames.stop:
            last = self.stretches[-1]
            self.stretches[-1] = last._replace(frames=range(last.frames.start, needed.stop))
            return
        self.end_stretch()
        file = self._folder / f"{len(self.stretches)}.{self._probe.video.codec}"
        self.stretches.append(Segment(needed, file))
        unturned = replace(self._probe.look, orientation=1)
        self._send = self.encoder.enter_context(feeding(unturned, [*self._options, ffmpeg.url(file)]))
        self._next = needed.start

    def write(self, planes: list[np.ndarray], stamp: Stamp, has_changed: bool) -> None:
        if has_changed:
            self.cover(stamp.number)
        if self._send and stamp.number in self.stretches[-1].frames:
            self._catch_up(stamp.number)
            self._encode(planes, stamp)
        else:
            self._recent.append((planes, stamp))


@contextmanager
def splicing(
    path: Path, container: Container, probe: Probe, encoding: Encoding, originals: StoredFrames, note: Notify
) -> Iterator[tuple[Output, Callable[[list[np.ndarray], Stamp, bool], None]]]:
    """The output, and a writer of frames and whether each has changed. It needs none but those that have."""
    with (
        output_like(path, container, probe, encoding, note, is_copied=True) as output,
        scratch_folder(path) as folder,
        naming(path, only=ffmpeg.EncodingError),
    ):
        splicer = _Splicer(probe, encoding, originals, folder, note)
        trimmed = revealed(probe, output.container)  # hidden frames go when those beside them are encoded again
        with splicer.encoder:
            if "start" in trimmed:
                splicer.cover(0)
            yield output, splicer.write
            if "end" in trimmed:
                splicer.cover(len(probe.timeline) - 1)
            splicer.end_stretch()
        if not splicer.stretches:
            copy_original(output, probe)
            return
        splicer.joins.write(splicer.stretches, folder / "joined.mp4", output.origin, in_band=output.container is TS)
        # Only these tags allow parameter sets that the header does not list.
        tag = _IN_BAND_TAGS[probe.video.codec] if output.container.has_boxes and splicer.joins.replaces_sets else None
        copy_picture(output, folder / "joined.mp4", 0, 0, tag)
        if fault := fault_in(output.draft, probe, splicer.stretches):
            raise UnsoundSplice(fault)
        if splicer.joins.has_open_gops:
            encoded = f"{sum(len(each.frames) for each in splicer.stretches)} of {len(probe.timeline)} frames"
            note(f"H.264 cannot be spliced safely at an open GOP, so {encoded} were encoded again.")
        if tag == "hev1":
            note("spliced HEVC is tagged hev1, which Apple's players refuse. Leave out --splice for those.")
