"""Replace a file in one step, so that a crash or a full disk leaves the old one whole."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from data.files import refusals
from data.files.scratch import clear_leftovers
from data.text.errors import InputError
from data.text.message import Message

_DRAFT_NAME = r"\.draft-[0-9a-f]{32}(\.[^.]*)?"
_LONGEST_WRITE_S = 3600


class SaveError(InputError):
    def __init__(self, name: str, reason: object, remedy: str) -> None:
        super().__init__(
            Message(
                "{file} could not be saved ({reason}). Any earlier copy is intact. {remedy}",
                file=name,
                reason=reason,
                remedy=remedy,
            )
        )


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a path to write to. It takes the place of `path` only if the block succeeds."""
    clear_leftovers(path.parent, _DRAFT_NAME, _LONGEST_WRITE_S)
    draft = path.with_name(f".draft-{uuid.uuid4().hex}{path.suffix}")
    try:
        draft.touch()
        draft.unlink()
        try:
            yield draft
            with draft.open("r+b") as file:
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise SaveError(path.name, error.strerror or error, refusals.remedy(error)) from None


def write_bytes(path: Path, content: bytes) -> None:
    with replacing(path) as draft:
        draft.write_bytes(content)
