"""Choose one of a file's sheets, layers or lists."""

from collections.abc import Sequence

from data.text.errors import AmbiguousError, InputError
from data.text.message import Message


def pick(names: Sequence[str], wanted: str | None, label: str) -> str:
    if wanted in names or (len(names) == 1 and not wanted):
        return wanted or names[0]
    if not names:
        raise InputError(
            Message("{file} holds no table, shapefile or KML. Check what was exported.", file=label)
        )
    problem = (
        Message("{file} has no part called {wanted!r}.", file=label, wanted=wanted)
        if wanted
        else Message("{file} has several sheets or layers.", file=label)
    )
    raise AmbiguousError(problem, "sheet", dict.fromkeys(names, ""))
