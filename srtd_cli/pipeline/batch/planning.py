"""From the names on a command line to jobs, with every conflict found before any work."""

import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

from ...errors import SrtdError, UsageError, naming
from ...masks.options import NO_HOLES_NAMED
from ...media.conversions import holds_frames_of, is_for_folder
from ...media.error_map_file import check_name
from ...media.folders import PARTS_SUFFIX, VIDEO_SUFFIXES
from ...media.guard import Guard
from ...media.mask_file import is_folder_name
from ...media.opening import default_output, default_suffix
from ...media.stills.sidecars import sidecars
from ...media.stills.table import BY_SUFFIX, format_for
from ..options import JobOptions
from .gathering import gather
from .pairing import Pairing, error_map_suffix, mask_suffix, side_names


@dataclass
class BatchPlan:
    template: JobOptions
    is_batch: bool
    inputs: list[Path]
    jobs: dict[Path, JobOptions] = field(default_factory=dict)
    skipped: dict[Path, Path] = field(default_factory=dict)  # to the output that exists
    refused: dict[Path, SrtdError] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    names: Sequence[Path] = ()  # as the command gave them
    output: Path | None = None


def _outputs(
    places: dict[Path, Path], output_name: Path | None, into_folder: bool, template: JobOptions, result: BatchPlan
) -> dict[Path, Path]:
    outputs: dict[Path, Path] = {}
    ending = "" if template.keep_names else ".completed"
    is_for_many = result.is_batch or into_folder or template.keep_names
    for path, place in places.items():
        try:
            is_inside = output_name and output_name.is_dir() and default_suffix(path)
            is_folder = output_name and (is_for_many or (is_inside and not holds_frames_of(path, output_name)))
            if output_name and not is_folder:
                default_suffix(path)
                outputs[path] = output_name
            else:
                outputs[path] = default_output(path, output_name and output_name / place, template.format, ending)
        except SrtdError as error:
            result.refused[path] = error
    if template.recursive or template.format or template.keep_names:
        for rivals in (each for each in _sharers(outputs).values() if len(each) > 1):
            outputs |= _told_apart({path: outputs[path] for path in rivals}, ending, template.skip_existing)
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


def _check_usage(template: JobOptions, output: Path | None, into_folder: bool, is_batch: bool) -> None:
    preview = template.preview
    is_picture = preview and not template.previews_on_a_page
    if is_batch and is_picture:
        raise UsageError("for several inputs, --preview writes a page. Give it a name that ends in .html.")
    for option, folder in (("--save-mask", template.save_mask), ("--error-map", template.error_map)):
        if is_batch and folder and not is_folder_name(folder):
            raise UsageError(f"{folder} is a file's name, but {option} needs a folder for several inputs.")
    if not is_batch and (error_map := template.error_map):
        with naming(error_map):
            check_name(error_map)
    if template.keep_names and (
        not output or (output.suffix.lower() in (*BY_SUFFIX, *VIDEO_SUFFIXES) and not output.is_dir())
    ):
        raise UsageError("--keep-names needs another folder for the outputs. Give it with -o.")
    named = output and not (is_batch or into_folder or output.is_dir()) and output.suffix.lower()
    if (
        named
        and template.format not in (None, "same")
        and BY_SUFFIX.get(named, named) != BY_SUFFIX.get(asked := f".{template.format}", asked)
    ):
        raise UsageError(f"--format {template.format} and -o {output} contradict each other. Give one.")
    if is_batch and output and not output.is_dir():
        looks_like_file = output.suffix.lower() in (*BY_SUFFIX, *VIDEO_SUFFIXES) and not into_folder
        if looks_like_file or output.exists():
            raise UsageError(
                f"{output} is a file's name, but several inputs need a folder. For one clip, add --frames."
            )
    if preview and is_picture:
        with naming(preview):
            format_for(preview)


