"""The errors that `srtd` raises on purpose. Each message gives the cause and, where there is one, the remedy."""

import errno
import os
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


@contextmanager
def naming(path: os.PathLike[str] | str, only: type[Exception] = Exception) -> Iterator[None]:
    """Put the file's name before the message of an error from inside, unless it names a file already."""
    try:
        yield
    except (SrtdError, OSError, MemoryError) as error:
        if not isinstance(error, only) or isinstance(error, BrokenPipeError) or getattr(error, "names_file", False):
            raise
        message = str(error)
        if isinstance(error, MemoryError):
            message = "ran out of memory. Free some, or lower --jobs."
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
    detail = " ".join(str(error).split())[:200]
    return f"unexpected {type(error).__name__}: {detail}. This is a bug in srtd; SRTD_DEBUG=1 shows where."
