"""The `srtd` command: its subcommands, and how it ends."""

import gc
import io
import os
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

import click

from .. import __version__
from ..errors import SrtdError, UsageError, unexpected
from ..system import keep_freed_memory
from .compare import compare
from .complete import complete
from .console import Console
from .draw import draw
from .mask import mask
from .models import models
from .psnr import psnr

FAILED, WRONG_USAGE, INTERRUPTED = 1, 2, 130


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, "--version", prog_name="srtd", message="%(prog)s %(version)s")
def srtd() -> None:
    """Fill missing or unwanted pixels in images and video, and change nothing else.

    \b
    Examples:
      srtd complete clip.mp4 --find logo
      srtd draw photo.jpg
      srtd complete photo.jpg --mask text.png
      srtd compare photos/ --keep 30% -o results/
    """


for _command in (complete, draw, mask, psnr, compare, models):
    srtd.add_command(_command)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, by default the program's own, and return its exit status."""
    console = Console(quiet=False)
    try:
        # The commands get the line as it was typed, for their records.
        typed = ["srtd", *(sys.argv[1:] if arguments is None else arguments)]
        return srtd.main(arguments, "srtd", standalone_mode=False, obj=typed) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return WRONG_USAGE
    except click.UsageError as error:
        console.error(" ".join(error.format_message().split()))
        console.note(f"'{error.ctx.command_path if error.ctx else 'srtd'} --help' lists the options.")
        return WRONG_USAGE
    except SrtdError as error:
        console.error(str(error))
        return WRONG_USAGE if isinstance(error, UsageError) else FAILED
    except (click.Abort, KeyboardInterrupt):
        console.error("interrupted. Finished outputs are kept; there are no partial ones.")
        return INTERRUPTED
    except Exception as error:
        if os.environ.get("SRTD_DEBUG"):
            raise
        console.error(f"{error.strerror}." if isinstance(error, OSError) and error.strerror else unexpected(error))
        return FAILED


class _Interrupted(KeyboardInterrupt):
    """If a plain one arises within an import, Python ends with the signal, even though it was caught."""


def _interrupt(*_signal: object) -> NoReturn:
    raise _Interrupted


def run() -> NoReturn:
    """The program's entry point."""
    # srtd has threads of its own. BLAS and OpenCV would start one for each core in every worker.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("OPENCV_FOR_THREADS_NUM", "1")
    keep_freed_memory()
    gc.set_threshold(100_000)  # importing makes many objects and no garbage, which the default would scan over and over
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt)
    for ending in {signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)}:
        if signal.getsignal(ending) != signal.SIG_IGN:  # as under nohup
            signal.signal(ending, lambda number, _frame: sys.exit(128 + number))  # so that clean-up runs
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # any name can be printed in any encoding
    status = main()
    gc.freeze()  # spares the collector a last pass over everything
    sys.exit(status)