def plan(names: Sequence[Path], typed_output: str | None, template: JobOptions) -> BatchPlan:
    """`template` holds all that the jobs share. An output that ends in a slash is a folder."""
    output_name, into_folder = (
        Path(typed_output) if typed_output else None,
        (typed_output or "").endswith(("/", os.sep)),
    )
    sides = [*template.holes.mask, *template.holes.from_, template.truth]
    is_batch = len(names) > 1 or (names[0].is_dir() and not template.frames)
    _check_usage(template, output_name, into_folder, is_batch)
    for side in filter(None, sides):
        with naming(side):
            side.stat()
    written = [output_name, template.save_mask, template.error_map, template.truth]
    found = gather(
        names, frames=template.frames, recursive=template.recursive, masks=template.holes.mask, outputs=written
    )
    inputs, places = list(found.places), found.places
    never_float = {suffix for suffix, kind in BY_SUFFIX.items() if kind.peaks} | set(VIDEO_SUFFIXES)
    if is_batch and not template.holes.names_any and all(path.suffix.lower() in never_float for path in inputs):
        raise UsageError(NO_HOLES_NAMED)
    result = BatchPlan(template, is_batch, [*inputs, *found.unopened], refused=found.unopened, notes=found.notes)
    result.names, result.output = names, output_name
    guard = Guard([*inputs, *sides], template.overwrite, is_for_a_batch=is_batch)
    if template.preview:
        guard.claim(template.preview, overwrite=template.skip_existing and template.previews_on_a_page)
    if template.report:  # a resumed run reports on every input again
        guard.claim(template.report, overwrite=template.skip_existing)

    pairing = cache(Pairing)

    def paired(side: Path, role: str, path: Path) -> list[Path]:
        # For one input, a folder holds a file for each frame, unless one is named after the input.
        by_stem = side.is_dir() and (is_batch or (not path.is_dir() and pairing(side, role).has(path)))
        if by_stem and not (side / places[path]).is_dir():
            raise SrtdError(f"it needs a {role} in {side / places[path]}, and there is no such folder.")
        return pairing(side / places[path], role).partners(path) if by_stem else [side]

    outputs = _outputs(places, output_name, into_folder, template, result)
    sharers, mask_names = _sharers(outputs), side_names(places, ".mask", mask_suffix)
    map_names = side_names(places, ".error", error_map_suffix)
    for path, output in outputs.items():
        try:
            with naming(path):
                if len(rivals := sharers[_folded(output)]) > 1:
                    others = ", ".join(str(rival) for rival in rivals if rival != path)
                    raise SrtdError(f"it would share the output {output} with {others}. Rename one, or run them apart.")
                masks = tuple(each for mask in template.holes.mask for each in paired(mask, "mask", path))
                truth = template.truth and paired(template.truth, "truth", path)[0]
                save_mask, error_map = (
                    side / own[path] if side and is_batch else side
                    for side, own in ((template.save_mask, mask_names), (template.error_map, map_names))
                )
                # What lies beside a finished output, or beside its parts, is this job's own.
                is_own = template.skip_existing and output.exists()
                is_own |= template.resume and output.with_name(output.name + PARTS_SUFFIX).is_dir()
                if error_map:
                    guard.claim(error_map, overwrite=is_own)
                if save_mask:
                    guard.claim(save_mask, folder=is_folder_name(save_mask), overwrite=is_own)
                guard.claim(output, folder=is_for_folder(path, output), overwrite=template.skip_existing)
                for sidecar in () if is_own or path.is_dir() else sidecars(path, output):
                    guard.claim(sidecar)
        except SrtdError as error:
            result.refused[path] = error
            continue
        if template.skip_existing and output.exists():
            result.skipped[path] = output
        else:
            holes = replace(template.holes, mask=masks)
            new = (
                each for each in (output, save_mask, error_map) if each and not (template.overwrite or each.exists())
            )
            is_chosen = output == output_name or template.format not in (None, "same")
            job = replace(template, input=path, output=output, holes=holes, truth=truth, reserved=tuple(new))
            result.jobs[path] = replace(job, save_mask=save_mask, error_map=error_map, has_chosen_format=is_chosen)
    by_place = defaultdict(list)
    for path, place in places.items():
        by_place[place].append(path)
    for folder in template.holes.mask:
        mirrors = [place for place in by_place if is_batch and (folder / place).is_dir()]
        unused = [
            name
            for place in mirrors
            for name in pairing(folder / place, "mask").unused(by_place[place])
            if not (template.recursive and Path(name).is_dir())
        ]
        if unused:
            more = f" and {len(unused) - 5} more" if len(unused) > 5 else ""
            result.notes.append(f"no input goes with {', '.join(unused[:5])}{more}.")
    return result
