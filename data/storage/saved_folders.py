"""Move work into the store from the folders that the first release saved it in.

Each had a work.json with the scenarios, which named an example or a study file beside it.
"""

import hashlib
import json
import shutil
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from data.examples import EXAMPLES
from data.storage import study_file
from data.storage.saved_work import Revision, WorkStore
from data.storage.study_file import StudyFile
from data.text.errors import InputError
from data.text.message import Message


def move_into(store: WorkStore) -> list[str]:
    """A folder goes only once its work has been read back. Returns a line for each that stays."""
    opened = launch = ""
    problems: list[str] = []
    with suppress(OSError, ValueError, TypeError):
        opened, launch = json.loads((store.folder / "open.json").read_bytes())
    for path in sorted(store.folder.glob("*/work.json")):
        try:
            _move(store, path, launch if path.parent.name == opened else None)
        except (OSError, ValueError, LookupError, TypeError) as error:
            if path.exists():  # or else another server has just moved it
                problems.append(
                    Message(
                        "Earlier work could not be opened, and stays in Heartreach's folder as "
                        "{folder}. {why}",
                        folder=f"work/{store.folder.name}/{path.parent.name}",
                        why=error.message
                        if isinstance(error, InputError)
                        else Message("It is damaged."),
                    )
                )
    if not problems:
        with suppress(OSError):
            (store.folder / "open.json").unlink()
    return problems


def _move(store: WorkStore, path: Path, launch: str | None) -> None:
    text = path.read_bytes()
    saved = path.stat().st_mtime
    about = json.loads(text)
    if (name := about["study"]) not in EXAMPLES and not (path.parent / name).exists():
        raise InputError(
            Message(
                "The study file of {name} is gone. Its scenarios are there.", name=about["name"]
            )
        )
    start = study_file.open_study(name if name in EXAMPLES else str(path.parent / name))
    scenarios, current = study_file.parse_scenarios(about, start.study)
    content = replace(start, scenarios=scenarios, current=current, ids=())
    # The same id again finishes a move that was cut short.
    work_id = f"{path.parent.name}-{hashlib.sha256(text).hexdigest()[:8]}"
    store.commit(Revision(work_id, about["origin"], content), content, launch, saved)
    found = WorkStore(store.folder).latest(work_id)
    if not (found and _same(found.content, content)):
        raise InputError(Message("Its copy differs from it."))
    path.unlink()
    shutil.rmtree(path.parent, ignore_errors=True)


def _same(found: StudyFile, content: StudyFile) -> bool:
    ours = found.study.layers
    theirs = content.study.layers
    return (
        (found.scenarios, found.study.name) == (content.scenarios, content.study.name)
        and ours.keys() == theirs.keys()
        and all(ours[kind].frame.equals(theirs[kind].frame) for kind in ours)
    )
