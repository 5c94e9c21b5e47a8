"""A file held in memory, as a `Source`."""

import logging
import warnings
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ...drafts import whole_file
from ...errors import SrtdError, is_lack_of_memory, naming
from ...frames import Encoding, Frame, Source
from ...metrics import natural_peak
from ...progress import Advice, Note, Notify, ignore
from ...solver.records import DataKind
from ..orientation import upright
from . import table
from .announcements import latitudes_of
from .convert import LABELS, check_fits, cmyk_as_rgb, converted, from_linear_light, lab_as_rgb, srgb_of, straight_light
from .picture import Model, Picture, rescaled
from .previews import without_previews
from .sidecars import copy_sidecars
from .table import Format, ReadOptions

NO_LONGER_JPEG = Note.of(
    "written losslessly, so that no known pixel changes.",
    Advice("With the jpeg extra, {} changes only the blocks under the holes, and keeps the size.", "format", "same"),
)
NOTABLE_GROWTH = 1.5

for _library in ("imagecodecs", "tifffile", "netpbmfile"):
    logging.getLogger(_library).addHandler(logging.NullHandler())  # their remarks on odd files are not for users


@contextmanager
def _codec_errors(message: str) -> Iterator[None]:
    """Codecs raise anything at all on a damaged file."""
    try:
        with warnings.catch_warnings():
            for remark_on_the_file in (UserWarning, RuntimeWarning):  # a deprecation concerns us, and stays
                warnings.simplefilter("ignore", remark_on_the_file)
            yield
    except Exception as error:
        if isinstance(error, SrtdError) or is_lack_of_memory(error) or (isinstance(error, OSError) and error.errno):
            raise
        raise SrtdError(message.format(" ".join(str(error).split())[:120] or type(error).__name__)) from error


def write_picture(path: Path, picture: Picture, note: Notify, came_from: Format | None = None) -> None:
    """Write `picture` in the format that the name asks for."""
    with naming(path):
        kind = table.format_for(path)
        check_fits(picture, kind)
        if kind is not came_from:
            if came_from is table.EXR and not picture.is_measurement and kind not in table.ARRAYS:
                picture = from_linear_light(picture, kind)
            picture = converted(picture, kind, note)
        module = kind.load()
        with whole_file(path) as draft, _codec_errors(f"could not be written as {kind.name} ({{}}). Try .png or .tif."):
            module.write(draft, picture, path.suffix.lower(), note)


def write_rgb(path: Path, rgb: np.ndarray) -> None:
    """Write an 8-bit (row, column, 3) picture that is only to be looked at."""
    write_picture(path, Picture(rgb[None], "rgb", 255), ignore)


def open_picture(path: Path, kind: Format, options: ReadOptions) -> "PictureFile":
    module = kind.load()
    with _codec_errors(f"this {kind.name} file is damaged or of a kind that cannot be read ({{}}). Save it again."):
        return PictureFile(path, kind, module.read(path, options), table.is_lossy(path, kind))


def array_source(clip: np.ndarray, model: Model, peak: float | None, kind: DataKind | None = None) -> "PictureFile":
    """Wrap (frame, row, column, channel) data. It has no times, and its frames are views of it."""
    source = PictureFile(Path("the array"), table.NPY, Picture(clip, model, int(peak) if peak else None))
    source.kind, source.is_stack = kind or source.kind, False
    return source


def _without_the_removed(picture: Picture, note: Notify) -> Picture:
    """Return it without the regions and the names of the faces that are gone."""
    if not (xmp := picture.metadata.xmp) or picture.filled is None:
        return picture
    from .faces import forgetting

    if not (found := forgetting(xmp, np.logical_or.reduce(picture.filled))):
        return picture
    (edit, names), old = found, picture.metadata
    note(f"the tags of {', '.join(sorted(names)) or 'a region'} go with what was removed.")
    exif, resources = (block and edit(block) for block in (old.exif, old.photoshop))
    return replace(picture, edit=edit, metadata=replace(old, xmp=edit(xmp), exif=exif, photoshop=resources))


