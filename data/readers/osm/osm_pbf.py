"""Whether a PBF file has its nodes, ways and relations in the order that GDAL needs."""

import zlib
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

_MOST_BYTES = 2**25  # in a block, by the format's own rule
_RANK_OF_GROUP = {1: 0, 2: 0, 3: 1, 4: 2}  # by field: nodes, dense nodes, ways, relations


def is_in_order(path: Path) -> bool:
    """Call it once GDAL has read the file, which leaves no damaged one to deal with."""
    return all(rank <= later for rank, later in pairwise(_ranks(path)))


def _ranks(path: Path) -> Iterator[int]:
    with path.open("rb") as file:
        while size := int.from_bytes(file.read(4)):
            header = dict(_fields(file.read(min(size, _MOST_BYTES))))
            blob = dict(_fields(file.read(min(_number(header[3], 0)[0], _MOST_BYTES))))
            if header[1] != b"OSMData":
                continue
            block = blob[1] if 1 in blob else zlib.decompressobj().decompress(blob[3], _MOST_BYTES)
            for field, group in _fields(block):
                if field == 2 and group and group[0] >> 3 in _RANK_OF_GROUP:
                    yield _RANK_OF_GROUP[group[0] >> 3]


def _fields(message: bytes) -> Iterator[tuple[int, bytes]]:
    """Of a Protocol Buffers message with only numbers, which stay encoded, and strings."""
    at = 0
    while at < len(message):
        key, start = _number(message, at)
        size, at = _number(message, start)
        if key & 7 == 2:
            start = at
            at = at + size
        yield key >> 3, message[start:at]


def _number(message: bytes, start: int) -> tuple[int, int]:
    """Also returns where it ends."""
    value = 0
    for place, byte in enumerate(message[start : start + 10]):
        value |= (byte & 127) << 7 * place
        if byte < 128:
            return value, start + place + 1
    raise ValueError("a number does not end")
