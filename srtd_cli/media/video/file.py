"""A video file as a `Source`."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from fractions import Fraction
from functools import reduce
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import cast

import numpy as np

from ...errors import naming
from ...frames import Encoding, Frame, Sink, Source
from ...progress import Advice, Note, Notify
from ...solver.records import DataKind
from ..orientation import as_stored, is_sideways, upright
from .ffmpeg import EncodingError
from .layout import Layout
from .reading.decode import Stamp, decode
from .reading.look import FULL, LIMITED
from .reading.probe import RAW_STREAMS, probe
from .splicing.splice import obstacle, splicing
from .writing.codecs import is_lossless
from .writing.containers import Container, container_for
from .writing.copying import copy_original, obstacle_to_copying, revealed
from .writing.encode import WriteStored, encoding_all
from .writing.encoders import LOSSLESS_CODECS, dial_range
from .writing.output import Output, output_like
from .writing.plan import Plan, plan_for
from .writing.viewing import sphere_of

# The shares of red and blue in luma, by the matrix's number: BT.709 and BT.2020.
_LUMA_WEIGHTS = {1: (0.2126, 0.0722), 9: (0.2627, 0.0593), 10: (0.2627, 0.0593)}
_STANDARD_DEFINITION = (0.299, 0.114)
NOTABLE_GROWTH = 2
_LEAST_INTERLACED_ROWS = 8


def _has_changed(frame: Frame) -> bool:
    return frame.filled is not None and bool(frame.filled.any())


class VideoFile(Source):
    has_times = is_video = True

    def __init__(self, path: Path, note: Notify, fps: Fraction | None = None, layout: Layout | None = None) -> None:
        """`layout` is the pixel format to decode to; by default the file's own."""
        self.path, self.probe, self._note = path, probe(path, note, fps), note
        look = self.look = self.probe.look
        own = self.layout = layout or look.layout
        is_turned = is_sideways(look.orientation)
        self.height, self.width = (look.width, look.height) if is_turned else (look.height, look.width)
        self.channels, self.itemsize = 1 if own.family == "gray" else 3, own.dtype.itemsize
        self.peak = 2**own.depth - 1
        self.opaque = self.peak if own.has_alpha else None
        self.is_lossy = own.family == "yuv" or self.probe.video.codec not in LOSSLESS_CODECS
        self.luma_first = own.family != "gbr"
        self.kind = DataKind.UNSURE if own.family == "gray" and own.depth >= 16 else DataKind.PHOTOGRAPH
        self.is_in_colour = self.channels == 3
        is_sphere = (sphere := sphere_of(self.probe)) and sphere.kind == b"equi" and not any(sphere.layout)
        self.latitudes = (90, -90) if is_sphere and not is_turned and self.width == 2 * self.height else None
        self.comments = tuple(self.probe.metadata.values())
        self._limited_range = (look.colour.range or (LIMITED if own.family == "yuv" else FULL)) == LIMITED

        timeline, tick = self.probe.timeline, float(look.time_base)
        self.count, self.rate = len(timeline), look.rate
        self.starts = (timeline.starts * tick - self.probe.start).round(6)
        self.durations = tuple((np.append(np.diff(timeline.starts), timeline.lengths[-1]) * tick).tolist())
        self.is_interlaced = bool(look.first_field) and look.height >= _LEAST_INTERLACED_ROWS
        if fps and self.probe.container not in RAW_STREAMS:
            note("its frames have times of their own, so --fps has no effect.")

        self.pixel_aspect = float(look.aspect or 1) ** (-1 if is_turned else 1)
        shown = round(look.width * (look.aspect or 1)), look.height
        if shown[0] != look.width:
            sizes = f"stored as {self.width}×{self.height} and shown as {shown[is_turned]}×{shown[not is_turned]}"
            advice = Advice("{} takes the other too.", "fit_mask", True)
            note(Note.of(f"it is {sizes}. Rectangles and masks refer to the stored size.", advice))

    def _stored_frames(self, first: int) -> Generator[tuple[list[np.ndarray], Stamp], None, None]:
        look = self.look
        frames = decode(self.probe.track, look, self.probe.timeline, self.layout, first, self._note)
        with naming(self.path), closing(frames):
            for raw, stamp in frames:
                yield self.layout.planes(raw, look.height, look.width), stamp

    def frames(self) -> Generator[Frame, None, None]:
        return self.frames_from(0)

    def frames_from(self, first: int) -> Generator[Frame, None, None]:
        with closing(self._stored_frames(first)) as frames:
            for stored, stamp in frames:
                planes = [upright(plane, self.look.orientation) for plane in stored]
                alpha = planes.pop()[..., 0] if self.layout.has_alpha else None
                yield Frame(planes, alpha, float(self.starts[stamp.number]), stamp)

    def fields(self, plane: np.ndarray) -> list[np.ndarray]:
        stored, first = as_stored(plane, self.look.orientation), int(self.look.first_field == "bottom")
        return [upright(stored[row::2], self.look.orientation) for row in (first, 1 - first)]

    def _chroma_rows(self) -> np.ndarray:
        """For each stored row, its row of chroma. In interlaced video, each field has its own."""
        rows, cell = np.arange(self.look.height), self.layout.chroma_cell[0]
        if not self.is_interlaced:
            return rows // cell
        by_field = rows // 2 // cell * 2 + rows % 2
        return np.where(by_field > rows[-1] // cell, by_field - 2, by_field)

    def split(self, holes: np.ndarray, scattered: bool) -> list[np.ndarray]:
        """A chroma sample carries the colour of any overlay on its pixels, so it is a hole if any of them is.

        Under scattered sampling that would lose nearly all chroma; there it is a hole only if all of them are.
        """
        if self.layout.subsampling == "444":
            return [holes]
        (rows, columns), orientation = self.layout.chroma_cell, self.look.orientation
        chroma = as_stored(holes[..., 1:] if holes.shape[2] > 1 else holes, orientation)
        height = -(-chroma.shape[0] // rows)
        if self.is_interlaced and rows > 1:  # bring together the rows that share their chroma
            under = np.arange(height)[:, None] // 2 * 2 * rows + np.arange(height)[:, None] % 2 + 2 * np.arange(rows)
            chroma = chroma[under.ravel().clip(0, chroma.shape[0] - 1)]
        chroma = np.pad(chroma, ((0, -chroma.shape[0] % rows), (0, -chroma.shape[1] % columns), (0, 0)), "edge")
        corners = [chroma[row::rows, column::columns] for row in range(rows) for column in range(columns)]
        if holes.shape[2] > 1 and scattered:  # the mask was drawn for entries, so keep its rate
            return [holes[..., :1], upright(corners[0], orientation)]
        merged = reduce(np.logical_and if scattered else np.logical_or, corners)
        return [holes[..., :1], upright(merged, orientation)]

    def blacks(self) -> list[object]:
        unit = 2 ** (self.layout.depth - 8)
        black = 16 * unit if self._limited_range else 0
        if self.layout.family != "yuv":
            return [black]
        return [(black, 128 * unit, 128 * unit)] if self.layout.subsampling == "444" else [black, 128 * unit]

    def _to_rgb(self) -> np.ndarray:
        """The matrix, with a last column of offsets, from samples to full-range colours on the scale of `peak`."""
        peak, unit = self.peak or 0, 2 ** (self.layout.depth - 8)
        luma_gain, chroma_gain = (peak / (219 * unit), peak / (224 * unit)) if self._limited_range else (1, 1)
        black = 16 * unit if self._limited_range else 0
        if self.layout.family != "yuv":
            return np.c_[np.eye(self.channels), [-black] * self.channels] * luma_gain
        in_red, in_blue = _LUMA_WEIGHTS.get(self.look.colour.colorspace, _STANDARD_DEFINITION)
        luma = np.array([in_red, 1 - in_red - in_blue, in_blue])
        to_yuv = [luma, (np.eye(3)[2] - luma) / (2 - 2 * in_blue), (np.eye(3)[0] - luma) / (2 - 2 * in_red)]
        matrix = np.linalg.inv(to_yuv) * (luma_gain, chroma_gain, chroma_gain)
        return np.c_[matrix, -matrix @ (black, 128 * unit, 128 * unit)]

    def rgb_matrix(self) -> np.ndarray:
        matrix = self._to_rgb()
        matrix[:, -1] *= 255 / (self.peak or 1)
        return matrix.repeat(3 // self.channels, axis=0)

    def _interleaved(self, frame: Frame) -> np.ndarray:
        import cv2

        channels = list(np.moveaxis(frame.planes[0], 2, 0))
        if len(frame.planes) > 1:
            look, rows, columns = self.look, self._chroma_rows(), self.layout.chroma_cell[1]
            for plane in np.moveaxis(as_stored(frame.planes[1], look.orientation), 2, 0):
                wide = cv2.resize(plane, None, fx=columns, fy=1, interpolation=cv2.INTER_NEAREST)
                channels.append(upright(wide[rows, : look.width], look.orientation))
        return cv2.merge(channels)

    def full_size(self, frame: Frame) -> np.ndarray:
        import cv2

        colours = cv2.transform(self._interleaved(frame).astype(np.float32), self._to_rgb())
        return colours.reshape(self.height, self.width, -1).clip(0, self.peak)

    def rgb(self, frame: Frame) -> np.ndarray:
        import cv2

        shown = cv2.transform(self._interleaved(frame), self._to_rgb() * (255 / (self.peak or 1)))
        shown = shown if shown.dtype == np.uint8 else cv2.convertScaleAbs(shown)
        return cv2.merge([shown] * 3) if self.channels == 1 else shown

    def exact_rgb(self, frame: Frame) -> tuple[np.ndarray, float]:
        if self.layout.depth == 8:
            return self.rgb(frame), 255
        return np.broadcast_to(self.full_size(frame), (self.height, self.width, 3)), self.peak or 1

    def exact_suffix(self) -> str:
        return ".mkv"

    def besides_frames(self) -> list[str]:
        kinds = {
            "audio": "the sound",
            "subtitle": "subtitles",
            "video": "further pictures",
            "attachment": "attachments",
        }
        lost = [name for kind, name in kinds.items() if any(stream.kind == kind for stream in self.probe.others)]
        had = {
            "chapters": self.probe.has_chapters,
            "closed captions": self.probe.has_captions,
            "interlacing": self.is_interlaced,
            "the pixels' shape": self.pixel_aspect != 1,
            "HDR": self.look.colour.is_hdr,
            "tags such as the title and location": {"title", "location", "comment"} & self.probe.metadata.keys(),
        }
        return lost + [name for name in had if had[name]]

    def _stored(self, frame: Frame) -> list[np.ndarray]:
        planes = frame.planes if frame.alpha is None else [*frame.planes, frame.alpha[..., None]]
        return [as_stored(plane, self.look.orientation) for plane in planes]

    def write_to(self, write: WriteStored) -> Callable[[Frame], None]:
        return lambda frame: write(self._stored(frame), frame.stamp)

    def shown_to_covers(self, output: Output, write: Callable[[Frame], None]) -> Callable[[Frame], None]:
        def show_and_write(frame: Frame) -> None:
            for cover in output.covers if _has_changed(frame) else ():
                cover.see(self.rgb(frame), np.logical_or.reduce(cast(np.ndarray, frame.filled), axis=2))
            write(frame)

        return show_and_write

    def is_master_for(self, path: Path) -> bool:
        container = container_for(path)
        is_alike = self.probe.container == (
            "mov" if container.has_boxes else "matroska" if container.is_matroska else container.muxer
        )
        return is_alike and is_lossless(self.probe)

    def can_splice(self, path: Path, encoding: Encoding, note: Notify) -> bool:
        if reason := obstacle(self.probe, container_for(path), encoding):
            note(f"--splice cannot work here, since {reason}: every frame is encoded again.")
        return not reason

    @contextmanager
    def planned(
        self, path: Path, encoding: Encoding, note: Notify, edges: Sequence[int] = ()
    ) -> Iterator[tuple[Plan, Output]]:
        """The block writes the output's draft by this plan; perhaps in parts, which have these `edges`."""
        with output_like(path, container_for(path), self.probe, encoding, note, is_copied=False) as output:
            with naming(path):
                plan = plan_for(self.probe, output, encoding, self._stored_frames, note, edges)
            with naming(path, only=EncodingError):
                yield plan, output
        growth = path.stat().st_size / self.path.stat().st_size
        if (
            growth >= NOTABLE_GROWTH
            and not encoding.bitrate
            and dial_range(plan.choice.encoder)
            and not encoding.lossless
        ):
            advice = Advice("{} aims at that size.", "bitrate", "same")
            note(Note.of(f"it grew to {growth:.1f} times the input's size.", advice))

    @contextmanager
    def sink(self, path: Path, encoding: Encoding, note: Notify) -> Iterator[Callable[[Frame], None]]:
        if not encoding.splice:
            with self.planned(path, encoding, note) as (plan, output), encoding_all(plan, output, note) as write:
                yield self.shown_to_covers(output, self.write_to(write))
            return
        with splicing(path, container_for(path), self.probe, encoding, self._stored_frames, note) as (output, splice):
            yield self.shown_to_covers(
                output, lambda frame: splice(self._stored(frame), frame.stamp, _has_changed(frame))
            )

    def copier(self, path: Path, note: Notify) -> Sink | None:
        container = container_for(path)
        with naming(path), TemporaryDirectory(prefix="srtd-") as folder:
            reason = obstacle_to_copying(self.probe, container, Encoding(), Path(folder, "trial"))
        if not reason and revealed(self.probe, container):
            reason = "a copy would show the frames that its edit list cuts off"
        if reason:
            note(f"every frame is encoded again, since {reason}.")
        return None if reason else self._copying(path, container, note)

    @contextmanager
    def _copying(self, path: Path, container: Container, note: Notify) -> Iterator[Callable[[Frame], None]]:
        with output_like(path, container, self.probe, Encoding(), note, is_copied=True, has_holes=False) as output:
            yield lambda _frame: None
            with naming(path, only=EncodingError):
                copy_original(output, self.probe)
