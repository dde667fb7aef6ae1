"""Tells OpenStreetMap's formats from the others, by a file's first bytes."""

import re
from pathlib import Path

from data.files import limits

_ENDINGS = (".osm", ".pbf", ".graphml")


def is_osm_file(path: Path) -> bool:
    """An extract or an OSMnx graph, whole or damaged. Any other file may hold centre lines."""
    head = limits.first_bytes(path)
    return path.suffix.lower() in _ENDINGS or is_pbf(head) or is_xml(head) or is_graphml(head)


def is_pbf(head: bytes) -> bool:
    return head.startswith(b"\0") and b"OSMHeader" in head[:32]


def is_xml(head: bytes) -> bool:
    return bool(re.match(rb"[^<]{0,8}(<[?!][^>]*>\s*)*<osm\b", head))


def is_graphml(head: bytes) -> bool:
    return b"<graphml" in head
