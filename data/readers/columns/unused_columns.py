"""Say what a layer lacks, what is assumed instead, and which unused columns might have held it."""

from data.readers import headers
from data.readers.columns.contents import Contents
from data.readers.columns.found_columns import Columns
from data.text.message import Message, listed

_NAMED = 8
# What the columns might hold, and the roles that stand for it.
_MATTERS = {
    "hours": (Message("hours"), ("hours", "days", "opens", "closes")),
    "access": (Message("access or status"), ("access", "in_service", "indoor", "locked")),
    "moment": (Message("a date or time"), ("date", "time", "day", "month", "year")),
    "response": (Message("ambulance times"), ("response", "on_scene")),
    "call_type": (Message("a call type"), ("call_type",)),
    "figures": (
        Message("a population or another figure"),
        ("population", "volunteers", "incidents_per_year", "area_km2", "response"),
    ),
    "coordinates": (Message("coordinates"), ("lat", "lon")),
    "postcodes": (Message("postcodes"), ("postcode",)),
    "counts": (Message("numbers of people"), ("count",)),
    "ids": (Message("ids"), ("id",)),
    "names": (Message("names"), ("name",)),
}
# A second column of these would change the answer, so it is named even if one was found.
_EVEN_IF_FOUND = ("hours", "access", "moment", "call_type")


def doubts(columns: Columns) -> list[str]:
    used = columns.used.keys()
    kind = columns.kind
    warnings = []
    if "id" in headers.ROLES[kind] and not used & {
        "id",
        *(("postcode", "name") if kind == "zones" else ()),
    }:
        warnings.append(Message("No column gives ids, so the rows were numbered."))
    for what, (words, roles) in _MATTERS.items():
        roles = tuple(role for role in roles if role in headers.ROLES[kind])
        if what == "figures":
            roles = tuple(role for role in roles if role not in used)
        missing = not used >= set(roles) if what == "access" else not used & set(roles)
        if not roles or not (missing or what in _EVEN_IF_FOUND) or _is_needless(columns, what):
            continue
        likely = {
            header: role
            for header in columns.unused
            for role in _likeliest_last(roles, header, columns.contents[header])
            if _might(columns, header, role, missing)
        }
        if names := list(likely):
            warnings.append(
                Message(
                    "Not used, but may hold {words}: {names}. If so, choose the column (--column "
                    "{likely}=…).",
                    words=words,
                    names=listed(names, most=_NAMED),
                    likely=likely[names[0]],
                )
            )
    return warnings + _passed_over(columns) + _rows_that_differ(columns)


def _passed_over(columns: Columns) -> list[str]:
    return [
        Message(
            "{header} repeats from row to row, so it was not taken as “{role}” "
            "(--column {role_name}=…).",
            header=header,
            role=headers.ROLE_WORDS[role],
            role_name=role,
        )
        for role in filter(columns.wants, ("id", "name"))
        for header in columns.unused
        if headers.mentions(role, header) is not None and columns.is_too_common(role, header)
    ]


def _likeliest_last(roles: tuple[str, ...], header: str, contents: Contents) -> list[str]:
    def likelihood(role: str) -> tuple[bool, bool, int]:
        return headers.mentions(role, header) is not None, contents.shows(role), -roles.index(role)

    return sorted(roles, key=likelihood)


def _rows_that_differ(columns: Columns) -> list[str]:
    """Each row counts once, whatever these columns say."""
    warnings: list[str] = []
    for header in columns.unused:
        contents = columns.contents[header]
        is_status = headers.candidates("in_service", [header]) and contents.cells.nunique() > 1
        if columns.kind == "volunteers" and (is_status or contents.shows("in_service")):
            warnings.append(
                Message(
                    "Every row counts as a volunteer, whatever {header} says. Take out those who "
                    'have left (--keep "{header}=VALUE").',
                    header=header,
                )
            )
        is_count = headers.candidates("count", [header]) or headers.candidates(
            "incidents_per_year", [header]
        )
        if columns.kind == "incidents" and is_count and contents.numbers.max() > 1:
            warnings.append(
                Message(
                    "Every row counts as one incident, whatever {header} says. Add counts by "
                    "postcode as zones.",
                    header=header,
                )
            )
    return warnings


def _is_needless(columns: Columns, what: str) -> bool:
    if what == "coordinates":
        return columns.is_placed or columns.kind == "zones"
    if columns.kind == "zones":
        return what == "response" or (what == "ids" and "postcode" in columns.used)
    return what == "figures" or (columns.is_placed and what in ("postcodes", "counts"))


def _might(columns: Columns, header: str, role: str, missing: bool) -> bool:
    contents = columns.contents[header]
    if role in ("hours", "days") and contents.shows(role):
        return True
    if contents.cells.empty or not headers.could_be(role, header):
        return False
    if columns.is_ruled_out(role, header):
        return False
    if not contents.is_text and role != "year" and headers.candidates(role, [header]):
        return True
    # The day alone adds nothing to the moment.
    if role in _MATTERS["moment"][1] and "date" in columns.used:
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
    if role in _MATTERS["figures"][1] and columns.kind == "zones":
        # pop_65plus is a part of what was found, and no other figure.
        is_part = any(headers.mentions(found, header) is not None for found in columns.used)
        return contents.fits(role) and not is_part
    if role in ("access", "call_type"):
        names_something = headers.mentions("name", header) is not None
        return (contents.is_few_words and not names_something) or contents.is_yes_or_no
    if role == "date":
        return contents.is_text and contents.usual_year > 1990
    if role in ("year", "month", "day"):
        return contents.fits(role) and any(c.fits("year") for c in columns.contents.values())
    return role in ("id", "name", "postcode", "count", "response") and contents.fits(role)
