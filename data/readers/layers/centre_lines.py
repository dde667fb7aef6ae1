"""Streets from a GIS file of centre lines, such as a municipality's, TIGER or the Dutch NWB."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from data.readers import headers
from data.readers.table import Table
from data.text.errors import InputError
from data.text.message import Message, listed
from geo import access
from geo.centre_lines import share_hanging_together, without_doubles
from geo.projection import Geometries, Projection, middles_of
from geo.streets import streets_from_ways

_USUAL_CLASS = "residential"
_NO_STREET = "none"
# By OpenStreetMap's class: TIGER's MTFCC codes, the NWB's BST_CODE, and plain words.
_SPELLINGS = {
    "motorway": "s1100 s1630 freeway interstate expressway ramp snelweg autosnelweg autobahn",
    "primary": "s1200 arterial hoofdweg",
    "tertiary": "collector",
    _USUAL_CLASS: "s1400 hr rb erf vwg par nrb mrb trb opr afr pst dst tn vbd vbi vbs vbr vbk vbw "
    "yyy local street straat",
    "service": "s1640 s1730 s1740 s1750 s1780 pkp pkb bst pp pc pr cado alley driveway private",
    "track": "s1500",
    "footway": "s1710 vp footpath sidewalk walkway trail voetpad",
    "steps": "s1720",
    "cycleway": "s1820 fp bikepath fietspad",
    "bridleway": "s1830 rp",
    "busway": "bu bus ovb",
    _NO_STREET: "vd vv ferry rail railway proposed construction",
}
_CLASSES = {word: kind for kind, words in _SPELLINGS.items() for word in words.split()}
_NWB_TRUNK_CODES = ("hr", "opr", "afr", "vbd", "vbi", "vbs", "vbr", "vbk", "vbw")
# F and T are a GIS's "from" and "to", and H and T the NWB's "heen" and "terug".
_DIRECTIONS = {
    **dict.fromkeys(("yes", "y", "ja", "true", "1", "f", "ft", "h"), access.FORWARD),
    **dict.fromkeys(("-1", "reverse", "t", "tf"), access.BACKWARD),
    **dict.fromkeys(("", "no", "n", "nee", "false", "0", "b", "both", "o"), access.BOTH),
}
_ONEWAY_TAGS = {access.FORWARD: "yes", access.BACKWARD: "-1", access.BOTH: "no"}
_WELL_JOINED = 0.9
_VALUES_NAMED = 6


def read(table: Table, columns: dict[str, str], shapes: Geometries | None) -> gpd.GeoDataFrame:
    """The street table. Lines join where they share a vertex, and doubles merge."""
    if shapes is None or not (is_line := shapely.get_dimensions(shapes) == 1).any():
        raise no_street_file(table.label)
    table.skip(pd.Series(~is_line, table.cells.index), Message("is no line"))
    tags = pd.DataFrame(
        {
            "highway": _classes(table, columns.get("road_class")),
            "name": table.column(columns.get("street")),
            "direction": _directions(table, columns.get("oneway")),
        }
    )
    table.skip(tags["highway"] == _NO_STREET, Message("is no street, by its class"))
    # Of two lines in one place, the one with a name stays.
    order = np.argsort((tags["name"] == "").to_numpy(), kind="stable")
    order = order[table.usable.to_numpy()[order]]
    lines, source, doubles = without_doubles(shapes[order], tags["direction"].to_numpy()[order])
    if not len(lines):
        raise no_street_file(table.label)
    tags = tags.iloc[order[source]]
    streets = streets_from_ways(lines, tags.assign(oneway=tags["direction"].map(_ONEWAY_TAGS)))
    if doubles:
        table.warnings.append(
            Message.counted(
                "{count:,} line lies on another, wholly or in part, and was merged with it.",
                "{count:,} lines lie on others, wholly or in part, and were merged with them.",
                doubles,
            )
        )
    table.warnings.append(_about_joining(streets))
    return streets


def no_street_file(label: str) -> InputError:
    return InputError(
        Message(
            "{file} is no street file. Use .osm.pbf, .osm, OSMnx's .graphml, or a GIS file of "
            "centre lines.",
            file=label,
        )
    )


def _words(table: Table, header: str | None) -> pd.Series:
    return table.column(header).str.casefold().str.replace(r"\.0$|\s", "", regex=True)


def _classes(table: Table, header: str | None) -> pd.Series:
    words = _words(table, header)
    classes = words.map(_CLASSES).fillna(words.where(words.map(access.is_road_class)))
    # The NWB calls a main carriageway HR in a village too. The state's are the motorways.
    if keeper := headers.spelled("wegbehsrt", list(table.cells)):
        classes[(table.column(keeper) == "R") & words.isin(_NWB_TRUNK_CODES)] = "motorway"
    if header is None:
        table.warnings.append(
            Message(
                "No column gives the class, so every line is an ordinary street, open to walkers, "
                "bikes and cars (--column streets.road_class=…)."
            )
        )
    elif unknown := _values(table, header, classes.isna()):
        table.warnings.append(
            Message(
                "These classes in {header} are not known, and count as ordinary streets: {values}.",
                header=header,
                values=unknown,
            )
        )
    return classes.fillna(_USUAL_CLASS)


def _directions(table: Table, header: str | None) -> pd.Series:
    words = _words(table, header)
    if set(words) == {"t", "f"}:  # with no street open both ways, these are true and false
        words = words.replace({"t": "true", "f": "false"})
    directions = words.map(_DIRECTIONS)
    if header is None:
        table.warnings.append(
            Message(
                "No column gives one-way streets, so all are open both ways (--column "
                "streets.oneway=…)."
            )
        )
    elif unknown := _values(table, header, directions.isna()):
        table.warnings.append(
            Message(
                "These directions in {header} are not known, and count as both ways: {values}.",
                header=header,
                values=unknown,
            )
        )
    return directions.fillna(access.BOTH).astype(int)


def _values(table: Table, header: str, rows: pd.Series) -> str:
    """Those of these rows, in words and the commonest first."""
    values = table.column(header)[rows & table.usable].value_counts().index
    return listed([value[:40] or Message("empty") for value in values], most=_VALUES_NAMED)


def _about_joining(streets: gpd.GeoDataFrame) -> str:
    lines = streets.geometry.to_numpy()
    length_m = shapely.length(Projection.around(middles_of(lines)).shapes_to_metres(lines))
    share = share_hanging_together(streets["u"].to_numpy(), streets["v"].to_numpy(), length_m)
    said = Message(
        "Lines join wherever they share a vertex, and none counts as a bridge or tunnel. Of their "
        "{km:,.1f} km, {share:.1%} hangs together.",
        km=length_m.sum() / 1000,
        share=share,
    )
    remedy = Message(
        "No route leads from one part to another. If they should meet, give the lines a vertex at "
        "every junction in your GIS."
    )
    return Message.joined([said, remedy if share < _WELL_JOINED else ""])
