"""What `srtd complete` is to do with one input."""

from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

from ..frames import Encoding
from ..masks.options import HoleOptions
from .options import SolveOptions


@dataclass(frozen=True)
class Job:
    input: Path
    output: Path
    holes: HoleOptions
    solve: SolveOptions = field(default_factory=SolveOptions)
    encoding: Encoding = field(default_factory=Encoding)
    truth: Path | None = None
    preview: Path | None = None
    variable: str | None = None
    save_mask: Path | None = None
    fps: Fraction | None = None
    error_map: Path | None = None
    resume: bool = False

    @property
    def looks_at_every_frame(self) -> bool:
        """For something other than the output and the mask."""
        return bool(self.truth or self.preview or self.error_map)
