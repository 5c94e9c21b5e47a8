"""How a player is to show the picture: its crop and its sphere. FFmpeg reads them, but loses them in encoding."""

import re
import struct
from typing import NamedTuple

from ...iso_boxes import boxed
from .. import ffmpeg
from ..index import Node
from ..reading.probe import Probe
from .matroska import element

_CROP = r"Frame [Cc]ropping: ((?!0/0/0/0)\d+/\d+/\d+/\d+)"
_SPHERES = {0: b"equi", 1: b"cbmp", 2: b"equi"}  # by FFmpeg's numbers


class Sphere(NamedTuple):
    kind: bytes
    pose: tuple[int, ...]  # yaw, pitch and roll, in 65,536ths of a degree
    layout: bytes  # as both containers have it

    def box(self) -> Node:
        projection = boxed(b"prhd", struct.pack(">4x3i", *self.pose)) + boxed(self.kind, self.layout)
        return Node(b"sv3d", boxed(b"svhd", bytes(5)) + boxed(b"proj", projection))

    def element(self) -> bytes:
        pose = (element(0x7673 + at, struct.pack(">d", each / 2**16)) for at, each in enumerate(self.pose))
        return element(0x7670, element(0x7671, 1 if self.kind == b"equi" else 2), element(0x7672, self.layout), *pose)


class Crop(NamedTuple):
    left: int
    right: int
    top: int
    bottom: int

    def box(self, probe: Probe) -> Node:
        width, height = probe.look.width - self.left - self.right, probe.look.height - self.top - self.bottom
        return Node(
            b"clap", struct.pack(">8i", width, 1, height, 1, self.left - self.right, 2, self.top - self.bottom, 2)
        )

    def elements(self, probe: Probe) -> bytes:
        """The size at which it is shown is that after the crop."""
        look, aspect = probe.look, probe.look.aspect or 1
        shown = round((look.width - self.left - self.right) * aspect), look.height - self.top - self.bottom
        return b"".join(map(element, (0x54CC, 0x54DD, 0x54BB, 0x54AA, 0x54B0, 0x54BA), (*self, *shown)))


def sphere_of(probe: Probe) -> Sphere | None:
    if not (mapping := probe.extras.get("SPHERICAL")):
        return None
    projection, *pose, left, top, right, bottom, padding = struct.unpack_from("4i5I", mapping)
    if not (kind := _SPHERES.get(projection)):
        return None
    layout = struct.pack(">4x4I", top, bottom, left, right) if kind == b"equi" else struct.pack(">8xI", padding)
    return Sphere(kind, tuple(pose), layout)


def crop_of(probe: Probe) -> Crop | None:
    """Return the borders that its container tells players to hide."""
    found = probe.container in ("mov", "matroska") and ffmpeg.search(_CROP, ffmpeg.input_arguments(probe.track.path))
    return Crop(*map(int, re.findall(r"\d+", found))) if found else None
