"""Forgetting whoever was removed: their region in XMP, and their name among the people and the keywords."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from xml.dom.minidom import Element, parseString
from xml.parsers.expat import ExpatError

import numpy as np

MIN_COVER = 0.5  # of a region's middle, for it to count as removed
_RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
_PACKET = re.compile(rb"<(?P<root>\w+:(?:xmpmeta|RDF))\b.*</(?P=root)\s*>", re.DOTALL)
_REGION_LISTS = ("RegionList", "Regions", "ImageRegion")  # of the MWG and ACDSee, of Microsoft, and of the IPTC
_NAMES = ("Name", "PersonDisplayName", "PersonInImage")
_NAME_LISTS = (
    "PersonInImage",
    "PersonInImageWDetails",
    "subject",
    "hierarchicalSubject",
    "TagsList",
    "LastKeywordXMP",
    "LastKeywordIPTC",
    "CatalogSets",
    "People",
    "keywords",
)
_IPTC_KEYWORD = b"\x1c\x02\x19"


def _text(node: Element) -> str:
    return "".join(
        _text(each) if isinstance(each, Element) else each.nodeValue or "" for each in node.childNodes
    ).strip()


def _values(item: Element, name: str) -> Iterator[str]:
    """RDF may write a field as an attribute or as an element, at any depth."""
    for node in (item, *item.getElementsByTagName("*")):
        yield from (value for (_, own), value in node.attributes.itemsNS() if own == name)
        if node.localName == name:
            yield from map(_text, node.getElementsByTagNameNS(_RDF, "li") or [node])


def _items(root: Element, lists: tuple[str, ...]) -> list[Element]:
    return [
        item
        for item in root.getElementsByTagNameNS(_RDF, "li")
        if item.parentNode and item.parentNode.parentNode and item.parentNode.parentNode.localName in lists
    ]


def _place(region: Element, size: tuple[int, ...]) -> np.ndarray:
    """Return a region's middle, width and height as shares of the picture. It raises if they cannot be told."""

    def numbers(*names: str) -> np.ndarray:
        return np.array([next(_values(region, name), 0) for name in names], float)

    if rectangle := next(_values(region, "Rectangle"), None):
        x, y, width, height = map(float, rectangle.split(","))
        return np.array([x + width / 2, y + height / 2, width, height])
    if shape := next(_values(region, "rbShape"), None):
        x, y, width, height, radius = numbers("rbX", "rbY", "rbW", "rbH", "rbRx")
        place = np.array([x + width / 2, y + height / 2, width + 2 * radius, height + 2 * radius])
        if shape == "polygon":
            points = np.array([list(_values(region, name)) for name in ("rbX", "rbY")], float)
            place = np.r_[points.mean(axis=1), np.ptp(points, axis=1)]
        return place / (size[::-1] * 2) if "pixel" in _values(region, "rbUnit") else place
    return numbers("x", "y", "w", "h") + numbers("d") * (0, 0, 1, 1)


def _is_removed(region: Element, holes: np.ndarray) -> bool:
    with suppress(ValueError, OverflowError):
        x, y, width, height = _place(region, holes.shape) * (holes.shape[::-1] * 2)
        # A face fills only the middle of its box.
        rows, columns = (
            slice(max(0, int(at - side / 3)), max(0, int(at + side / 3) + 1)) for at, side in ((y, height), (x, width))
        )
        return bool(holes[rows, columns].sum() > MIN_COVER * holes[rows, columns].size)
    return False


def _names(regions: list[Element]) -> set[str]:
    return {name for region in regions for field in _NAMES for name in _values(region, field) if name}


def _parsed(block: bytes) -> tuple[re.Match[bytes], Element] | None:
    with suppress(ExpatError, RecursionError):
        if (found := _PACKET.search(block)) and (root := parseString(found[0]).documentElement):
            return found, root
    return None


def forgetting(xmp: bytes | None, holes: np.ndarray) -> tuple[Callable[[bytes], bytes], set[str]] | None:
    """Return an edit for any block of metadata, and the names that it removes; or None if no region was removed.

    The (row, column) holes are as stored, since regions are.
    """
    if not xmp or b"Region" not in xmp or not (parsed := _parsed(xmp)):
        return None
    regions = _items(parsed[1], _REGION_LISTS)
    if not (removed := [each for each in regions if _is_removed(each, holes)]):
        return None
    names = _names(removed) - _names([each for each in regions if each not in removed])

    def edit(block: bytes) -> bytes:
        if packet := _parsed(block):
            found, root = packet
            named = [each for each in _items(root, _NAME_LISTS) if re.split(r"[|/]", _text(each))[-1] in names]
            for item in (*named, *(each for each in _items(root, _REGION_LISTS) if _is_removed(each, holes))):
                assert item.parentNode
                item.parentNode.removeChild(item)
            return block[: found.start()] + root.toxml().encode() + block[found.end() :]
        for name in names:  # blocks with offsets keep their length
            for text in {name.encode(), name.encode("latin-1", "replace")}:
                head = _IPTC_KEYWORD + min(len(text), 2**16 - 1).to_bytes(2)
                block = block.replace(head + text, head + b" " * len(text))
            block = block.replace(wide := name.encode("utf-16-le"), b" \0" * (len(wide) // 2))  # Windows' keywords
        return block

    return edit, names
