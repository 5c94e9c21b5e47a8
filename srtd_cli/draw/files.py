"""The input of a session, and the names of its two outputs."""

import os
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import mkdtemp

from .. import shell
from ..errors import UsageError, naming
from ..frames import Encoding, Source
from ..masks.options import HoleOptions
from ..media.conversions import sink_for
from ..media.folders import media_files, stem_of
from ..media.guard import Guard
from ..media.mask_file import check_mask_name
from ..media.opening import default_output
from ..pipeline.command_lines import flags, typed
from ..pipeline.options import JobOptions
from ..progress import ignore
from ..solver.records import FillOptions


class _Tried(Exception):
    """Leaves a writer before it has written anything."""


def _plain(name: str) -> str:
    if name[:1] in ("", ".") or shell.UNPRINTABLE.search(name) or set(name) & set("/\\:") or len(name.encode()) > 200:
        raise UsageError(f"{name!r} is no plain file name. Type one without a folder.")
    return name


@dataclass(frozen=True)
class Files:
    input: Path
    output: Path | None
    mask: Path | None
    overwrite: bool = False
    variable: str | None = None
    given_masks: tuple[Path, ...] = ()

    def stamp(self) -> object:
        """It changes when the input does."""
        with suppress(OSError):
            statuses = map(Path.stat, media_files(self.input) if self.input.is_dir() else [self.input])
            return [(each.st_mtime_ns, each.st_size) for each in statuses]
        return None

    def with_default_output(self) -> "Files":
        is_named = self.output and not (self.output.is_dir() and self.input.is_file())
        return self if is_named else replace(self, output=default_output(self.input, self.output))

    def path_of(self, what: str, source: Source, varies: bool) -> Path:
        """Of the mask, or of the result."""
        if path := self.mask if what == "mask" else self.output:
            return path
        suffix = (".mkv" if source.is_video else ".npy") if varies else ".png"
        default = self.input.with_name(f"{stem_of(self.input)}.mask{suffix}")
        is_an_input = any(mask.resolve() == default.resolve() for mask in self.given_masks)
        return default.with_name(f"{stem_of(self.input)}.edited.mask{suffix}") if is_an_input else default

    def renamed(self, what: str, name: str, source: Source, varies: bool) -> "Files":
        """The page may choose a name, but not a folder."""
        path = self.path_of(what, source, varies).with_name(_plain(name))
        return replace(self, mask=path) if what == "mask" else replace(self, output=path)

    def place_of_shot(self, name: str, content: bytes, scratch: Path) -> Path:
        """A browser gives no path. The file is known by its name if it lies beside the input, and else it is copied."""
        beside = self.input.parent / _plain(name)
        if beside.is_file() and beside.stat().st_size == len(content) and beside.read_bytes() == content:
            return beside
        (copy := Path(mkdtemp(dir=scratch), name)).write_bytes(content)
        return copy

    def check(self, what: str, source: Source, varies: bool) -> None:
        """Raise now what saving would raise later."""
        guard = Guard([self.input, *self.given_masks], overwrite=True)
        for path in (self.path_of(each, source, varies) for each in ("result", "mask")):
            guard.claim(path, folder=source.moving and not path.suffix)
        path = self.path_of(what, source, varies)
        if what == "mask":
            check_mask_name(path, source, 1, varies)
        else:
            with naming(path), suppress(_Tried), sink_for(source, path, Encoding(), ignore):
                raise _Tried

    def command(self, holes: HoleOptions, fill: FillOptions, *, for_folder: bool = False) -> str:
        """Return the command line that has these options."""
        assert self.output
        output = Path("completed") if for_folder else self.output
        own = JobOptions(holes=holes, fill=fill, variable=self.variable, frames=self.input.is_dir())
        # In a folder, some results may have been mended by hand since.
        own = replace(own, skip_existing=True) if for_folder else replace(own, overwrite=output.exists())
        words = ["srtd", "complete", typed(self.input.parent if for_folder else self.input), *flags(own)]
        return shell.joined([*words, "-o", typed(output) + os.sep * for_folder])
