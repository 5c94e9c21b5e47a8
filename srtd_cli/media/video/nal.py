"""The units that an H.264 or HEVC packet is made of."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

_START = b"\0\0\0\1"
_H264_IDR, _HEVC_BLA, _HEVC_CRA = 5, 16, 21
_START_CODE = re.compile(b"\0\0\1")


@dataclass(frozen=True)
class Bitstream:
    is_hevc: bool
    length_bytes: int = 0  # before each unit; 0 where start codes part them

    @classmethod
    def of(cls, codec: str, extradata: bytes) -> "Bitstream":
        is_hevc = codec == "hevc"
        has_lengths = len(extradata) > (22 if is_hevc else 6) and extradata[0] == 1
        return cls(is_hevc, (extradata[21 if is_hevc else 4] & 3) + 1 if has_lengths else 0)

    def units(self, data: bytes) -> list[bytes]:
        if not self.length_bytes:
            return [unit for part in re.split(b"\0\0\1", data) if (unit := part.rstrip(b"\0"))]
        return _counted(data, 0, len(data), self.length_bytes)[0]

    def _places(self, data: bytes | memoryview) -> Iterator[tuple[int, int | None]]:
        """Where each unit starts and, if that is known without a search, ends."""
        if not self.length_bytes:
            yield from ((found.end(), None) for found in _START_CODE.finditer(data))
            return
        end = 0
        while (start := end + self.length_bytes) < len(data):
            end = start + int.from_bytes(data[end:start])
            yield start, end

    def leading_parameter_sets(self, data: bytes | memoryview) -> list[bytes]:
        """Those before a packet's picture, which is not read."""
        sets = []
        for start, end in self._places(data):
            head = bytes(data[start : start + 1])
            if not head or self.kind(head) in (range(32) if self.is_hevc else range(1, 6)):
                break
            if self.is_parameter_set(head) and start != end:
                following = None if end else _START_CODE.search(data, start)
                sets.append(bytes(data[start : following.start() if following else end]))
        return sets

    def packet(self, units: list[bytes]) -> bytes:
        return b"".join(
            (len(unit).to_bytes(self.length_bytes) if self.length_bytes else _START) + unit for unit in units
        )

    def kind(self, unit: bytes) -> int:
        return unit[0] >> 1 & 63 if self.is_hevc else unit[0] & 31

    def is_parameter_set(self, unit: bytes) -> bool:
        return self.kind(unit) in ((32, 33, 34) if self.is_hevc else (7, 8))

    def can_start_afresh(self, units: list[bytes]) -> bool:
        """Whether a decoder can take up other parameters here, and needs no earlier frame."""
        kinds = range(_HEVC_BLA, _HEVC_CRA + 1) if self.is_hevc else (_H264_IDR,)
        return any(self.kind(unit) in kinds for unit in units)

    def as_broken_link(self, unit: bytes) -> bytes:
        """HEVC's keyframe of an open GOP, marked as following something else than it was coded after."""
        if self.is_hevc and self.kind(unit) == _HEVC_CRA:
            return bytes([unit[0] & 0x81 | _HEVC_BLA << 1]) + unit[1:]
        return unit

    def parameter_sets(self, extradata: bytes) -> list[bytes]:
        if not self.length_bytes:
            return list(filter(self.is_parameter_set, self.units(extradata)))
        if not self.is_hevc:
            sequence, picture, _ = _lists(extradata)
            return list(filter(self.is_parameter_set, sequence + picture))
        sets, at = [], 23
        for _array in range(extradata[22]):
            units, at = _counted(extradata, at + 3, int.from_bytes(extradata[at + 1 : at + 3]))
            sets += units
        return list(filter(self.is_parameter_set, sets))

    def with_parameter_sets(self, units: list[bytes], sets: list[bytes]) -> list[bytes]:
        """In place of those that the packet has."""
        units = [unit for unit in units if not self.is_parameter_set(unit)]
        after_delimiter = bool(units) and self.kind(units[0]) == (35 if self.is_hevc else 9)
        return [*units[:after_delimiter], *sets, *units[after_delimiter:]]

    def declaring(self, extradata: bytes, added: list[bytes]) -> bytes:
        """H.264's header with further parameter sets, for players that look nowhere else."""
        if self.is_hevc:
            return extradata
        declared = [unit.rstrip(b"\0") for unit in self.parameter_sets(extradata)]
        added = [unit for unit in dict.fromkeys(added) if unit not in declared]
        if not self.length_bytes:
            return extradata + self.packet(added)
        sequence, picture, end = _lists(extradata)
        sequence += [unit for unit in added if self.kind(unit) == 7]
        picture += [unit for unit in added if self.kind(unit) == 8]
        listed = Bitstream(False, 2).packet
        lists = bytes([0xE0 | len(sequence)]) + listed(sequence) + bytes([len(picture)]) + listed(picture)
        return extradata[:5] + lists + extradata[end:]


def _lists(header: bytes) -> tuple[list[bytes], list[bytes], int]:
    """The sequence and the picture parameter sets of an avcC box, and where they end."""
    sequence, at = _counted(header, 6, header[5] & 31)
    return sequence, *_counted(header, at + 1, int.from_bytes(header[at : at + 1]))


def _counted(data: bytes, at: int, most: int, length_bytes: int = 2) -> tuple[list[bytes], int]:
    """Up to `most` units that each follow their length, and where they end."""
    units: list[bytes] = []
    while len(units) < most and at + length_bytes < len(data):
        start = at + length_bytes
        at = start + int.from_bytes(data[at:start])
        units += [data[start:at]] if at > start else []
    return units, at
