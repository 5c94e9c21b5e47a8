"""The errors that `srtd` raises on purpose. Each message gives the cause and, where there is one, the remedy."""

import errno
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class SrtdError(ValueError):
    """An input that cannot be processed."""

    names_file = False


class UsageError(SrtdError):
    """A request that makes no sense, whatever the input."""


class UnsoundSplice(Exception):
    """A spliced file failed its check, and was not kept."""


_REMEDIES = {
    errno.ENOENT: "Check the name.",
    errno.ENOSPC: "Free some space, or write elsewhere.",
    errno.EFBIG: "Free some space, or write elsewhere.",
    errno.EACCES: "Check its permissions.",
}


NO_MEMORY = "ran out of memory. Free some, or lower --jobs."
# Libraries have no common kind for it. These are the words of C++, ONNX Runtime, OpenCV, the loader and the system.
_LACK_OF_MEMORY = re.compile(
    r"bad_alloc|bad allocation|failed to allocate|insufficient memory|out of memory|cannot allocate memory"
    r"|failed to map segment|can't start new thread|pthread_create failed|paging file is too small",
    re.IGNORECASE,
)


def is_lack_of_memory(error: BaseException) -> bool:
    return isinstance(error, MemoryError) or (
        not isinstance(error, SrtdError) and bool(_LACK_OF_MEMORY.search(str(error)))
    )


@contextmanager
def naming(path: os.PathLike[str] | str, only: type[Exception] = Exception) -> Iterator[None]:
    """Put the file's name before the message of an error from inside, unless it names a file already."""
    try:
        yield
    except Exception as error:
        is_known = isinstance(error, SrtdError | OSError) or is_lack_of_memory(error)
        if (
            not (is_known and isinstance(error, only))
            or isinstance(error, BrokenPipeError)
            or getattr(error, "names_file", False)
        ):
            raise
        message = str(error)
        if is_lack_of_memory(error):
            message = NO_MEMORY
        elif isinstance(error, OSError):
            message = f"{error.strerror or error}. {_REMEDIES.get(error.errno or 0, '')}".strip()
        named = (type(error) if isinstance(error, SrtdError) else SrtdError)(f"{path}: {message}")
        named.names_file = True
        raise named from error


def suggest(word: str, choices: Iterable[str]) -> str:
    """The end of a message about an unknown `word`: the nearest choice, and all of them."""
    import difflib

    names = list(choices)
    nearest = difflib.get_close_matches(word, names, n=1, cutoff=0.5)
    return (f"Did you mean {nearest[0]}? " if nearest else "") + f"Choose from {', '.join(names)}."


def missing_extra(what: str, extra: str) -> str:
    return f"{what} needs the {extra} extra. In srtd's folder, run: pip install '.[{extra}]'"


def unexpected(error: Exception) -> str:
    if is_lack_of_memory(error):
        return NO_MEMORY
    detail = " ".join(str(error).split())[:200]
    return f"unexpected {type(error).__name__}: {detail}. This is a bug in srtd; SRTD_DEBUG=1 shows where."
