"""The grid that a file declares, taken without following it to another file or an address."""

import re
from contextlib import suppress
from typing import Any

import pyproj


def of_geojson(declared: Any) -> str | None:
    """Only a code is taken from the file: a link is never followed."""
    if not declared or "CRS84" in str(declared):
        return None
    code = re.search(r"EPSG\D*(?:[\d.]*[:/])?(\d{4,5})\b", str(declared), re.I)
    return f"EPSG:{code[1]}" if code else None


def of_esri(reference: dict[str, Any]) -> Any:
    """A wkid is EPSG's code where there is one, and else Esri's own."""
    codes = [str(reference.get(key)).removesuffix(".0") for key in ("latestWkid", "wkid")]
    names = [f"{owner}:{code}" for code in codes if code.isdigit() for owner in ("EPSG", "ESRI")]
    wkt = str(reference.get("wkt"))
    if re.match(r"[A-Z]+\[", wkt):
        names.append(code_in(wkt) or "" if can_name_files(wkt) else wkt)
    for name in names:
        with suppress(pyproj.exceptions.CRSError):
            return pyproj.CRS(name)
    return None


def can_name_files(wkt: str) -> bool:
    """PROJ opens the files of corrections that these parts of a definition name."""
    return bool(re.search("=|EXTENSION|PARAMETERFILE|GEOIDMODEL", wkt, re.I))


def code_in(wkt: str) -> str | None:
    code = re.search(r'(?:AUTHORITY|ID)\["EPSG",\s*"?(\d+)"?\]\s*\]\s*$', wkt)
    return f"EPSG:{code[1]}" if code else None
