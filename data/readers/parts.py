"""Choose one of a file's sheets, layers or lists."""

from collections.abc import Sequence

from data.errors import AmbiguousError, InputError


def pick(names: Sequence[str], wanted: str | None, label: str) -> str:
    if wanted in names or (len(names) == 1 and not wanted):
        return wanted or names[0]
    if not names:
        raise InputError(f"{label} holds no table, shapefile or KML. Check what was exported.")
    problem = f"has no part called {wanted!r}" if wanted else "has several sheets or layers"
    raise AmbiguousError(f"{label} {problem}.", "sheet", dict.fromkeys(names, "read this"))
