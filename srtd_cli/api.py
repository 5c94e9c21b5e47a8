"""The Python functions. They print nothing and never change their arguments."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, replace
from numbers import Integral
from os import PathLike, fspath
from pathlib import Path
from typing import Any, Literal, cast

import numpy as np
from numpy.typing import ArrayLike

from .errors import SrtdError, UsageError
from .masks.mask import Mask
from .masks.options import NO_HOLES_NAMED, HoleOptions
from .media.arrays import ArrayLayout, lined_up, real
from .metrics import Tally, natural_peak
from .pipeline import job
from .pipeline.batch.planning import plan
from .pipeline.batch.running import run_plan
from .pipeline.keywords import as_keyword, parse_keywords
from .pipeline.options import JobOptions
from .pipeline.outputs import ArrayOutput
from .pipeline.report import Report
from .progress import Listener, Note, Progress, ignore
from .report.album import write_reports
from .report.rows import without_card
from .solver.methods import COMPARED_BY_DEFAULT
from .solver.records import Completion, FillOptions, Iteration, Parameters

Input = str | PathLike[str] | np.ndarray
Contender = str | Callable[[np.ndarray, np.ndarray], ArrayLike]
Area = str | Sequence[int | str]

_HOLE_KEYWORDS = {each.name for each in fields(HoleOptions)} - {"logos"}
_FILL_KEYWORDS = {each.name for kind in (FillOptions, Parameters) for each in fields(kind)} - {"parameters"}
_NO_FLAGS = {"input", "output", "holes", "fill", "damaged", "recursive", "reserved", "has_chosen_format"}
_FILE_KEYWORDS = _HOLE_KEYWORDS | _FILL_KEYWORDS | ({each.name for each in fields(JobOptions)} - _NO_FLAGS)


def _listener(on_note: Callable[[str], object], progress: Progress | None) -> Listener:
    def note(told: Note | str) -> None:
        on_note(Note.of(told).worded(as_keyword))

    return Listener(note, (lambda done, total: progress(done / total)) if progress else ignore)


def complete_file(
    input: str | PathLike[str],
    output: str | PathLike[str] | None = None,
    *,
    progress: Progress | None = None,
    on_note: Callable[[str], object] = ignore,
    **options: Any,
) -> Report:
    """Do all that `srtd complete` does to one file, and return its report.

    The keywords are the names of its flags, such as `mask="text.png"`, `find="logo"` or `overwrite=True`. A value is
    text as on the command line, or numbers; a repeatable one may be a list. `on_note` is called with each note.
    """
    template = JobOptions.of(parse_keywords(options, _FILE_KEYWORDS)).with_users_method()
    if not isinstance(input, str | PathLike) or not isinstance(output, str | PathLike | None):
        raise UsageError("the input and the output are the names of files. For an array, call complete.")
    if Path(input).is_dir() and not template.frames:
        raise UsageError(f"{input} is a folder. Give one file, or add frames=True if it holds a clip's frames.")
    work = plan([Path(input)], None if output is None else fspath(output), template)
    reports = dict(run_plan(work, _listener(on_note, progress)))
    write_reports(work, reports)
    if "error" in (report := reports[Path(input)]):
        raise SrtdError(report["error"])
    return cast(Report, without_card(report))


def make_mask(
    data: ArrayLike, *, frame: int = 0, photograph: bool | None = None, channel_axis: int | None = None, **options: Any
) -> Mask:
    """Return the mask that these keywords name, as for `complete_file`. `complete` and `complete_video` take it.

    Args:
        data: a picture, (H, W) or (H, W, C) with C up to 4; or a clip, (T, H, W) or (T, H, W, C). Pictures of one
            size that share a logo are passed as a clip.
        frame: the one in which the boxes and the points lie.
        photograph, channel_axis: as for `complete`.
        options: such as `find="person"`, `object=(x, y, width, height)` or `protect=(x, y)`. `mask` may be an array.
    """
    layout, notes = ArrayLayout.of(array := real(data, "data"), None, channel_axis), list[str]()
    given = layout.mask_of(options.pop("mask")) if isinstance(options.get("mask"), np.ndarray | Mask) else None
    holes = JobOptions.of(parse_keywords(options, _HOLE_KEYWORDS)).holes
    if not isinstance(frame, Integral):
        raise UsageError(f"the frame must be a whole number, not {frame!r}.")
    for name in ("object", "point", "protect"):
        if any(each.seconds is not None for each in getattr(holes, name)):
            raise UsageError("an array has no times. Give the place without @, and its frame.")
        places: dict[str, Any] = {name: tuple(replace(each, frame=int(frame)) for each in getattr(holes, name))}
        holes = replace(holes, **places)
    source = layout.source(array, photograph, as_a_file=True)
    if not (given or holes.names_any or source.has_nan):
        raise UsageError(NO_HOLES_NAMED)
    mask = job.make_mask(source, holes, _listener(notes.append, None), given)
    return replace(mask, is_clip=layout.is_clip, notes=tuple(notes))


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
    photograph: bool | None = None,
    channel_axis: int | None = None,
) -> Completion:
    """Fill the holes of a picture or an array.

    Args:
        image: (H, W), (H, W, N) or a tensor of more axes, of any real type and range.
            NaN is a hole, and so is a masked array's masked entry.
        holes: (H, W) or the shape of `image`; true where an entry is to be filled. Or a `Mask`.
        method: for a `uint8` picture by default `texture`, or `srtd-patch` if no hole is over 6 pixels wide; for
            other data `auto`. `structure` carries lines through wide holes, and fetches a model of 448 MB.
        rank, sparsity, max_iter, tol, exact: for the paper's methods only. `sparsity` is the paper's λ.
        seed: another one gives `texture` another draw.
        threads: by default one for each core. The result does not depend on it.
        progress: called with the share that is done, from 0 to 1.
        error_map: whether the result gains `error_map`: a bound that each filled entry's error stays under nine times
            in ten. It takes up to as long again.
        model: an ONNX inpainting network of your own, such as LaMa, for `structure`, which it implies.
        grain: whether a photograph's fill gets the grain that its surroundings have.
        wrap: the axes along which opposite edges meet, as in a panorama or a tile.
        photograph: whether it is one, whatever its type; a second or fourth channel is then alpha. By default a
            `uint8` array is, and with a `Mask` it is taken as the command would take a picture file.
        channel_axis: where its colours are, if not last.

    Returns:
        A `Completion` whose `data` has the shape and type of `image`, and its known entries but for relit ground.

    Raises:
        SrtdError: a `ValueError`, for input that cannot be completed.
    """
    return _complete(image, False, locals())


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
    photograph: bool | None = None,
    channel_axis: int | None = None,
) -> Completion:
    """Like `complete`, for `frames` of shape (T, H, W) or (T, H, W, C).

    The default method is `motion` for `uint8` frames with up to four channels, and otherwise `local-dct`.

    `holes` is (H, W) for all frames, (T, H, W), or the shape of `frames`.
    """
    return _complete(frames, True, locals())


def find_holes(
    data: ArrayLike,
    kind: str,
    within: Area | Sequence[Area] | None = None,
    *,
    protect: Area | Sequence[Area] | None = None,
    sensitivity: Literal["low", "normal", "high"] = "normal",
) -> np.ndarray:
    """Return the holes of `make_mask` with `find=kind`: "logo", "text", "dust", or a kind of thing such as "person"."""
    return make_mask(data, find=str(kind), within=within, protect=protect, sensitivity=sensitivity).holes


def find_object(
    data: ArrayLike,
    box: Area | None = None,
    frame: int = 0,
    shadow: bool = True,
    *,
    point: Area | Sequence[Area] | None = None,
    protect: Area | Sequence[Area] | None = None,
) -> np.ndarray:
    """Return the holes of `make_mask` for the object in a box, (x, y, width, height), or at a point, (x, y)."""
    if box is None and point is None:
        raise UsageError("give a box or a point.")
    return make_mask(data, frame=frame, object=box, point=point, protect=protect, shadow=shadow).holes


def compare(
    inputs: Input | Sequence[Input] | Mapping[str, ArrayLike],
    methods: Contender | Sequence[Contender] | Mapping[str, Contender] = COMPARED_BY_DEFAULT,
    *,
    means: bool = False,
    progress: Progress | None = None,
    on_note: Callable[[str], object] = ignore,
    **options: Any,
) -> list[dict[str, Any]]:
    """Return the rows of `srtd compare`, as dicts that `pandas.DataFrame` takes. A failed run's row has an `error`.

    Args:
        inputs: files, folders or arrays; or arrays by name.
        methods: names of methods, or functions that take `(data, holes)` and return the filled array; those may be
            given by name too.
        options: the flags' names, such as `keep=[0.2, 0.4]`, `seeds=5`, `metrics=["rmse", "sam"]` or `output="out"`.
    """
    from .pipeline.compare.comparing import plan_trials
    from .pipeline.compare.keywords import comparison_of
    from .report.comparison import run_comparison
    from .report.summary import mean_rows

    comparison = comparison_of(inputs, methods, options)
    rows = run_comparison(comparison, plan_trials(comparison), "srtd_cli.compare", _listener(on_note, progress), ignore)
    return [dict(row) for row in (*rows, *(mean_rows(rows) if means else ()))]


def psnr(truth: ArrayLike, result: ArrayLike, holes: ArrayLike | None = None, *, peak: float | None = None) -> float:
    """PSNR in dB over the `holes` (the paper's figure), or over the whole array if there are none given.

    `holes` is shaped as for `complete` or `complete_video`. `peak` is by default that of the truth's bit depth;
    for floats it is 1 or 255 if they look to be on that scale, and otherwise their range.
    """
    truth, result = real(truth, "truth"), real(result, "result")
    if truth.shape != result.shape:
        raise SrtdError(f"the truth has shape {truth.shape} but the result has {result.shape}.")
    if peak is not None and not 0 < peak < math.inf:
        raise UsageError(f"the peak must be above 0, not {peak}.")
    tally = Tally(peak or natural_peak(truth), with_ssim=False)
    if holes is not None:
        holes = np.asarray(holes, bool)
        moving = truth.ndim == 4 or holes.shape != truth.shape[: holes.ndim]
        chosen = np.broadcast_to(lined_up(holes, truth.shape, moving), truth.shape)
        truth, result = truth[chosen], result[chosen]
    if truth.size:
        rows = math.gcd(truth.size, 2**10)
        tally.add(truth.reshape(rows, -1, 1), result.reshape(rows, -1, 1), None)
    figure = tally.scores()["psnr_whole"]
    if figure is None:
        raise SrtdError("there are no entries to compare: no holes, or a truth that is NaN there.")
    return figure


def _complete(given: ArrayLike, is_clip: bool, keywords: dict[str, Any]) -> Completion:
    """`keywords` are all the other arguments of `complete`."""
    data, holes = real(given, "frames" if is_clip else "image").copy(order="C"), keywords["holes"]
    layout, notes = ArrayLayout.of(data, is_clip, keywords["channel_axis"], keywords["photograph"]), list[str]()
    named = {name: value for name, value in keywords.items() if name in _FILL_KEYWORDS - {"error_map"}}
    options = replace(JobOptions.of(parse_keywords(named, named)).fill, error_map=bool(keywords["error_map"]))
    mask = None if holes is None else layout.mask_of(holes)
    if isinstance(given, np.ma.MaskedArray):
        mask = Mask.of(layout.holes_of(np.ma.getmaskarray(given)) | (mask is not None and layout.holes_of(holes)))
    elif holes is None and data.dtype.kind != "f":
        raise SrtdError("no holes were given, and only floating-point data can mark them with NaN.")
    source = layout.source(data, keywords["photograph"], as_a_file=isinstance(holes, Mask))
    listener = _listener(notes.append, keywords["progress"])
    for note in layout.doubts(source) if keywords["photograph"] is None else ():
        listener.note(note)
    masker = job.masker_for(source, HoleOptions(), listener, mask and layout.without_alpha(mask, source))
    record = job.run(masker, options, output := ArrayOutput(), listener)
    listener.progress(1, 1)
    return Completion(
        data,
        record.method.name,
        record.parameters,
        record.trace.converged,
        history=tuple(Iteration(number, change) for number, change in enumerate(record.trace.changes, 1)),
        notes=tuple(dict.fromkeys(notes)),
        seen_fraction=record.trace.seen_fraction if record.tells_what_was_seen else None,
        error_map=layout.restored(np.stack(output.bounds)) if options.error_map else None,
        chosen=record.trace.chosen if record.method.name == "auto" else None,
        holdout_rmse=record.trace.holdout_rmse,
    )
