"""What an MP4 or MOV file gets after ffmpeg has written it: the original's own metadata and data tracks."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...iso_boxes import boxed, children
from ...stills.previews import clean_xmp, wiped
from ..index import (
    Node,
    chunk_offsets,
    chunk_sizes,
    handler_of,
    identifier_of,
    picture_entry,
    picture_track,
    read_index,
    set_chunk_offsets,
    top_level,
    write_index_first,
)
from ..reading.probe import Probe
from .containers import MOV, Container

STEREO_MODES = {"top_bottom": 1, "left_right": 2}  # Matroska's names, and the numbers of the st3d box
_XMP = bytes.fromhex("be7acfcb97a942e89c71999491e3afac")
SPHERICAL = bytes.fromhex("ffcc8263f8554a938814587a02521fdd")
_OF_THE_SAMPLES = b"st3d", b"sv3d", b"clap", b"amve"  # in the picture's description
_PROFILES = b"prof", b"rICC"


def index_of(probe: Probe) -> Node:
    return read_index(probe.track.path) if probe.container == "mov" else Node(b"moov")


def xmp_of(probe: Probe, movie: Node) -> bytes:
    if probe.container != "mov":
        return b""
    with probe.track.path.open("rb") as file:
        return top_level(file, b"uuid", _XMP) or movie.at(b"udta", b"XMP_").head


def data_tracks(probe: Probe, movie: Node) -> dict[int, Node]:
    """Return those that can be copied as they are, such as a camera's GPS, by the index of their stream."""
    tracks, found, length = (
        {identifier_of(each): each for each in movie.all(b"trak")},
        {},
        probe.track.path.stat().st_size,
    )
    for stream in (each for each in probe.others if each.kind == "data"):
        track = tracks.get(stream.identifier)
        # Timecodes and chapters are made anew, and hints point into the old picture.
        if track and handler_of(track) not in (b"tmcd", b"text", b"hint") and not movie.all(b"mvex"):
            with suppress(ValueError, IndexError):
                sizes = chunk_sizes(track)
                if 0 < sizes.sum() < length and (chunk_offsets(track) + sizes).max() <= length:
                    found[stream.index] = track
    return found


def place_box(location: str) -> Node:
    text = location.encode()[:255]
    return Node(b"\xa9xyz", len(text).to_bytes(2) + b"\x15\xc7" + text)  # the language code for English


def keys_box(tags: Mapping[str, str]) -> Node:
    """Return QuickTime's metadata, whose keys may be any."""
    keys = b"".join(boxed(b"mdta", name.encode()) for name in tags)
    texts = (boxed(b"data", (1).to_bytes(4) + bytes(4) + text.encode()) for text in tags.values())
    values = b"".join(boxed(number.to_bytes(4), each) for number, each in enumerate(texts, 1))
    handler = boxed(b"hdlr", bytes(8) + b"mdta" + bytes(14))
    return Node(b"meta", handler + boxed(b"keys", len(tags).to_bytes(8) + keys) + boxed(b"ilst", values))


def _append_tracks(file: BinaryIO, movie: Node, tracks: Collection[Node], original: Path) -> None:
    start = file.seek(0, 2)
    file.write((1).to_bytes(4) + b"mdat" + (16 + sum(int(chunk_sizes(each).sum()) for each in tracks)).to_bytes(8))
    header, at = movie.at(b"mvhd"), start + 16
    with original.open("rb") as source:
        for track in tracks:
            sizes, own = chunk_sizes(track), track.at(b"tkhd")
            for offset, size in zip(chunk_offsets(track).tolist(), sizes.tolist(), strict=True):
                source.seek(offset)
                file.write(source.read(size))
            set_chunk_offsets(track, at + np.cumsum(sizes) - sizes, True)
            at += int(sizes.sum())
            number, place = 1 + max(map(identifier_of, movie.all(b"trak"))), own.number_after_dates()
            own.head = own.head[: place.start] + number.to_bytes(4) + own.head[place.stop :]
            header.head = header.head[:-4] + (number + 1).to_bytes(4)
            describes = bool(track.at(b"tref").all(b"cdsc"))
            track.boxes = [each for each in track.boxes if each.kind != b"tref"]
            if describes:
                track.boxes.insert(1, Node(b"tref", boxed(b"cdsc", identifier_of(picture_track(movie)).to_bytes(4))))
            movie.boxes.insert(movie.boxes.index(movie.all(b"trak")[-1]) + 1, track)


def _take_metadata(movie: Node, original: Node) -> None:
    """The original's own boxes stand for what ffmpeg made of them. A maker's thumbnail in them is wiped."""
    own = [each for each in original.at(b"udta").boxes if each.kind not in (b"chpl", b"XMP_")]
    own = [each if each.kind == b"meta" else Node(each.kind, wiped(bytes(each)[8:])) for each in own]
    movie.put(*original.all(b"meta"), Node(b"udta", boxes=[*own, *movie.at(b"udta").all(b"chpl")]))
    track, entry, old_track, old_entry = (
        each(one) for one in (movie, original) for each in (picture_track, picture_entry)
    )
    track.put(*old_track.all(b"meta"), *(each for each in old_track.all(b"uuid") if each.head.startswith(SPHERICAL)))
    entry.put(*old_entry.all(*_OF_THE_SAMPLES))
    if not any(each.head.startswith(_PROFILES) for each in entry.all(b"colr")):
        entry.boxes += [each for each in old_entry.all(b"colr") if each.head.startswith(_PROFILES)]


def finish(
    draft: Path, container: Container, probe: Probe, tracks: Collection[int], keys: Mapping[str, str], entry: list[Node]
) -> None:
    """Rewrite the index, which is at the draft's end. `keys` and `entry` are tags and boxes from another container."""
    movie, original = read_index(draft), index_of(probe)
    if original.boxes:
        _take_metadata(movie, original)
    else:
        movie.put(movie.at(b"udta"), *([keys_box(keys)] if keys else []))
        if location := probe.metadata.get("location"):
            movie.at(b"udta").put(place_box(location))
    picture_entry(movie).boxes += [each for each in entry if not picture_entry(movie).all(each.kind)]
    if (xmp := clean_xmp(xmp_of(probe, original))) and container is MOV:
        movie.at(b"udta").put(Node(b"XMP_", xmp))
    with draft.open("rb+") as file:
        file.truncate(next(box.start for box in children(file) if box.kind == b"moov"))
        if carried := [track for index, track in data_tracks(probe, original).items() if index in tracks]:
            _append_tracks(file, movie, carried, probe.track.path)
        write_index_first(file, movie, boxed(b"uuid", _XMP + xmp) if xmp and container is not MOV else b"")
