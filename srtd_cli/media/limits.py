"""Limits on what is read, checked from a file's header, and on the memory that a job may count on."""

import math
import os
from contextvars import ContextVar
from dataclasses import dataclass

from ..errors import SrtdError, UsageError
from ..system import check_memory

CLIENTS_LIMITS: ContextVar[dict[str, str]] = ContextVar("limits")
"""On a cluster's worker, they stand in for its own."""


def in_force() -> dict[str, str]:
    return CLIENTS_LIMITS.get({name: text for name, text in os.environ.items() if name.startswith("SRTD_MAX_")})


@dataclass(frozen=True)
class Limit:
    variable: str
    default: int
    unit: str

    def check(self, amount: int) -> None:
        text = in_force().get(self.variable) or str(self.default)
        try:
            most = int(float(text))
        except (ValueError, OverflowError):
            raise UsageError(f"{self.variable} must be a number, such as {self.default}, not {text!r}.") from None
        if amount > most:
            raise SrtdError(
                f"it has {amount:,} {self.unit}, past the limit of {most:,}. "
                f"If that is right, raise the limit: set {self.variable}={amount} in the environment."
            )


PIXELS = Limit("SRTD_MAX_PIXELS", 500_000_000, "pixels in a frame")
FRAMES = Limit("SRTD_MAX_FRAMES", 10_000, "frames to hold in memory")
BYTES = Limit("SRTD_MAX_BYTES", 8 * 2**30, "bytes of samples")
LABEL_BYTES = Limit("SRTD_MAX_LABEL_BYTES", 2**27, "bytes of JSON")


def check_size(frames: int, height: int, width: int, channels: int, itemsize: int) -> None:
    """Refuse a file of this size before it is decoded."""
    if min(frames, height, width, channels) < 1:
        raise SrtdError("it holds no pixels.")
    size = math.prod(map(int, (frames, height, width, channels, itemsize)))
    PIXELS.check(int(height) * int(width))
    FRAMES.check(frames)
    BYTES.check(size)
    check_memory(2 * size, "reading it", "Free some memory, or cut the file into parts.")
