"""The numeric vectors in a MATLAB level 5 file.

SciPy's reader is not used: one wrong byte can crash it, and an upload is read inside the ward's own process.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sentinel_core.errors import SentinelError
from sentinel_core.readers import limits
from sentinel_core.readers.files import refusing_damage
from sentinel_core.recording import Signal

_HEADER_BYTES = 128
_BYTE_ORDERS = {b"IM": "<", b"MI": ">"}
_MATRIX, _COMPRESSED = 14, 15
_NUMERIC_CLASSES = range(6, 16)
_COMPLEX_FLAG = 0x800
_STORED_AS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_DESCRIPTION_BYTES = 1024
"""Enough for a variable's flags, dimensions and name."""


@dataclass(frozen=True)
class Vector:
    """Found and not yet unpacked."""

    name: str
    size: int
    element: memoryview
    order: str

    def load(self) -> Signal:
        with refusing_damage("MATLAB"), np.errstate(invalid="ignore"):
            parts = _parts(_unpack(self.element, self.order, _DESCRIPTION_BYTES + 8 * self.size), self.order)
            kind, data = [next(parts) for _ in ("flags", "dimensions", "name", "values")][-1]
            return np.frombuffer(data, self.order + _STORED_AS[kind], self.size).astype(np.float64)


def find_vectors(data: bytes) -> list[Vector]:
    """Real rows, columns and scalars. Matrices, text, structures and the like are passed over."""
    if data.startswith(b"MATLAB 7.3"):
        raise SentinelError("readers.error.matlab_hdf5")
    vectors, rest, count = [], memoryview(data)[_HEADER_BYTES:], 0
    with refusing_damage("MATLAB"):
        order = _BYTE_ORDERS[data[_HEADER_BYTES - 2 : _HEADER_BYTES]]
        while len(rest) >= 8:
            limits.check_channels(count := count + 1)
            end = 8 + struct.unpack_from(order + "II", rest)[1]
            if end > len(rest):
                raise SentinelError("readers.error.damaged", kind="MATLAB")
            if vector := _describe(rest[:end], order):
                vectors.append(vector)
            rest = rest[end:]
    return vectors


def _describe(element: memoryview, order: str) -> Vector | None:
    parts = _parts(_unpack(element, order, _DESCRIPTION_BYTES), order)
    (flags,) = struct.unpack_from(order + "I", next(parts)[1])
    if flags & 0xFF not in _NUMERIC_CLASSES or flags & _COMPLEX_FLAG:
        return None
    shape = np.frombuffer(next(parts)[1], order + "u4").tolist()
    name = bytes(next(parts)[1]).decode("ascii")
    return Vector(name, math.prod(shape), element, order) if name and 0 < math.prod(shape) == max(shape) else None


def _unpack(element: memoryview, order: str, most_bytes: int) -> memoryview:
    """A variable's contents, inflated no further than is asked."""
    if struct.unpack_from(order + "I", element)[0] == _COMPRESSED:
        element = memoryview(zlib.decompressobj().decompress(element[8:], most_bytes))
    if struct.unpack_from(order + "I", element)[0] != _MATRIX:
        raise SentinelError("readers.error.damaged", kind="MATLAB")
    return element[8:]


def _parts(contents: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """Each part's type and bytes. Up to four bytes share their tag's eight; more are padded to a multiple of eight."""
    while True:
        kind, size = struct.unpack_from(order + "II", contents)
        if kind >> 16:
            yield kind & 0xFFFF, contents[4 : 4 + (kind >> 16)]
            contents = contents[8:]
        else:
            yield kind, contents[8 : 8 + size]
            contents = contents[8 + size + -size % 8 :]
