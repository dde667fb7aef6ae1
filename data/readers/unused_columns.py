"""Say what a layer lacks, what is assumed instead, and which unused columns might have held it."""

from data.readers import headers
from data.readers.columns import Columns
from data.study import listed

_NAMED = 8
_ACCESS = "access or status"
_FIGURES = "a population or another figure"
# What the columns might hold, and the roles that stand for it.
_MATTERS = {
    "hours": ("hours", "days", "opens", "closes"),
    _ACCESS: ("access", "in_service", "indoor", "locked"),
    "a date or time": ("date", "time", "day", "month", "year"),
    "ambulance times": ("response", "on_scene"),
    "a call type": ("call_type",),
    _FIGURES: ("population", "volunteers", "incidents_per_year", "area_km2", "response"),
    "postcodes": ("postcode",),
    "numbers of people": ("count",),
    "ids": ("id",),
    "names": ("name",),
}
# A second column of these would change the answer, so it is named even if one was found.
_EVEN_IF_FOUND = ("hours", _ACCESS, "a date or time", "a call type")


def doubts(columns: Columns) -> list[str]:
    used, kind = columns.used.keys(), columns.kind
    warnings = []
    if "id" in headers.ROLES[kind] and not used & {
        "id",
        *(("postcode", "name") if kind == "zones" else ()),
    }:
        warnings.append("No column gives ids, so the rows were numbered.")
    for what, roles in _MATTERS.items():
        roles = tuple(role for role in roles if role in headers.ROLES[kind])
        if what == _FIGURES:
            roles = tuple(role for role in roles if role not in used)
        missing = not used >= set(roles) if what == _ACCESS else not used & set(roles)
        if not roles or not (missing or what in _EVEN_IF_FOUND) or _is_needless(columns, what):
            continue
        names = [h for h in columns.unused if any(_might(columns, h, r, missing) for r in roles)]
        if names:
            more = [f"{len(names) - _NAMED} more"] if len(names) > _NAMED else []
            warnings.append(
                f"Not used, but may hold {what}: {listed([*names[:_NAMED], *more])}. "
                f"If so, choose the column (--column {roles[0]}=…)."
            )
    return warnings


def _is_needless(columns: Columns, what: str) -> bool:
    if columns.kind == "zones":
        return what == "ambulance times" or (what == "ids" and "postcode" in columns.used)
    return what == _FIGURES or (columns.is_placed and what in ("postcodes", "numbers of people"))


def _might(columns: Columns, header: str, role: str, missing: bool) -> bool:
    contents = columns.contents[header]
    if contents.cells.empty or not headers.could_be(role, header):
        return False
    # The day alone adds nothing to the moment.
    if role in _MATTERS["a date or time"] and "date" in columns.used:
        is_timed = columns.contents[columns.used["date"]].has_clock
        if is_timed and not contents.has_clock:
            return False
    if contents.shows(role):
        return True
    # "End" and "state" are in too many headers to go by.
    common = role in ("opens", "closes", "day", "month", "year", "id", "name", "in_service")
    if headers.mentions(role, header) is not None and (
        not common or contents.fits(role) or contents.is_yes_or_no
    ):
        return True
    # Where nothing was found, a header that is not known could be it in another language.
    if not missing or (headers.recognised([header]) and role != "postcode"):
        return False
    if role in _MATTERS[_FIGURES] and columns.kind == "zones":
        # pop_65plus is a part of what was found, and no other figure.
        is_part = any(headers.mentions(found, header) is not None for found in columns.used)
        return contents.fits(role) and not is_part
    if role in ("access", "call_type"):
        return contents.is_few_words or contents.is_yes_or_no
    if role in ("year", "month", "day"):
        return contents.fits(role) and any(c.fits("year") for c in columns.contents.values())
    if role == "name" and 1 == contents.cells.nunique() < len(contents.cells):
        return False
    return role in ("id", "name", "postcode", "count", "response") and contents.fits(role)
