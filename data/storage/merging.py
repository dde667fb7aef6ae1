"""Apply a change that was made on an older copy of a study to the latest one."""

from typing import Any

from pydantic import ValidationError

from data.storage.study_file import StudyFile
from data.study.scenario import Scenario
from data.study.study import Study
from data.text.errors import InputError
from data.text.message import Message

_ABSENT = object()


class StaleError(InputError):
    def __init__(self, what: str) -> None:
        super().__init__(
            Message(
                "{what} Your last step was therefore not taken. This page is now up to date: take "
                "it again if you still want it.",
                what=what,
            )
        )


def merged(shown: StudyFile, wanted: StudyFile, latest: StudyFile) -> StudyFile:
    """`latest`, with what differs between `shown` and `wanted`. Scenarios match by identity.

    Where both changed the same value or layer differently, StaleError is raised.
    """
    before, ours, theirs = (
        dict(zip(content.ids, content.scenarios, strict=True))
        for content in (shown, wanted, latest)
    )
    found = {
        key: _scenario(*(side.get(key) for side in (before, ours, theirs))) for key in theirs | ours
    }
    kept = {key: scenario for key, scenario in found.items() if scenario}
    if not kept:
        raise StaleError(Message("The other scenarios were deleted in another tab or window."))
    study = _study(shown.study, wanted.study, latest.study)
    content = StudyFile(study, tuple(kept.values()), 0, latest.additions, ids=tuple(kept))
    for key in ours.keys() & kept.keys():
        is_named_here = key not in before or before[key].name != ours[key].name
        if is_named_here and len(content.namesakes(kept[key].name)) > 1:
            raise StaleError(
                Message(
                    "A scenario was named “{name}” in another tab or window.", name=kept[key].name
                )
            )
    return content.showing(wanted.scenario_id)


def _scenario(
    before: Scenario | None, ours: Scenario | None, theirs: Scenario | None
) -> Scenario | None:
    if before is None or ours == before or theirs in (before, ours):
        return theirs if ours == before else ours
    if theirs is None:
        raise StaleError(
            Message("The scenario “{name}” was deleted in another tab or window.", name=before.name)
        )
    what = Message("The scenario “{name}” was changed in another tab or window.", name=before.name)
    if ours is None:
        raise StaleError(what)
    values = _value(before.model_dump(), ours.model_dump(), theirs.model_dump(), what)
    try:
        return Scenario.model_validate(values)
    except ValidationError:  # two values that do not go together
        raise StaleError(what) from None


def _study(before: Study, ours: Study, theirs: Study) -> Study:
    """A study that comes out the same stays the same object, as it is the key of many caches."""
    name = _value(
        before.name,
        ours.name,
        theirs.name,
        Message("The study was renamed in another tab or window."),
    )
    layers = _value(
        before.layers,
        ours.layers,
        theirs.layers,
        Message("The same layer was changed in another tab or window."),
    )
    if not layers:
        raise StaleError(Message("The other layers were taken out in another tab or window."))
    same = (study for study in (ours, theirs) if (study.name, study.layers) == (name, layers))
    return next(same, None) or Study(name, layers).with_layers()


def _value(before: Any, ours: Any, theirs: Any, what: str) -> Any:
    if ours in (before, theirs):
        return theirs
    if theirs == before:
        return ours
    sides = (before, ours, theirs)
    if not all(isinstance(side, dict) for side in sides):
        raise StaleError(what)
    found = {
        key: _value(
            before.get(key, _ABSENT), ours.get(key, _ABSENT), theirs.get(key, _ABSENT), what
        )
        for key in theirs | ours
    }
    return {key: value for key, value in found.items() if value is not _ABSENT}
