"""Running ffmpeg: on local files only, with its messages read, and never outliving the job."""

import os
import re
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import IO, Any, cast

from ...errors import SrtdError

# Playlists and scripts are left out: they make ffmpeg open other files and URLs.
DEMUXERS = "mov,matroska,avi,yuv4mpegpipe,mpegts,mpeg,flv,ogg,asf,nut,ivf"
_PROBLEM = re.compile(r"^(?:\[[^]]* @ [^]]*\] )*\[(?:error|fatal|panic)\] (.*)")
# What the H.264 decoder says of a clip that was cut without re-encoding, and decodes well all the same.
_HARMLESS = ("mmco: unref short failure", "co located POCs unavailable")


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


def input_arguments(path: Path) -> list[str]:
    return ["-protocol_whitelist", "file", "-format_whitelist", DEMUXERS, "-i", url(path)]


def _widen(pipe: Any) -> None:
    """A frame passes a pipe of the usual 64 kB in dozens of turns. Only Linux can change that, and may refuse."""
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 2**20)


class Running:
    """An ffmpeg process. `on_line` gets each line of its log, and then `None`."""

    def __init__(self, arguments: Sequence[str], level: str, on_line: Callable[[str | None], None]) -> None:
        self.process = subprocess.Popen(
            [_program(), "-hide_banner", "-nostdin", "-nostats", "-loglevel", f"repeat+level+{level}", *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=os.environ | {"AV_LOG_FORCE_NOCOLOR": "1"},
            # Out of Ctrl-C's reach, on which it would stop reading and finish its file. `stop` ends it instead.
            process_group=0 if os.name == "posix" else None,
        )
        for pipe in (self.process.stdin, self.process.stdout):
            _widen(pipe)
        self.stdin, self.stdout = cast(IO[bytes], self.process.stdin), cast(IO[bytes], self.process.stdout)
        self.problems: list[str] = []
        self._listener = threading.Thread(target=self._listen, args=(on_line,), daemon=True)
        self._listener.start()

    def _listen(self, on_line: Callable[[str | None], None]) -> None:
        with cast(IO[bytes], self.process.stderr) as log:
            for raw in log:
                line = raw.decode("utf-8", "replace").rstrip("\r\n")
                if (
                    (problem := _PROBLEM.match(line))
                    and not problem[1].startswith(_HARMLESS)
                    and len(self.problems) < 100
                ):
                    self.problems.append(problem[1].strip())
                on_line(line)
        on_line(None)

    def finish(self) -> str | None:
        """Wait for the end, and return what went wrong. ffmpeg can report damage and still exit with 0."""
        with suppress(OSError):
            self.stdin.close()
        status = self.process.wait()
        self._listener.join()
        if self.problems:
            return next((text for text in self.problems if "No space left" in text), self.problems[0]).rstrip(".")
        return (
            f"ffmpeg was stopped by signal {-status}"
            if status < 0
            else f"ffmpeg ended with status {status}"
            if status
            else None
        )

    def stop(self) -> None:
        self.process.kill()
        self.finish()
        self.stdout.close()


@contextmanager
def running(
    arguments: Sequence[str], level: str = "error", on_line: Callable[[str | None], None] = lambda _line: None
) -> Iterator[Running]:
    ffmpeg = Running(arguments, level, on_line)
    try:
        yield ffmpeg
    finally:
        ffmpeg.stop()


def run(arguments: Sequence[str], level: str = "error") -> tuple[str, list[str], str | None]:
    """Run to the end. Returns the standard output, the log, and what went wrong if anything did."""
    log: list[str | None] = []
    with running(arguments, level, log.append) as ffmpeg:
        output = ffmpeg.stdout.read().decode("utf-8", "replace")
        problem = ffmpeg.finish()
    return output, list(filter(None, log)), problem
