"""Masks that wait in a file, so that memory does not grow with a clip's length."""

import math
import os
import zlib
from typing import IO, NamedTuple

import numpy as np


class Ticket(NamedTuple):
    offset: int
    length: int


class Shelf:
    def __init__(self, file: IO[bytes], size: tuple[int, ...]) -> None:
        self._file, self._size = file, size

    def put(self, marked: np.ndarray) -> Ticket:
        return Ticket(self._file.seek(0, os.SEEK_END), self._file.write(zlib.compress(np.packbits(marked).data, 1)))

    def get(self, ticket: Ticket) -> np.ndarray:
        self._file.seek(ticket.offset)
        packed = np.frombuffer(zlib.decompress(self._file.read(ticket.length)), np.uint8)
        return np.unpackbits(packed, count=math.prod(self._size)).reshape(self._size).view(bool)
