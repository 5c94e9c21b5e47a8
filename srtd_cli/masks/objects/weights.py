"""Where the model's file comes from: the folder in `SRTD_MODELS`, the hub's cache, or the hub."""

import hashlib
import logging
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

from ...errors import SrtdError
from ...frames import FrameProgress, Note

REPOSITORY, FILE = "facebook/dinov2-small", "model.safetensors"
REVISION = "ed25f3a31f01632728cabb09d1542f84ab7b0056"
SHA256 = "ae1e99fcefd534ed978cdeb8326f08030c96e28b7a81ffcbc98a857c84d14be1"
BYTES = 88_249_960
MEGABYTES = round(BYTES / 1e6)
VARIABLE = "SRTD_MODELS"
PLACES = (  # in that folder
    f"dinov2-small/{FILE}",
    f"{REPOSITORY}/{FILE}",
    FILE,
    "dinov2-small.safetensors",
    f"models--facebook--dinov2-small/snapshots/{REVISION}/{FILE}",
)


def _refusal(cause: str, folder: str | None = None) -> SrtdError:
    place = Path(folder or "FOLDER", PLACES[0])
    error = SrtdError(
        f"--object needs the model {REPOSITORY} ({MEGABYTES} MB), and {cause}. "
        f"Fetch https://huggingface.co/{REPOSITORY}/resolve/{REVISION}/{FILE}, save it as {place}"
        + ("." if folder else f", and set {VARIABLE} to FOLDER.")
    )
    error.names_file = True  # the input is not at fault
    return error


@lru_cache(4)
def _checksum(path: Path, _changed: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _is_the_model(path: Path) -> bool:
    try:
        status = path.stat()
        return status.st_size == BYTES and _checksum(path, status.st_mtime_ns) == SHA256
    except OSError:
        return False


def _in_folder(folder: str) -> Path:
    present = [path for place in PLACES if os.path.isfile(path := Path(folder, place).expanduser())]  # noqa: PTH113
    if sound := next(filter(_is_the_model, present), None):
        return sound
    if present:
        raise _refusal(f"{present[0]} is cut short, unreadable or another file: its checksum is wrong", folder)
    raise _refusal(f"it is not in {folder}, which {VARIABLE} names", folder)


def _bar_for(progress: FrameProgress) -> type:
    from huggingface_hub.utils import tqdm

    class Bar(tqdm):
        """Draws nothing, and passes the count on."""

        def __init__(self, *arguments: Any, **options: Any) -> None:
            super().__init__(*arguments, **options | {"disable": True})
            self._bytes = options.get("initial", 0)

        def update(self, n: float | None = 1) -> None:
            self._bytes += n or 0
            progress(min(self._bytes / 1e6, MEGABYTES), MEGABYTES)

    return Bar


@contextmanager
def _quiet_hub() -> Iterator[None]:
    """It would log each retry, and advise on tokens and links."""
    logger = logging.getLogger("huggingface_hub")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", category=UserWarning, module="huggingface_hub")
            yield
    finally:
        logger.setLevel(level)


def _from_the_hub(note: Note, progress: FrameProgress) -> Path:
    """The hub's client locks the file, so that parallel jobs fetch it once, and names it only when it is whole."""
    from huggingface_hub import hf_hub_download, try_to_load_from_cache

    cached = try_to_load_from_cache(REPOSITORY, FILE, revision=REVISION)
    if isinstance(cached, str) and _is_the_model(Path(cached)):
        return Path(cached)
    note(f"fetching the model {REPOSITORY} for --object: {MEGABYTES} MB, this once.")
    options: dict[str, Any] = {"force_download": isinstance(cached, str), "tqdm_class": _bar_for(progress)}
    try:
        with _quiet_hub():
            path = Path(hf_hub_download(REPOSITORY, FILE, revision=REVISION, token=False, **options))
    except Exception as error:  # its classes differ with the client's version and its transport
        detail = f": {error.strerror}" if isinstance(error, OSError) and error.strerror else ""
        raise _refusal(f"it could not be fetched ({type(error).__name__}{detail})") from error
    if not _is_the_model(path):
        raise _refusal("what was fetched has the wrong checksum")
    return path


def model_file(note: Note, progress: FrameProgress) -> Path:
    """Checked against its checksum. With `SRTD_MODELS`, nothing is fetched. `progress` counts megabytes."""
    folder = os.environ.get(VARIABLE)
    return _in_folder(folder) if folder else _from_the_hub(note, progress)
