"""Masks that wait: compressed, and in a file where memory must not grow with a clip's length."""

import math
import os
import zlib
from typing import IO, NamedTuple

import numpy as np


def packed(mask: np.ndarray) -> bytes:
    return zlib.compress(np.packbits(mask).data, 1)


def unpacked(content: bytes, shape: tuple[int, ...]) -> np.ndarray:
    bits = np.unpackbits(np.frombuffer(zlib.decompress(content), np.uint8), count=math.prod(shape))
    return bits.reshape(shape).view(bool)


class MaskKey(NamedTuple):
    offset: int
    length: int


class MaskStore:
    def __init__(self, file: IO[bytes], shape: tuple[int, ...]) -> None:
        self._file, self._shape = file, shape

    def put(self, mask: np.ndarray) -> MaskKey:
        return MaskKey(self._file.seek(0, os.SEEK_END), self._file.write(packed(mask)))

    def get(self, key: MaskKey) -> np.ndarray:
        self._file.seek(key.offset)
        return unpacked(self._file.read(key.length), self._shape)
