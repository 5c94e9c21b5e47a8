"""The settings that H.264 and HEVC frames refer to by number, and how a stream changes them on the way."""

from collections.abc import Iterable

from ..nal import Bitstream

CODECS = ("h264", "hevc")
_H264_SEQUENCE, _HEVC_VIDEO, _HEVC_SEQUENCE = 7, 32, 33
_H264_NUMBERS = 32
_PROFILE_BITS, _LEVEL_BITS = 88, 8


class _Bits:
    """The start of a unit's content. Past its end, it reads as zeros."""

    def __init__(self, content: bytes) -> None:
        self._rest = "".join(f"{byte:08b}" for byte in content[:160].replace(b"\0\0\3", b"\0\0"))

    def take(self, count: int) -> int:
        taken, self._rest = self._rest[:count], self._rest[count:]
        return int(taken or "0", 2)

    def golomb(self) -> int:
        return self.take(2 * max(0, self._rest.find("1")) + 1) - 1


def number_of(bitstream: Bitstream, unit: bytes) -> int:
    kind, bits = bitstream.kind(unit), _Bits(unit[1 + bitstream.is_hevc :])
    if kind == _HEVC_VIDEO:
        return bits.take(4)
    if kind == _H264_SEQUENCE:
        bits.take(24)  # profile, constraints and level
    if kind == _HEVC_SEQUENCE:
        sub_layers = bits.take(8) >> 1 & 7
        bits.take(_PROFILE_BITS + _LEVEL_BITS)
        has = [(bits.take(1), bits.take(1)) for _ in range(8 if sub_layers else 0)][:sub_layers]
        bits.take(sum(_PROFILE_BITS * profile + _LEVEL_BITS * level for profile, level in has))
    return bits.golomb()


class ParameterSets:
    """What a decoder knows, after the header and the packets that this was shown."""

    def __init__(self, codec: str, header: bytes) -> None:
        self.header, self.bitstream = header, Bitstream.of(codec, header)
        self._known: dict[tuple[int, int], bytes] = {}
        self.were_replaced = False  # whether some number has stood for two things, which no header can list
        self._learn(self.bitstream.parameter_sets(header))
        self._declared = self.current
        self.header_changes = False
        self.allows_seeking = True  # whether every keyframe can be decoded with the header and its own sets

    @property
    def current(self) -> list[bytes]:
        """Each after those that it refers to."""
        return [self._known[key] for key in sorted(self._known)]

    @property
    def spare_number(self) -> int | None:
        """For H.264 sets that must not replace any of these."""
        return max(set(range(_H264_NUMBERS)) - {number for _, number in self._known}, default=None)

    def _learn(self, sets: Iterable[bytes]) -> None:
        for unit in sets:
            key, unit = (self.bitstream.kind(unit), number_of(self.bitstream, unit)), unit.rstrip(b"\0")
            self.were_replaced |= self._known.get(key, unit) != unit
            self._known[key] = unit

    def see_header(self, header: bytes) -> None:
        if header != self.header:
            self.header_changes, self.allows_seeking = True, False

    def see(self, packet: bytes | memoryview, is_key: bool) -> None:
        own = self.bitstream.leading_parameter_sets(packet)
        self._learn(own)
        if is_key and not own and self.current != self._declared:
            self.allows_seeking = False
