"""What the system allows: a container's limits on cores and memory, and keeping freed memory for reuse."""

import ctypes
import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

from .errors import SrtdError

ROOT = Path("/")
TRIFLING_BYTES = 2**25  # less than the program itself takes, so not worth asking about
TRIM_THRESHOLD, MMAP_THRESHOLD, ARENA_MAX = -1, -3, -8  # glibc's names for the settings
KEPT_BYTES, LARGEST_ARRAY = 64 * 2**20, 16 * 2**20


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""


def _folders(controller: str) -> Iterator[Path]:
    """This process's group and those above it, under version 1 and version 2."""
    memberships = (line.split(":", 2) for line in _text(ROOT / "proc/self/cgroup").splitlines())
    groups = {name: PurePosixPath(path) for _, names, path in memberships for name in names.split(",")}
    for mount in re.finditer(
        r"^\S+ \S+ \S+ (\S+) (\S+) .*- (cgroup2?) \S+ (\S+)", _text(ROOT / "proc/self/mountinfo"), re.M
    ):
        shown, place, kind, options = mount.groups()
        group = (
            groups.get("")
            if kind == "cgroup2"
            else groups.get(controller)
            if controller in options.split(",")
            else None
        )
        if group is not None:
            # A container may see only its own part of the tree, mounted as if it were all.
            inner = (
                group.relative_to(shown) if group.is_relative_to(shown) and ".." not in group.parts else PurePosixPath()
            )
            yield from (ROOT / place.lstrip("/") / level for level in (inner, *inner.parents))


def core_limit() -> float:
    """How many cores' worth of time may be used; infinite without a limit."""
    limit = math.inf
    for folder in _folders("cpu"):
        words = (
            _text(folder / "cpu.max") or f"{_text(folder / 'cpu.cfs_quota_us')} {_text(folder / 'cpu.cfs_period_us')}"
        )
        with suppress(ValueError, ZeroDivisionError):
            quota, period = map(int, words.split())
            limit = min(limit, quota / period) if quota > 0 else limit
    return limit


def memory_left() -> float:
    """Bytes that may still be taken; infinite without a limit. Cached files give way, and so count as free."""
    left = math.inf
    for folder in _folders("memory"):
        used = _text(folder / "memory.current") or _text(folder / "memory.usage_in_bytes")
        statistics = dict(re.findall(r"(\w+) (\d+)", _text(folder / "memory.stat")))
        cached = sum(
            int(statistics.get(f"total_{name}", statistics.get(name, 0))) for name in ("active_file", "inactive_file")
        )
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            with suppress(ValueError):
                left = min(left, int(_text(folder / name)) - max(0, int(used or 0) - cached))
    return left


def keep_freed_memory() -> None:
    """glibc hands it back at once, and the system then clears each page again: a sixth of a clip's time."""
    with suppress(AttributeError, ValueError, OSError):  # other C libraries
        if os.confstr("CS_GNU_LIBC_VERSION"):
            mallopt = ctypes.CDLL(None).mallopt
            mallopt(TRIM_THRESHOLD, KEPT_BYTES)
            mallopt(MMAP_THRESHOLD, LARGEST_ARRAY)
            mallopt(ARENA_MAX, 1)  # or one thread could not use what another has freed


def return_freed_memory() -> None:
    """glibc keeps what is freed below the top of its heap, such as a closed network's weights."""
    with suppress(AttributeError, TypeError, OSError):  # other C libraries
        ctypes.CDLL(None).malloc_trim(0)


def free_memory() -> int:
    """Bytes that this process can still use, within a container's limit or `ulimit -v` too."""
    import psutil

    free, process = int(min(psutil.virtual_memory().available, memory_left())), psutil.Process()
    if hasattr(psutil, "RLIMIT_AS") and (most := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
        free = min(free, most - process.memory_info().vms)
    return max(free, 0)


def check_memory(needed: int, purpose: str, remedy: str) -> None:
    if needed > TRIFLING_BYTES and needed > (free := free_memory()):
        raise SrtdError(
            f"{purpose} needs about {needed / 1e9:.1f} GB of memory, but {free / 1e9:.1f} GB is free. {remedy}"
        )
