"""From the names on a command line to jobs, with every conflict found before any work."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

from ...errors import SrtdError, UsageError, naming
from ...masks.masker import NO_HOLES_NAMED
from ...media.conversions import is_for_folder
from ...media.error_map_file import check_name
from ...media.folders import PARTS_SUFFIX, VIDEO_SUFFIXES
from ...media.mask_file import is_folder_name
from ...media.opening import default_output, default_suffix
from ...media.safe_write import Guard
from ...media.stills.table import BY_SUFFIX, format_for
from ..job import Job
from .gathering import gather
from .pairing import Pairing, error_map_suffix, mask_suffix, side_names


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
    recursive: bool = False
    format_name: str | None = None  # "same", or a suffix without its dot
    keeps_names: bool = False


@dataclass
class BatchPlan:
    is_batch: bool
    inputs: list[Path]
    jobs: dict[Path, Job] = field(default_factory=dict)
    skipped: dict[Path, Path] = field(default_factory=dict)  # to the output that exists
    refused: dict[Path, SrtdError] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def _outputs(places: dict[Path, Path], request: Request, result: BatchPlan) -> dict[Path, Path]:
    outputs: dict[Path, Path] = {}
    ending = "" if request.keeps_names else ".completed"
    for path, place in places.items():
        try:
            is_folder = request.output and (
                result.is_batch
                or request.into_folder
                or request.keeps_names
                or (request.output.is_dir() and default_suffix(path))
            )
            if request.output and not is_folder:
                default_suffix(path)
                outputs[path] = request.output
            else:
                outputs[path] = default_output(
                    path, request.output and request.output / place, request.format_name, ending
                )
        except SrtdError as error:
            result.refused[path] = error
    if request.recursive or request.format_name or request.keeps_names:
        for rivals in (each for each in _sharers(outputs).values() if len(each) > 1):
            outputs |= _told_apart({path: outputs[path] for path in rivals}, ending, request.skip_existing)
    return outputs


def _told_apart(shared: dict[Path, Path], ending: str, is_resumed: bool) -> dict[Path, Path]:
    """a.jpg and a.png become a.jpg.completed.png and a.completed.png, unless an earlier run gave that to a.jpg."""
    longer = {path: output.with_name(f"{path.name}{ending}{output.suffix}") for path, output in shared.items()}
    owners = [path for path, output in shared.items() if path.suffix == output.suffix]
    if is_resumed and (plain := next(iter(shared.values()))).exists():
        waiting = [path for path in shared if not longer[path].exists()]
        older = [path for path in waiting if path.stat().st_ctime_ns <= plain.stat().st_ctime_ns]
        owners = next((each for each in (waiting, older) if len(each) == 1), owners)
    return longer | {path: shared[path] for path in owners}


def _folded(path: Path) -> str:
    return str(path.absolute()).casefold()  # many file systems ignore case


def _sharers(outputs: dict[Path, Path]) -> dict[str, list[Path]]:
    sharers: dict[str, list[Path]] = defaultdict(list)
    for path, output in outputs.items():
        sharers[_folded(output)].append(path)
    return sharers


def _check_usage(request: Request, is_batch: bool) -> None:
    output, preview = request.output, request.template.preview
    is_picture = preview and not request.template.previews_on_a_page
    if is_batch and is_picture:
        raise UsageError("for several inputs, --preview writes a page. Give it a name that ends in .html.")
    for option, folder in (("--save-mask", request.template.save_mask), ("--error-map", request.template.error_map)):
        if is_batch and folder and not is_folder_name(folder):
            raise UsageError(f"{folder} is a file's name, but {option} needs a folder for several inputs.")
    if not is_batch and (error_map := request.template.error_map):
        with naming(error_map):
            check_name(error_map)
    if request.keeps_names and (
        not output or (output.suffix.lower() in (*BY_SUFFIX, *VIDEO_SUFFIXES) and not output.is_dir())
    ):
        raise UsageError("--keep-names needs another folder for the outputs. Give it with -o.")
    if request.recursive and request.frames:
        raise UsageError("--recursive and --frames contradict each other. Give one.")
    named = output and not (is_batch or request.into_folder or output.is_dir()) and output.suffix.lower()
    if (
        named
        and request.format_name not in (None, "same")
        and BY_SUFFIX.get(named, named) != BY_SUFFIX.get(asked := f".{request.format_name}", asked)
    ):
        raise UsageError(f"--format {request.format_name} and -o {output} contradict each other. Give one.")
    if is_batch and output and not output.is_dir():
        looks_like_file = output.suffix.lower() in (*BY_SUFFIX, *VIDEO_SUFFIXES) and not request.into_folder
        if looks_like_file or output.exists():
            raise UsageError(
                f"{output} is a file's name, but several inputs need a folder. For one clip, add --frames."
            )
    if preview and is_picture:
        with naming(preview):
            format_for(preview)


def plan(request: Request) -> BatchPlan:
    template = request.template
    sides = [*template.holes.masks, template.truth]
    is_batch = len(request.inputs) > 1 or (request.inputs[0].is_dir() and not request.frames)
    _check_usage(request, is_batch)
    for side in filter(None, sides):
        with naming(side):
            side.stat()
    written = [request.output, template.save_mask, template.error_map, template.truth]
    found = gather(
        request.inputs, frames=request.frames, recursive=request.recursive, masks=template.holes.masks, outputs=written
    )
    inputs, places = list(found.places), found.places
    never_float = {suffix for suffix, kind in BY_SUFFIX.items() if kind.peaks} | set(VIDEO_SUFFIXES)
    if is_batch and not template.holes.names_any and all(path.suffix.lower() in never_float for path in inputs):
        raise UsageError(NO_HOLES_NAMED)
    result = BatchPlan(is_batch, [*inputs, *found.unopened], refused=found.unopened, notes=found.notes)
    guard = Guard([*inputs, *sides], request.overwrite)
    if template.preview:
        guard.claim(template.preview, overwrite=request.skip_existing and template.previews_on_a_page)
    if request.report:  # a resumed run reports on every input again
        guard.claim(request.report, overwrite=request.skip_existing)

    pairing = cache(Pairing)

    def paired(side: Path, role: str, path: Path) -> list[Path]:
        # For one input, a folder holds a file for each frame, unless one is named after the input.
        by_stem = side.is_dir() and (is_batch or (not path.is_dir() and pairing(side, role).has(path)))
        if by_stem and not (side / places[path]).is_dir():
            raise SrtdError(f"it needs a {role} in {side / places[path]}, and there is no such folder.")
        return pairing(side / places[path], role).partners(path) if by_stem else [side]

    outputs = _outputs(places, request, result)
    sharers, mask_names = _sharers(outputs), side_names(places, ".mask", mask_suffix)
    map_names = side_names(places, ".error", error_map_suffix)
    for path, output in outputs.items():
        try:
            with naming(path):
                if len(rivals := sharers[_folded(output)]) > 1:
                    others = ", ".join(str(rival) for rival in rivals if rival != path)
                    raise SrtdError(f"it would share the output {output} with {others}. Rename one, or run them apart.")
                masks = tuple(each for mask in template.holes.masks for each in paired(mask, "mask", path))
                truth = template.truth and paired(template.truth, "truth", path)[0]
                save_mask, error_map = (
                    side / names[path] if side and is_batch else side
                    for side, names in ((template.save_mask, mask_names), (template.error_map, map_names))
                )
                # What lies beside a finished output, or beside its parts, is this job's own.
                is_own = request.skip_existing and output.exists()
                is_own |= template.resume and output.with_name(output.name + PARTS_SUFFIX).is_dir()
                if error_map:
                    guard.claim(error_map, overwrite=is_own)
                if save_mask:
                    guard.claim(save_mask, folder=is_folder_name(save_mask), overwrite=is_own)
                guard.claim(output, folder=is_for_folder(path, output), overwrite=request.skip_existing)
        except SrtdError as error:
            result.refused[path] = error
            continue
        if request.skip_existing and output.exists():
            result.skipped[path] = output
        else:
            holes = replace(template.holes, masks=masks)
            new = (each for each in (output, save_mask, error_map) if each and not (request.overwrite or each.exists()))
            is_chosen = output == request.output or request.format_name not in (None, "same")
            job = replace(template, input=path, output=output, holes=holes, truth=truth, reserved=tuple(new))
            encoding = replace(template.encoding, has_chosen_format=is_chosen)
            result.jobs[path] = replace(job, save_mask=save_mask, error_map=error_map, encoding=encoding)
    by_place = defaultdict(list)
    for path, place in places.items():
        by_place[place].append(path)
    for folder in template.holes.masks:
        mirrors = [place for place in by_place if is_batch and (folder / place).is_dir()]
        unused = [
            name
            for place in mirrors
            for name in pairing(folder / place, "mask").unused(by_place[place])
            if not (request.recursive and Path(name).is_dir())
        ]
        if unused:
            more = f" and {len(unused) - 5} more" if len(unused) > 5 else ""
            result.notes.append(f"no input goes with {', '.join(unused[:5])}{more}.")
    return result