class PictureFile(Source):
    def __init__(self, path: Path, kind: Format, picture: Picture, is_lossy: bool = False) -> None:
        self.path, self.format, self.is_lossy = path, kind, is_lossy
        self.picture = picture = replace(picture, samples=np.require(picture.samples, requirements="W"))
        self._upright = upright(picture.samples, picture.orientation, 1)
        self.count, self.height, self.width = self._upright.shape[:3]
        self.channels, self.itemsize, self.peak = picture.colours, picture.samples.itemsize, picture.peak
        self.opaque = (picture.peak or 1.0) if picture.has_alpha else None
        self.has_nan = picture.samples.dtype.kind == "f"
        if self.moving and picture.durations:
            self.set_times(picture.durations)
        self.is_document, self.palette = picture.is_document, picture.palette
        self.axes, self.kind = picture.axes, self._data_kind()
        self.is_stack = self._is_stack()
        self.is_linear = kind is table.EXR and self.is_photograph
        self.is_array = picture.model == "array"
        self.is_in_colour = picture.model in ("rgb", "cmyk", "lab")
        self.nodata, self.tracks = picture.nodata, tuple(range(self.count)) if self.is_document else picture.tracks
        self.infrared = None if picture.infrared is None else upright(picture.infrared, picture.orientation)
        if picture.model == "rgb" and picture.bands == 1 and picture.peak and not picture.is_measurement:
            self.infrared = self._upright[0, ..., 3]  # as VueScan stores it
        self.valid = None if picture.valid is None else upright(picture.valid, picture.orientation)
        self.stored_area, self.timecode = picture.stored_area, picture.timecode
        self.latitudes = latitudes_of(picture.metadata.xmp, self.height, self.width)
        self.comments = tuple(picture.metadata.text.values())

    def _is_stack(self) -> bool:
        """An array of four axes is a clip if its channels are grey or colour."""
        if not self.is_clip or self.has_times:
            return False
        if self.axes is None:
            return True
        is_colour = self.channels in (1, 3) or (
            self.channels == 4 and self.picture.samples.dtype in (np.uint8, np.uint16)
        )
        return len(self.axes.shape) > 4 or not is_colour

    def _data_kind(self) -> DataKind:
        picture = self.picture
        if self.format is table.EXR:
            return DataKind.MEASUREMENT if picture.is_measurement else DataKind.PHOTOGRAPH
        if self.format is table.FITS or (self.has_nan and self.channels != 3):
            return DataKind.MEASUREMENT
        is_stack = self.is_clip and not self.has_times
        is_grey_data = picture.model == "grey" and (self.itemsize > 1 or self.is_clip)
        is_plain = picture.peak is not None and picture.model != "array" and self.format not in (table.NPY, table.MAT)
        is_photograph = is_plain and not (is_stack or is_grey_data or picture.is_measurement or picture.bands)
        return DataKind.PHOTOGRAPH if is_photograph else DataKind.UNSURE

    def frames(self) -> Generator[Frame, None, None]:
        for index, frame in enumerate(self._upright):
            alpha = frame[..., self.channels] if self.picture.has_alpha else None
            yield Frame([frame[..., : self.channels]], alpha, float(self.starts[index]) if self.has_times else None)

    @cached_property
    def _black_and_span(self) -> tuple[float, float]:
        if self.peak:
            return 0.0, self.peak
        samples = self.picture.samples
        finite = samples[np.isfinite(samples) & (samples != self.nodata)]
        span = natural_peak(finite if finite.size else samples)
        low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)
        return (0.0, span) if 0 <= low <= high <= span else (low, (high - low) or 1.0)

    def _three_channels(self, colour: np.ndarray) -> np.ndarray:
        is_rgb = self.channels in (3, 4) or self.picture.model == "rgb"
        return colour[..., :3] if is_rgb else colour[..., [self.channels // 2] * 3]

    def rgb(self, frame: Frame) -> np.ndarray:
        colour = frame.planes[0]
        black, span = self._black_and_span
        if self.picture.model == "cmyk":
            return cmyk_as_rgb(colour, span, self.picture.metadata.icc)
        if self.picture.model == "lab":
            return rescaled(lab_as_rgb(colour, self.peak), 1, 255)
        shown = self._three_channels(colour)
        if self.is_linear:
            return rescaled(srgb_of(straight_light(shown, self.picture, False)), 1, 255)
        return rescaled(shown - black if black else shown, span, 255)

    def exact_rgb(self, frame: Frame) -> tuple[np.ndarray, float]:
        black, span = self._black_and_span
        if self.picture.model not in ("grey", "rgb", "array") or self.peak == 255:
            return self.rgb(frame), 255
        shown = self._three_channels(frame.planes[0])
        if self.is_linear:
            samples = shown if frame.alpha is None else np.dstack([shown, frame.alpha])
            return srgb_of(straight_light(samples, self.picture, frame.alpha is not None)[..., :3]), 1
        return (shown, span) if self.peak else ((shown - black) / span, 1)

    def blacks(self) -> list[object]:
        return [(self.peak or 1) * (self.picture.model == "cmyk")]

    def besides_frames(self) -> list[str]:
        return [label for name, label in LABELS.items() if getattr(self.picture.metadata, name)]

    def exact_suffix(self) -> str:
        if self.picture.model == "array":
            return ".npy"
        fits_png = self.peak and self.picture.model in ("grey", "rgb") and (self.picture.durations or not self.moving)
        return ".png" if fits_png else ".tif"

    @contextmanager
    def sink(self, path: Path, encoding: Encoding, note: Notify) -> Iterator[Callable[[Frame], None]]:
        with naming(path):
            kind = table.format_for(path)
            check_fits(self.picture, kind)
            kind.load()
            if encoding.lossless and kind.lossy:
                raise SrtdError(f"{kind.name} cannot be lossless. Write .png.")
        picture = replace(self.picture, metadata=without_previews(self.picture.metadata))
        picture = replace(picture, filled=np.zeros(picture.samples.shape[:3], bool))
        written = 0

        def write(frame: Frame) -> None:
            nonlocal picture, written
            # A frame that was changed in place costs nothing; for a copy, the original must stay as it is.
            if not np.may_share_memory(frame.planes[0], picture.samples):
                if picture.samples is self.picture.samples:
                    picture = replace(picture, samples=picture.samples.copy(order="K"))
                target = upright(picture.samples[written], picture.orientation)
                target[..., : self.channels] = frame.planes[0]
                if frame.alpha is not None:
                    target[..., self.channels] = frame.alpha
            if picture.filled is not None and frame.filled is not None:
                upright(picture.filled[written], picture.orientation)[:] = frame.filled.any(axis=2)
            written += 1

        yield write
        durations = self.durations if self.has_times and "timing" in kind.holds else picture.durations
        picture = replace(picture, samples=picture.samples[:written], durations=durations[:written])
        if self.format is table.JPEG and kind in (table.PNG, table.TIFF) and not encoding.has_chosen_format:
            note(NO_LONGER_JPEG)
        write_picture(path, _without_the_removed(picture, note), note, self.format)
        copy_sidecars(self.path, path)
        if self.palette is not None and kind is not table.GIF:
            note("its palette is not kept, since a fill needs colours of its own: it is written in full colour.")
        is_lossless_copy = self.is_lossy and (self.moving or (kind is self.format and not kind.lossy))
        if is_lossless_copy and (growth := path.stat().st_size / self.path.stat().st_size) > NOTABLE_GROWTH:
            smaller = ".mp4" if self.moving else ".jpg"
            note(
                f"it is lossless, so that no known pixel changes, and {growth:.1f} times the size. {smaller} is "
                f"smaller."
            )
