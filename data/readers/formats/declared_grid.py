"""The grid that a file declares, taken without following it to another file or an address."""

import re
from contextlib import suppress
from typing import Any

import pyproj

# Those of PROJ's parameters that name no file.
_PLAIN_PARAMETERS = (
    *("proj", "zone", "datum", "ellps", "units", "a", "b", "k", "k_0", "x_0", "y_0"),
    *("lat_0", "lat_1", "lat_2", "lat_ts", "lon_0"),
)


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
        names.append(_without_files(wkt))
    for name in names:
        with suppress(pyproj.exceptions.CRSError):
            return pyproj.CRS(name)
    return None


def of_graph(declared: Any) -> pyproj.CRS | None:
    """OSMnx has written a code, WKT and PROJ's text, and before 2020 {'init': 'epsg:4326'}."""
    if isinstance(declared, pyproj.CRS):
        return declared
    text = str(declared).strip()
    if text.isdigit():
        text = f"EPSG:{text}"
    elif re.match(r"[A-Z]+\[", text):
        text = _without_files(text)
    elif not re.fullmatch(r"\w+(?::\w+)?", text):
        given = dict(re.findall(r"(\w+)['\"]?\s*[=:]\s*['\"]?([-\w.:]+)", text))
        south = ["+south"] if re.search(r"\+south|south\W+True", text) else []
        parts = [f"+{name}={given[name]}" for name in _PLAIN_PARAMETERS if name in given]
        text = of_geojson(given.get("init")) or " ".join(parts + south)
    with suppress(pyproj.exceptions.CRSError):
        return pyproj.CRS(text)
    return None


def _without_files(wkt: str) -> str:
    """The definition itself, or only its code if it could name a file."""
    return (code_in(wkt) or "") if can_name_files(wkt) else wkt


def can_name_files(wkt: str) -> bool:
    """PROJ opens the files of corrections that these parts of a definition name."""
    return bool(re.search("=|EXTENSION|PARAMETERFILE|GEOIDMODEL", wkt, re.I))


def code_in(wkt: str) -> str | None:
    code = re.search(r'(?:AUTHORITY|ID)\["EPSG",\s*"?(\d+)"?\]\s*\]\s*$', wkt)
    return f"EPSG:{code[1]}" if code else None
