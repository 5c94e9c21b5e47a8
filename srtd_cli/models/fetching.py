"""Where a model's file comes from: the folder in `SRTD_MODELS`, the hub's cache, or the hub."""

import hashlib
import os
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path

from ..errors import SrtdError
from ..progress import FrameProgress, Listener
from .table import FILE, Model

VARIABLE = "SRTD_MODELS"
POLL_SECONDS = 0.1


class MissingModel(SrtdError):
    names_file = True  # the input is not at fault

    @classmethod
    def of(cls, model: Model, cause: str) -> "MissingModel":
        folder = os.environ.get(VARIABLE)
        return cls(
            f"the model {model.repository} ({model.megabytes} MB) is needed for {model.needed_for}, and {cause}. "
            f"Fetch {model.address}, save it as {place_in(Path(folder or 'FOLDER'), model)}"
            + ("." if folder else f", and set {VARIABLE} to FOLDER.")
        )


def cache_folder(name: str) -> Path:
    """For what we derive from the models. It may be deleted at any time."""
    from huggingface_hub import constants

    return Path(constants.HF_ASSETS_CACHE, "srtd", name)


def place_in(folder: Path, model: Model) -> Path:
    return folder / model.name / FILE


def _in_hub_cache(model: Model) -> Path:
    from huggingface_hub import constants

    repository = f"models--{model.repository.replace('/', '--')}"
    return Path(constants.HF_HUB_CACHE, repository, "snapshots", model.revision, FILE)


def _place(model: Model) -> Path:
    folder = os.environ.get(VARIABLE)
    return place_in(Path(folder).expanduser(), model) if folder else _in_hub_cache(model)


def has_passed(path: Path, name: str, check: Callable[[Path], bool]) -> bool:
    """Return whether the file passes the check of this name. That is made again only once the file has changed."""
    status = path.stat()
    identity = name, str(path.resolve()), status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
    stamp = cache_folder("checked") / hashlib.sha256(repr(identity).encode()).hexdigest()
    if os.path.exists(stamp):  # noqa: PTH110, since Path's raises if the cache may not be read
        return True
    if not check(path):
        return False
    with suppress(OSError):
        stamp.parent.mkdir(parents=True, exist_ok=True)
        stamp.touch()
    return True


def is_sound(path: Path, model: Model) -> bool:
    """Return whether the file is this model."""

    def has_its_checksum(path: Path) -> bool:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest() == model.sha256

    try:
        return path.stat().st_size == model.size and has_passed(path, model.sha256, has_its_checksum)
    except OSError:
        return False


def located(model: Model) -> Path | None:
    """Its file, if that is here and sound."""
    return path if is_sound(path := _place(model), model) else None


def model_file(model: Model, listener: Listener | None = None) -> Path:
    """Return its file, fetched if need be, unless `SRTD_MODELS` is set. The listener's progress counts megabytes."""
    if not (folder := os.environ.get(VARIABLE)):
        return from_the_hub(model, listener or Listener())
    if path := located(model):
        return path
    if os.path.isfile(wrong := _place(model)):  # noqa: PTH113, since Path's raises if the folder may not be read
        raise MissingModel.of(model, f"{wrong} is cut short, unreadable or another file: its checksum is wrong")
    raise MissingModel.of(model, f"it is not in {folder}, which {VARIABLE} names")


def from_the_hub(model: Model, listener: Listener) -> Path:
    """Into the hub's cache. Its client locks the file, so parallel jobs fetch it once, and names it only when whole."""
    from huggingface_hub import constants

    path = _in_hub_cache(model)
    if is_sound(path, model):
        return path
    _discard(path)
    if not constants.HF_HUB_OFFLINE:
        listener.note(f"fetching the model {model.repository}: {model.megabytes} MB, once. Licence: {model.licence}.")
    if cause := _download(model, listener.progress):
        raise MissingModel.of(model, f"it could not be fetched: {cause}")
    if not is_sound(path, model):
        _discard(path)
        raise MissingModel.of(model, "what was fetched has the wrong checksum")
    return path


def _discard(path: Path) -> None:
    """The cache's name for a file is a link, and neither end may stay."""
    for each in (path.resolve(), path):
        with suppress(OSError):
            each.unlink()


def _download(model: Model, progress: FrameProgress) -> str | None:
    """Returns the cause if it fails. It runs in a process of its own, since no thread that hangs can be stopped."""
    script = Path(__file__).with_name("download.py")
    command = [sys.executable, "-P", str(script), model.repository, model.revision, FILE]
    pipe, megabytes = subprocess.PIPE, 0.0
    with (
        subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, encoding="utf-8") as child,
        ThreadPoolExecutor(1) as reader,
    ):

        def listen() -> str | None:
            nonlocal megabytes
            for line in child.stdout or ():
                if not line.strip().isdecimal():
                    return line.strip()
                megabytes = min(int(line) / 1e6, model.megabytes)
            return "the download was stopped" if child.wait() else None

        try:
            outcome, is_done = reader.submit(listen), False
            while not is_done:
                is_done = bool(wait([outcome], POLL_SECONDS).done)
                progress(megabytes, model.megabytes)
            return outcome.result()
        finally:
            child.kill()
