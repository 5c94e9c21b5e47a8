"""Masks that wait: compressed, and in a file where memory must not grow with a clip's length."""

import hashlib
import math
import os
import threading
import zlib
from typing import IO, NamedTuple

import numpy as np

_reading = threading.Lock()  # the page reads masks from several threads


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
        self._keys: dict[bytes, MaskKey] = {}

    def put(self, mask: np.ndarray) -> MaskKey:
        """Equal masks are stored once, and get equal keys."""
        content = packed(mask)
        if (digest := hashlib.sha256(content).digest()) not in self._keys:
            self._keys[digest] = MaskKey(self._file.seek(0, os.SEEK_END), self._file.write(content))
        return self._keys[digest]

    def get(self, key: MaskKey) -> np.ndarray:
        with _reading:
            self._file.seek(key.offset)
            content = self._file.read(key.length)
        return unpacked(content, self._shape)
