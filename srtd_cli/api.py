"""The Python functions. They print nothing and never change their arguments."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .errors import SrtdError, UsageError
from .imaging import MOST_CHANNELS
from .masks.kinds import kind_named
from .masks.masker import Masker
from .masks.options import HoleOptions
from .masks.rectangle import ObjectBox, Rectangle
from .media.stills.file import array_source
from .media.stills.picture import model_of
from .metrics import Tally, natural_peak
from .pipeline.filling.filler import fill_array
from .progress import Progress, ignore
from .solver.records import Completion, FillOptions, Iteration, Material, Parameters

Area = str | Sequence[int | str]


def complete(
    image: ArrayLike,
    holes: ArrayLike | None = None,
    method: str | None = None,
    *,
    rank: int | Literal["auto"] | None = None,
    sparsity: float | None = None,
    max_iter: int | None = None,
    tol: float | None = None,
    exact: bool = False,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
    error_map: bool = False,
    model: str | PathLike[str] | None = None,
    grain: bool = True,
    wrap: Literal["x", "y", "xy"] | None = None,
) -> Completion:
    """Fill the holes of a picture or an array.

    Args:
        image: (H, W) or (H, W, N), of any real type and range. NaN is a hole, and so is a masked array's masked entry.
        holes: (H, W) or the shape of `image`; true where an entry is to be filled.
        method: by default `texture` for a `uint8` picture with holes over 6 pixels wide, `local-dct` when N > 4,
            and otherwise `srtd-patch`. `structure` carries lines through wide holes, and fetches a model of 448 MB.
        rank, sparsity, max_iter, tol, exact: for the paper's methods only. `sparsity` is the paper's λ.
        seed: another one gives `texture` another draw.
        threads: by default one for each core. The result does not depend on it.
        progress: called with the share that is done, from 0 to 1.
        error_map: whether the result gains `error_map`: a bound that each filled entry's error stays under nine times
            in ten. It takes up to as long again.
        model: an ONNX inpainting network of your own, such as LaMa, for `structure`, which it implies.
        grain: whether a photograph's fill gets the grain that its surroundings have.
        wrap: the axes along which opposite edges meet, as in a panorama or a tile.

    Returns:
        A `Completion` whose `data` has the shape and type of `image`, and all its known entries.

    Raises:
        SrtdError: a `ValueError`, for input that cannot be completed.
    """
    parameters = Parameters(rank, sparsity, max_iter, tol, exact or None)
    options = FillOptions(
        method, parameters, threads, seed, False, error_map, Path(model) if model else None, grain, wrap or ""
    )
    return _complete(image, holes, options, progress or ignore, moving=False)


def complete_video(
    frames: ArrayLike,
    holes: ArrayLike | None = None,
    method: str | None = None,
    *,
    rank: int | Literal["auto"] | None = None,
    sparsity: float | None = None,
    max_iter: int | None = None,
    tol: float | None = None,
    exact: bool = False,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
    error_map: bool = False,
    model: str | PathLike[str] | None = None,
    grain: bool = True,
    wrap: Literal["x", "y", "xy"] | None = None,
) -> Completion:
    """Like `complete`, for `frames` of shape (T, H, W) or (T, H, W, C).

    The default method is `motion` for `uint8` frames with up to four channels, and otherwise `local-dct`.

    `holes` is (H, W) for all frames, (T, H, W), or the shape of `frames`.
    """
    parameters = Parameters(rank, sparsity, max_iter, tol, exact or None)
    options = FillOptions(
        method, parameters, threads, seed, False, error_map, Path(model) if model else None, grain, wrap or ""
    )
    return _complete(frames, holes, options, progress or ignore, moving=True)


def find_holes(
    data: ArrayLike,
    kind: str,
    within: Area | Sequence[Area] | None = None,
    *,
    protect: Area | Sequence[Area] | None = None,
    sensitivity: Literal["low", "normal", "high"] = "normal",
) -> np.ndarray:
    """Find damage, or every thing of a kind, as `--find` does.

    Args:
        data: a picture, (H, W) or (H, W, C) with C up to 4; or a clip, (T, H, W) or (T, H, W, C). Pictures of one
            size that share a logo are passed as a clip.
        kind: "logo", "text" or "dust"; or "person", "car" or another of COCO's kinds, for which it fetches models.
        within: where to look: (x, y, width, height), or text as for `--within`, or a list of either.
        protect: things that are never a hole: a point (x, y) or a box, or a list of them; in a clip's first frame.
        sensitivity: how readily it takes something.

    Returns:
        Holes for `complete` or `complete_video`: (H, W) for a picture, and (T, H, W) for a clip.
    """
    areas = tuple(map(Rectangle.parse, _texts(within)))
    kept = _places(ObjectBox.parse_either, protect, 0)
    return _named_holes(
        data, HoleOptions(find=(kind_named(kind),), within=areas, protect=kept, sensitivity=sensitivity)
    )


def find_object(
    data: ArrayLike,
    box: Area | None = None,
    frame: int = 0,
    shadow: bool = True,
    *,
    point: Area | Sequence[Area] | None = None,
    protect: Area | Sequence[Area] | None = None,
) -> np.ndarray:
    """Segment an object, and track it through a clip, as `--object` and `--point` do.

    The first call fetches models, unless `SRTD_MODELS` names a folder that holds them.

    Args:
        data: a picture or a clip, as for `find_holes`.
        box: (x, y, width, height), or text as for `--rect`.
        frame: the one in which the box and the points lie.
        shadow: whether its cast shadow is a hole too.
        point: (x, y) on the object, or a list of points on several.
        protect: things that are never a hole: a point or a box, or a list of them.

    Returns:
        Holes for `complete` or `complete_video`: (H, W) for a picture, and (T, H, W) for a clip.
    """
    if not isinstance(frame, Integral):
        raise UsageError(f"the frame must be a whole number, not {frame!r}.")
    options = HoleOptions(
        objects=_places(ObjectBox.parse, box, frame),
        points=_places(ObjectBox.parse_point, point, frame),
        protect=_places(ObjectBox.parse_either, protect, frame),
        shadow=shadow,
    )
    if not options.takes_things:
        raise UsageError("give a box or a point.")
    return _named_holes(data, options)


def _places(
    parse: Callable[[str], ObjectBox], given: Area | Sequence[Area] | None, frame: int
) -> tuple[ObjectBox, ...]:
    places = list(map(parse, _texts(given)))
    if any(each.seconds is not None for each in places):
        raise UsageError("an array has no times. Give the place without @, and its frame.")
    return tuple(replace(each, frame=int(frame)) for each in places)


def _as_text(area: Sequence[Any]) -> str:
    """Detectors give their boxes in floats."""
    parts = np.asarray(area, object).ravel()
    return ",".join(f"{part:.0f}" if isinstance(part, float | np.floating) else str(part) for part in parts)


def _named_holes(data: ArrayLike, options: HoleOptions) -> np.ndarray:
    array = _real(data, "data")
    if not 2 <= array.ndim <= 4:
        raise SrtdError(f"expected a picture or a clip, not the shape {array.shape}.")
    moving = array.ndim == 4 or (array.ndim == 3 and array.shape[2] > MOST_CHANNELS)
    clip = array if moving else array[None]
    clip = clip if clip.ndim == 4 else clip[..., None]
    source = array_source(clip, model_of(clip.shape[3]), _peak_of(clip))
    holes = np.stack([each.holes.any(axis=2) for each in Masker(source, options, [], ignore).masked()])
    return holes if moving else holes[0]


def _texts(given: Area | Sequence[Area] | None) -> list[str]:
    """Of one place, or of several."""
    if given is None or not len(given):
        return []
    is_one = isinstance(given, str) or not any(np.ndim(part) or "," in str(part) or "x" in str(part) for part in given)
    places: Sequence[Any] = [given] if is_one else given
    return [place if isinstance(place, str) else _as_text(place) for place in places]


def psnr(truth: ArrayLike, result: ArrayLike, holes: ArrayLike | None = None, *, peak: float | None = None) -> float:
    """PSNR in dB over the `holes` (the paper's figure), or over the whole array if there are none given.

    `holes` is shaped as for `complete` or `complete_video`. `peak` is by default that of the truth's bit depth;
    for floats it is 1 or 255 if they look to be on that scale, and otherwise their range.
    """
    truth, result = _real(truth, "truth"), _real(result, "result")
    if truth.shape != result.shape:
        raise SrtdError(f"the truth has shape {truth.shape} but the result has {result.shape}.")
    if peak is not None and not 0 < peak < math.inf:
        raise UsageError(f"the peak must be above 0, not {peak}.")
    tally = Tally(peak or natural_peak(truth), with_ssim=False)
    if holes is not None:
        holes = np.asarray(holes, bool)
        moving = truth.ndim == 4 or holes.shape != truth.shape[: holes.ndim]
        chosen = np.broadcast_to(_lined_up(holes, truth.shape, moving), truth.shape)
        truth, result = truth[chosen], result[chosen]
    if truth.size:
        rows = math.gcd(truth.size, 2**10)
        tally.add(truth.reshape(rows, -1, 1), result.reshape(rows, -1, 1), None)
    figure = tally.scores()["psnr_whole"]
    if figure is None:
        raise SrtdError("there are no entries to compare: no holes, or a truth that is NaN there.")
    return figure


def _real(values: ArrayLike, name: str) -> np.ndarray:
    array = np.asarray(values)
    if array.dtype.kind not in "buif" or not array.size:
        raise SrtdError(f"{name} must hold real numbers, but has type {array.dtype} and shape {array.shape}.")
    return array


def _lined_up(holes: np.ndarray, shape: tuple[int, ...], moving: bool) -> np.ndarray:
    """`holes` with the axes of length 1 that make it broadcast to `shape`."""
    lined_up = holes[None] if moving and holes.ndim == 2 else holes
    lined_up = lined_up[..., None] if lined_up.ndim == len(shape) - 1 else lined_up
    area = slice(1, 3) if moving else slice(0, 2)
    fits = lined_up.ndim == len(shape) and all(a in (1, b) for a, b in zip(lined_up.shape, shape, strict=True))
    if not fits or lined_up.shape[area] != shape[area]:
        raise SrtdError(f"holes of shape {holes.shape} do not fit data of shape {shape}.")
    return lined_up


def _complete(
    given: ArrayLike, holes: ArrayLike | None, options: FillOptions, progress: Progress, *, moving: bool
) -> Completion:
    array = _real(given, "frames" if moving else "image")
    is_masked = isinstance(given, np.ma.MaskedArray)
    if array.ndim - moving not in (2, 3):
        wanted = "(T, H, W) or (T, H, W, C)" if moving else "(H, W) or (H, W, N)"
        raise SrtdError(f"expected the shape {wanted}, not {array.shape}.")
    if holes is None and array.dtype.kind != "f" and not is_masked:
        raise SrtdError("no holes were given, and only floating-point data can mark them with NaN.")
    gaps = np.zeros(array.shape, bool) if holes is None else _lined_up(np.asarray(holes, bool), array.shape, moving)
    if isinstance(given, np.ma.MaskedArray):
        gaps = gaps | np.ma.getmaskarray(given)

    def as_clip(values: np.ndarray) -> np.ndarray:
        values = values if moving else values[None]
        return values if values.ndim == 4 else values[..., None]

    data, notes = array.copy(), list[str]()
    clip = as_clip(data)
    material = Material(array.dtype == np.uint8 and clip.shape[3] <= MOST_CHANNELS, _peak_of(array))
    record, bounds = fill_array(clip, as_clip(gaps), options, material, notes.append, progress)
    progress(1.0)
    method, trace = record.method, record.trace
    return Completion(
        data,
        method.name,
        record.parameters,
        trace.converged,
        history=tuple(Iteration(number, change) for number, change in enumerate(trace.changes, 1)),
        notes=tuple(dict.fromkeys(notes)),
        seen_fraction=trace.seen_fraction if method.propagates_all else None,
        error_map=None if bounds is None else bounds.reshape(data.shape),
    )


def _peak_of(array: np.ndarray) -> int | None:
    return 255 if array.dtype == np.uint8 else None
