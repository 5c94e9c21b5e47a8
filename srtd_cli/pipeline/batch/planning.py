"""From the names on a command line to jobs, with every conflict found before any work."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

from ...errors import SrtdError, UsageError, naming
from ...masks.marking import NO_HOLES_NAMED
from ...media.conversions import is_for_folder
from ...media.folders import VIDEO_SUFFIXES, is_own_output, media_files, stem_of
from ...media.mask_file import is_folder_name
from ...media.opening import default_output, default_suffix
from ...media.safe_write import Guard, identity
from ...media.stills.formats import BY_SUFFIX, format_for
from ..completing import Job
from .pairing import Pairing, masked_stem


@dataclass(frozen=True)
class Request:
    """What `srtd complete` was asked to do. `template` holds all that its jobs share."""

    inputs: Sequence[Path]
    output: Path | None
    template: Job
    into_folder: bool = False  # whether `output` was typed as a folder, with a slash at its end
    frames: bool = False
    overwrite: bool = False
    skip_existing: bool = False
    report: Path | None = None


@dataclass
class Plan:
    is_batch: bool
    inputs: list[Path]
    jobs: dict[Path, Job] = field(default_factory=dict)
    skipped: dict[Path, Path] = field(default_factory=dict)  # to the output that exists
    refused: dict[Path, SrtdError] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def expand(inputs: Sequence[Path], frames: bool, others: Sequence[Path | None] = ()) -> list[Path]:
    """The inputs with each folder replaced by its files, except earlier outputs and `others`. Each comes once."""
    left_out = {identity(path) for path in others if path}
    found: list[Path] = []
    for path in inputs:
        if frames or not path.is_dir():
            found.append(path)
            continue
        with naming(path):
            files = [file for file in media_files(path) if not is_own_output(file) and identity(file) not in left_out]
            if identity(path) in left_out:  # it holds the masks too
                files = [file for file in files if not masked_stem(file)]
            files = [file for file in files if not stem_of(file).endswith(".mask")]
            if not files:
                raise SrtdError(
                    "this folder has no pictures, arrays or videos in it. Folders within it are not searched."
                )
        found += files
    return list({path.absolute(): path for path in found}.values())


def _output_for(path: Path, request: Request, is_batch: bool) -> Path:
    suffix = default_suffix(path)
    if request.output and not (is_batch or request.into_folder or (request.output.is_dir() and suffix)):
        return request.output
    return default_output(path, request.output)


def _mask_output(path: Path, template: Job, is_batch: bool) -> Path | None:
    """In a batch, masks get the names by which a folder of masks is paired."""
    if template.save_mask is None or not is_batch:
        return template.save_mask
    suffix = ".png" if path.suffix.lower() in BY_SUFFIX else "" if path.is_dir() else ".mkv"
    return template.save_mask / f"{stem_of(path)}.mask{suffix}"


def _check_usage(request: Request, is_batch: bool) -> None:
    output, preview = request.output, request.template.preview
    if is_batch and preview:
        raise UsageError("--preview is one picture, so it takes one input.")
    if is_batch and (masks := request.template.save_mask) and not is_folder_name(masks):
        raise UsageError(f"{masks} is a file's name, but --save-mask needs a folder for several inputs.")
    if is_batch and output and not output.is_dir():
        looks_like_file = output.suffix.lower() in (*BY_SUFFIX, *VIDEO_SUFFIXES) and not request.into_folder
        if looks_like_file or output.exists():
            raise UsageError(
                f"{output} is a file's name, but several inputs need a folder. For one clip, add --frames."
            )
    if preview:
        with naming(preview):
            format_for(preview)


def plan(request: Request) -> Plan:
    template = request.template
    sides = [*template.holes.masks, template.truth]
    is_batch = len(request.inputs) > 1 or (request.inputs[0].is_dir() and not request.frames)
    _check_usage(request, is_batch)
    for side in filter(None, sides):
        with naming(side):
            side.stat()
    inputs = expand(request.inputs, request.frames, template.holes.masks)
    never_float = {suffix for suffix, kind in BY_SUFFIX.items() if kind.peaks} | set(VIDEO_SUFFIXES)
    if is_batch and not template.holes.names_any and all(path.suffix.lower() in never_float for path in inputs):
        raise UsageError(NO_HOLES_NAMED)
    result = Plan(is_batch, inputs)
    guard = Guard([*inputs, *sides], request.overwrite)
    if template.preview:
        guard.claim(template.preview)
    if request.report:  # a resumed run reports on every input again
        guard.claim(request.report, overwrite=request.skip_existing)

    pairing = cache(Pairing)

    def paired(side: Path, role: str, path: Path) -> list[Path]:
        # For one input, a folder holds a file for each frame, unless one is named after the input.
        by_stem = side.is_dir() and (is_batch or (not path.is_dir() and pairing(side, role).has(path)))
        return pairing(side, role).partners(path) if by_stem else [side]

    outputs: dict[Path, Path] = {}
    for path in inputs:
        try:
            outputs[path] = _output_for(path, request, is_batch)
        except SrtdError as error:
            result.refused[path] = error
    sharers: dict[str, list[Path]] = defaultdict(list)
    for path, output in outputs.items():
        sharers[str(output.absolute()).casefold()].append(path)  # many file systems ignore case

    for path, output in outputs.items():
        try:
            with naming(path):
                if len(rivals := sharers[str(output.absolute()).casefold()]) > 1:
                    others = ", ".join(str(rival) for rival in rivals if rival != path)
                    raise SrtdError(f"it would share the output {output} with {others}. Rename one, or run them apart.")
                masks = tuple(each for mask in template.holes.masks for each in paired(mask, "mask", path))
                truth = template.truth and paired(template.truth, "truth", path)[0]
                save_mask = _mask_output(path, template, is_batch)
                if save_mask:
                    guard.claim(save_mask, folder=is_folder_name(save_mask), overwrite=request.skip_existing)
                guard.claim(output, folder=is_for_folder(path, output), overwrite=request.skip_existing)
        except SrtdError as error:
            result.refused[path] = error
            continue
        if request.skip_existing and output.exists():
            result.skipped[path] = output
        else:
            holes = replace(template.holes, masks=masks)
            result.jobs[path] = replace(
                template, input=path, output=output, holes=holes, truth=truth, save_mask=save_mask
            )
    for folder in template.holes.masks:
        if is_batch and folder.is_dir() and (unused := pairing(folder, "mask").unused(inputs)):
            more = f" and {len(unused) - 5} more" if len(unused) > 5 else ""
            result.notes.append(f"no input goes with {', '.join(unused[:5])}{more}.")
    return result
