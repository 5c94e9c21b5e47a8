"""The files beside a map that say where on Earth it lies."""

import shutil
from pathlib import Path

from ...drafts import whole_file


def _names(picture: Path) -> list[Path]:
    """Return a world file's three names, and then those of the projection and of GDAL's notes."""
    suffix = picture.suffix.lower()
    endings = f"{suffix[:2]}{suffix[-1:]}w", f"{suffix}w", ".wld", ".prj", f"{picture.suffix}.aux.xml"
    return [picture.with_name(picture.stem + ending) for ending in endings]


def sidecars(picture: Path, output: Path) -> dict[Path, Path]:
    """Return the files that the output needs and lacks, each with its original."""
    found = {}
    for own, wanted in zip(_names(picture), _names(output), strict=True):
        original = next((each for each in (own, own.with_suffix(own.suffix.upper())) if each.is_file()), None)
        if original and not (wanted.is_file() and wanted.read_bytes() == original.read_bytes()):
            found[wanted] = original
    return found


def copy_sidecars(picture: Path, output: Path) -> None:
    for wanted, original in sidecars(picture, output).items():
        with whole_file(wanted) as draft:
            shutil.copyfile(original, draft)
