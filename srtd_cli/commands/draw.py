"""`srtd draw`"""

import threading
from pathlib import Path
from typing import Any

import click

from ..pipeline.options import JobOptions
from . import options
from .console import Console
from .options import PATH, SectionedCommand, section


@click.command(cls=SectionedCommand, short_help="Mark the holes by hand, in the browser.")
@click.argument("path", metavar="INPUT", type=PATH)
@section(
    "The page",
    click.option("-o", "--output", type=PATH, help="Where Save result writes. Default: NAME.completed.EXT."),
    click.option("--save-mask", type=PATH, help="Where Save mask writes. Default: NAME.mask.png."),
    click.option("--port", type=click.IntRange(0, 65535), default=0, metavar="N", help="Default: a free one."),
    click.option("--no-open", is_flag=True, help="Print the address, but do not open the browser."),
    options.method,
    options.shots,
    options.fill_details,
    options.seed,
    options.frames,
    options.variable,
    options.overwrite,
    options.quiet,
)
@options.named_holes
def draw(*, path: Path, output: Path | None, port: int, no_open: bool, quiet: bool, **given: Any) -> None:
    """Open a page on which to mark the holes in INPUT, try the fill, and save. Named holes are there from the start.

    \b
    Examples:
      srtd draw photo.jpg
      srtd draw clip.mp4 --find logo -o clean.mp4
    """
    job = JobOptions.of(given).with_users_method()
    options.check_not_folders([path], job.frames)
    import webbrowser

    from ..draw.files import Files
    from ..draw.server import listening_socket, serve
    from ..draw.session import Session

    console, listening = Console(quiet), listening_socket(port)

    def announce(address: str) -> None:
        console.data(address)
        console.note("Press Done on the page, or Ctrl-C here, to stop.")
        if not no_open:  # some browsers hold the caller until they close
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    options.prepare_fill(job.fill, console)
    with console.bar("frames"):
        files = Files(path, output, job.save_mask, job.overwrite, job.variable, job.holes.mask)
        session = Session(files, job.holes, job.fill, console)
    serve(session, listening, announce)
