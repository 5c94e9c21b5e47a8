"""OME-TIFF's description, which can name the files that hold its planes."""

import re
from html import unescape

from .....progress import Notify

_ROOT = re.compile(r"<(?:\w+:)?OME\b[^>]*>")
_OWN_UUID = re.compile(r"""\sUUID\s*=\s*["']([^"']*)["']""")
_REFERENCE = re.compile(r"<((?:\w+:)?UUID)\b([^>]*?)(?:/>|>([^<]*)</\1\s*>)")
_FILE_NAME = re.compile(r"""FileName\s*=\s*(["'])(.*?)\1""")


def detached(description: str, name: str, note: Notify) -> str:
    """The description of the file `name`, for a copy of it. Planes that name no file are in the one that is read."""
    if not (root := _ROOT.search(description)):
        return description
    if re.search(r"<(\w+:)?BinaryOnly\b", description):
        note("its OME metadata is in another file, which would send readers to the unmended planes: left out.")
        return ""
    own = _OWN_UUID.search(root[0])
    files = {
        found[0]: (unescape(named[2]) if (named := _FILE_NAME.search(found[2])) else "", (found[3] or "").strip())
        for found in _REFERENCE.finditer(description)
    }
    # A file that was renamed still has its identifier, or else is the only one that it names.
    is_alone = len(set(files.values())) == 1
    others = {
        text for text, (file, uuid) in files.items() if not (is_alone or file == name or (own and uuid == own[1]))
    }
    if others:
        note("it is one file of an OME set. Readers take the other planes from the set's other files, as they are.")
    # Two files with one identifier would pass for each other.
    description = description.replace(root[0], _OWN_UUID.sub("", root[0]), 1)
    return _REFERENCE.sub(lambda found: found[0] if found[0] in others else "", description)
