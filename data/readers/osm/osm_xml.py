"""OpenStreetMap XML in the order that GDAL needs: nodes, then ways, then relations.

GDAL drops, without a word, a way whose nodes it has not met yet. It also keeps what an editor has
deleted. So it is only handed XML that was written here. Elements have the form of Overpass's JSON.
"""

import errno
import sqlite3
from array import array
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any
from xml.parsers import expat
from xml.sax.saxutils import quoteattr

import numpy as np

from data.files.exports import xml_safe
from data.text.errors import InputError
from data.text.message import Message

Element = dict[str, Any]
_KINDS = ("node", "way", "relation")
# Of two copies the later version counts, and else the fuller: Overpass repeats nodes without tags.
_KEEP = """INSERT INTO elements VALUES (?, ?, ?, ?) ON CONFLICT (kind, id) DO UPDATE
SET version = excluded.version, xml = excluded.xml
WHERE (excluded.version, length(excluded.xml)) > (version, length(xml))"""


def has_doctype(label: str) -> InputError:
    return InputError(
        Message("{file} has a DOCTYPE, which can point to other files. Export it anew.", file=label)
    )


def elements_of(path: Path) -> Iterator[Element]:
    """Read piece by piece. A deleted element has `visible` false."""
    found: list[Element] = []
    remark: list[str] = []

    def start(name: str, given: dict[str, str]) -> None:
        if name in _KINDS:
            gone = given.get("action") == "delete" or given.get("visible") == "false"
            element = {"type": name, "id": int(given["id"]), "visible": not gone}
            element |= {"version": int(given.get("version", 0)), "tags": {}}
            if "lat" in given:
                element["lat"] = float(given["lat"])
                element["lon"] = float(given["lon"])
            found.append(element)
        elif name == "nd" and "ref" in given:
            found[-1].setdefault("nodes", []).append(int(given["ref"]))
        elif name == "member":
            found[-1].setdefault("members", []).append({**given, "ref": int(given["ref"])})
        elif name == "tag":
            found[-1]["tags"][given["k"]] = given["v"]
        elif name in ("changeset", "area", "count"):  # their tags are not the element's before
            found.append({"type": name, "tags": {}})
        elif name == "remark":
            parser.CharacterDataHandler = remark.append

    def refuse(*_: object) -> None:
        raise has_doctype(path.name)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.StartDoctypeDeclHandler = refuse
    with path.open("rb") as file:
        while piece := file.read(2**20):
            parser.Parse(piece)
            yield from found[:-1]  # the last may go on in the next piece
            del found[:-1]
    parser.Parse(b"", True)
    # Overpass reports giving up in a remark, after whatever it had found by then.
    if "runtime error" in "".join(remark):
        raise InputError(
            Message(
                "{file} is incomplete, as Overpass gave up before the end. Export it again, with a "
                "longer timeout or a smaller area.",
                file=path.name,
            )
        )
    yield from found


def write_in_order(elements: Iterable[Element], path: Path) -> tuple[int, set[int]]:
    """They are sorted on disk, beside `path`, so that a large file needs little memory.

    Returns:
        How many streets and AEDs' outlines lack some of their nodes, and the ids of the relations
        that are AEDs.
    """
    nodes = array("q")
    needed = array("q")
    needed_by = array("q")
    aed_relations = set()

    def rows() -> Iterator[tuple[int, int, int, str]]:
        for element in elements:
            if element["type"] not in _KINDS:
                continue
            xml = _as_xml(element)
            tags = element.get("tags", {})
            wanted = "highway" in tags or tags.get("emergency") == "defibrillator"
            if xml and wanted and element["type"] == "way":
                # Overpass's `out tags` names no nodes at all, and no node has the id 0.
                needed.extend(refs := element.get("nodes") or [0])
                needed_by.extend([element["id"]] * len(refs))
            yield _KINDS.index(element["type"]), element["id"], element.get("version", 0), xml

    with (
        closing(sqlite3.connect(path.with_suffix(".sqlite"))) as db,
        path.open("w", encoding="utf-8") as file,
    ):
        try:
            db.executescript(
                "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; CREATE TABLE elements "
                "(kind, id, version, xml, PRIMARY KEY (kind, id)) WITHOUT ROWID"
            )
            db.executemany(_KEEP, rows())
        except sqlite3.OperationalError as error:
            is_full = error.sqlite_errorcode == sqlite3.SQLITE_FULL
            raise OSError(errno.ENOSPC if is_full else errno.EIO, str(error)) from None
        file.write('<osm version="0.6">\n')
        for kind, number, xml in db.execute(
            "SELECT kind, id, xml FROM elements WHERE xml != '' ORDER BY kind, id"
        ):
            file.write(xml)
            if _KINDS[kind] == "node":
                nodes.append(number)
            elif _KINDS[kind] == "relation" and 'k="emergency" v="defibrillator"' in xml:
                aed_relations.add(number)
        file.write("</osm>\n")
    return len(np.unique(np.asarray(needed_by)[~np.isin(needed, nodes)])), aed_relations


def _as_xml(element: Element) -> str:
    """Empty for what is deleted, and for a node without a place."""
    kind = element["type"]
    if not element.get("visible", True) or (kind == "node" and "lat" not in element):
        return ""
    at = f' lat="{element["lat"]:.7f}" lon="{element["lon"]:.7f}"' if kind == "node" else ""
    parts = [f'<{kind} id="{element["id"]:d}"{at}>']
    for node in element.get("nodes", ()):
        parts.append(f'<nd ref="{node:d}"/>')
    for part in element.get("members", ()):
        role = _quoted(part.get("role", ""))
        parts.append(f'<member type={_quoted(part["type"])} ref="{part["ref"]:d}" role={role}/>')
    for key, value in element.get("tags", {}).items():
        parts.append(f"<tag k={_quoted(key)} v={_quoted(value)}/>")
    return "".join(parts) + f"</{kind}>\n"


def _quoted(value: object) -> str:
    return quoteattr(xml_safe(str(value)))
