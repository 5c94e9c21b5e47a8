"""Commands to show, quoted for the shell that the user has."""

import os
import re
import shlex
import sys
from collections.abc import Iterable

# Control codes, line separators, marks that turn the writing round, and bytes that are no text.
UNPRINTABLE = re.compile("[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_PLAIN = re.compile(r"[\w.:/\\+-]+")


def _for_posix(word: str) -> str:
    """A page or a terminal would change such letters, so they are spelt in the shell's own way."""
    if not UNPRINTABLE.search(word.replace("\n", "")):
        return shlex.quote(word)
    escaped = re.sub(r"[\\']", r"\\\g<0>", word)
    return (
        "$'" + UNPRINTABLE.sub(lambda found: "".join(f"\\x{byte:02x}" for byte in os.fsencode(found[0])), escaped) + "'"
    )


def _for_powershell(word: str) -> str:
    # It takes typographic quotation marks for plain ones.
    return "'" + re.sub("(['‘’‚‛])", r"\1\1", word) + "'"


def _for_cmd(word: str) -> str:
    """The program wants backslashes doubled before a quotation mark, and cmd expands %NAME% even between them."""
    parts = re.split(r"%(?=\w[^%]*%)", word)
    return "^%".join('"' + re.sub(r'(\\+)(?="|$)', r"\1\1", part).replace('"', '""') + '"' for part in parts)


def _is_in_powershell() -> bool:
    import psutil

    try:
        names = (parent.name().lower() for parent in psutil.Process().parents())
        return (
            next((name for name in names if name in ("cmd.exe", "powershell.exe", "pwsh.exe")), "cmd.exe") != "cmd.exe"
        )
    except psutil.Error:
        return False


def joined(words: Iterable[str]) -> str:
    if sys.platform != "win32" or "MSYSTEM" in os.environ:  # Git Bash and its kin
        return " ".join(map(_for_posix, words))
    quoted = _for_powershell if _is_in_powershell() else _for_cmd
    return " ".join(word if _PLAIN.fullmatch(word) else quoted(word) for word in words)
