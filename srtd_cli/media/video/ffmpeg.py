"""Running ffmpeg: on local files only, with its messages read, and never outliving the job."""

import os
import re
import signal
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import IO, Any, cast

from ...errors import SrtdError

# Playlists and scripts are left out: they make ffmpeg open other files and URLs.
DEMUXERS = "mov,matroska,avi,yuv4mpegpipe,mpegts,mpeg,flv,ogg,asf,nut,ivf,dv,mxf,wtv,rm,h264,hevc,mpegvideo,m4v,obu"
_INPUT_OPTIONS = {
    "protocol_whitelist": "file",
    "format_whitelist": DEMUXERS,
    # A recording has no list of its streams, and subtitles may start late.
    "probesize": "20M",
    "analyzeduration": "60M",
}
_PROBLEM = re.compile(r"^(?:\[[^]]* @ [^]]*\] )*\[(?:error|fatal|panic)\] (.*)")
_NO_ROOM = ("No space left", "File too large", "quota exceeded", "signal 25")
TRIAL_SECONDS = 30.0  # for a run that handles only a frame or two, and usually takes a hundredth of that


class EncodingError(SrtdError):
    """A failure that concerns the output."""


class NoRoom(EncodingError):
    """It says nothing of the codec or the container."""


class TimedOut(EncodingError):
    """A trial that had to be stopped."""


@cache
def _program() -> str:
    import imageio_ffmpeg

    try:
        return imageio_ffmpeg.get_ffmpeg_exe()
    except RuntimeError as error:
        raise SrtdError("no ffmpeg was found. Reinstall imageio-ffmpeg, or set IMAGEIO_FFMPEG_EXE.") from error


def url(path: Path) -> str:
    """`path` in a form that ffmpeg cannot take for an option or a protocol."""
    return f"file:{path.absolute()}"


def input_options(first_byte: int = 0) -> dict[str, str]:
    return _INPUT_OPTIONS | ({"skip_initial_bytes": str(first_byte)} if first_byte else {})


def input_arguments(path: Path, first_byte: int = 0) -> list[str]:
    options = input_options(first_byte)
    return [*(word for name, value in options.items() for word in (f"-{name}", value)), "-i", url(path)]


def _widen(pipe: Any) -> None:
    """A frame passes a pipe of the usual 64 kB in dozens of turns. Only Linux can change that, and may refuse."""
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 2**20)


def _is_for_lack_of_room(problem: str) -> bool:
    return any(words in problem for words in _NO_ROOM)


def failure(problem: str) -> EncodingError:
    if _is_for_lack_of_room(problem):
        return NoRoom(f"the disk has no room for it ({problem}). Free some space, or write elsewhere.")
    return EncodingError(f"encoding failed ({problem}). Try again.")


class Running:
    """An ffmpeg process, and the last of its lines that match `wanted`."""

    def __init__(self, arguments: Sequence[str], level: str, wanted: re.Pattern[str] | None) -> None:
        self._wanted, self._is_overdue = wanted, False
        self.process = subprocess.Popen(
            [_program(), "-hide_banner", "-nostdin", "-nostats", "-loglevel", f"repeat+level+{level}", *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=os.environ | {"AV_LOG_FORCE_NOCOLOR": "1"},
            # Out of Ctrl-C's reach, on which it would stop reading and finish its file. `stop` ends it instead.
            process_group=0 if os.name == "posix" else None,
        )
        _widen(self.process.stdin)
        self.stdin = cast(IO[bytes], self.process.stdin)
        self.log: deque[str] = deque(maxlen=200)
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def _listen(self) -> None:
        with cast(IO[bytes], self.process.stdout) as lines:
            texts = (line.decode("utf-8", "replace").rstrip() for line in lines)
            self.log.extend(filter(self._wanted.search, texts) if self._wanted else texts)

    def finish(self) -> str | None:
        """Wait for the end, and return what went wrong. Its remarks on a damaged input are no failure."""
        with suppress(OSError):
            self.stdin.close()
        status = self.process.wait()
        self._listener.join()
        if self._is_overdue:
            raise TimedOut("ffmpeg hangs on a short trial. Try again, or set IMAGEIO_FFMPEG_EXE to another ffmpeg.")
        if status < 0:
            return f"ffmpeg was stopped by signal {-status}"
        problems = [found[1].rstrip(".") for found in map(_PROBLEM.match, self.log) if found]
        no_room = list(filter(_is_for_lack_of_room, problems))
        if no_room or status:
            return (no_room or problems or [f"ffmpeg ended with status {status}"])[0]
        return None

    def _kill(self) -> None:
        if os.name == "posix" and self.process.returncode is None:
            with suppress(OSError):
                os.killpg(self.process.pid, signal.SIGKILL)  # it may be a script that started the real one
        self.process.kill()

    def time_out(self) -> None:
        self._is_overdue = True
        self._kill()

    def stop(self) -> None:
        self._kill()
        with suppress(TimedOut):
            self.finish()


@contextmanager
def running(
    arguments: Sequence[str], level: str = "error", seconds: float | None = None, wanted: re.Pattern[str] | None = None
) -> Iterator[Running]:
    """After `seconds` it is killed, and `finish` raises `TimedOut`."""
    ffmpeg = Running(arguments, level, wanted)
    timer = threading.Timer(seconds or 0, ffmpeg.time_out)
    try:
        if seconds:
            timer.start()
        yield ffmpeg
    finally:
        timer.cancel()
        ffmpeg.stop()


def run(arguments: Sequence[str]) -> str | None:
    """Run to the end. Returns what went wrong, if anything did."""
    with running(arguments) as ffmpeg:
        return ffmpeg.finish()


def trial_seconds(path: Path) -> float:
    """For a trial that may have to read through this file, from a slow disk, to find its stream."""
    return TRIAL_SECONDS * (1 + path.stat().st_size / 2**28)


def succeeds(arguments: Sequence[str], seconds: float) -> bool:
    with running(arguments, seconds=seconds) as ffmpeg:
        if (problem := ffmpeg.finish()) and _is_for_lack_of_room(problem):
            raise failure(problem)
        return not problem


def remarks(arguments: Sequence[str], wanted: re.Pattern[str], seconds: float | None = None) -> list[str]:
    """What ffmpeg prints, for the few things that PyAV cannot tell."""
    with running(arguments, "info", seconds, wanted) as ffmpeg:
        ffmpeg.finish()
    return list(ffmpeg.log)


def search(pattern: str, arguments: Sequence[str]) -> str | None:
    """The pattern's group in the first remark that has it. This is for a run that reads a frame at most."""
    wanted = re.compile(pattern)
    return next(
        (found[1] for found in map(wanted.search, remarks(arguments, wanted, 4 * TRIAL_SECONDS)) if found), None
    )
