"""What GDAL drops from a PBF file without a word: ways out of order, and broken relations."""

import zlib
from collections.abc import Iterator
from pathlib import Path

_MOST_BYTES = 2**25  # in a block, by the format's own rule
_RELATIONS = 4
_RANK_OF_GROUP = {1: 0, 2: 0, 3: 1, _RELATIONS: 2}  # by field: nodes, dense nodes, ways


def survey(path: Path, tag: str, value: str) -> tuple[bool, set[int]]:
    """Whether nodes, ways and relations come in that order, and the relations with this tag.

    Call it once GDAL has read the file, which leaves no damaged one to deal with.
    """
    ranks = []
    relations: set[int] = set()
    for block in _blocks(path):
        fields = list(_fields(block))
        for field, group in fields:
            if field == 2 and group and (kind := group[0] >> 3) in _RANK_OF_GROUP:
                ranks.append(_RANK_OF_GROUP[kind])
                if kind == _RELATIONS and value.encode() in block:
                    texts = [text for _, text in _fields(dict(fields)[1])]
                    relations.update(_tagged(group, texts, (tag.encode(), value.encode())))
    return ranks == sorted(ranks), relations


def _tagged(group: bytes, texts: list[bytes], tag: tuple[bytes, bytes]) -> Iterator[int]:
    """A relation's fields are its id, its keys and its values, which are places in `texts`."""
    for _, relation in _fields(group):
        fields = dict(_fields(relation))
        keys, values = ([texts[n] for n in _numbers(fields.get(field, b""))] for field in (2, 3))
        if tag in zip(keys, values, strict=False):
            yield _number(fields[1], 0)[0]


def _blocks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while size := int.from_bytes(file.read(4)):
            header = dict(_fields(file.read(min(size, _MOST_BYTES))))
            blob = dict(_fields(file.read(min(_number(header[3], 0)[0], _MOST_BYTES))))
            if header[1] == b"OSMData":
                yield (
                    blob[1] if 1 in blob else zlib.decompressobj().decompress(blob[3], _MOST_BYTES)
                )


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


def _numbers(packed: bytes) -> Iterator[int]:
    at = 0
    while at < len(packed):
        number, at = _number(packed, at)
        yield number


def _number(message: bytes, start: int) -> tuple[int, int]:
    """Also returns where it ends."""
    value = 0
    for place, byte in enumerate(message[start : start + 10]):
        value |= (byte & 127) << 7 * place
        if byte < 128:
            return value, start + place + 1
    raise ValueError("a number does not end")
