"""Errors whose message is written for a planner: the cause, then the remedy."""

import re
import shlex
from collections.abc import Mapping

from data.text.message import Message

FEWER_ALERTS = Message("alert fewer people or less far (max_alerts, radius_m)")
OUT_OF_MEMORY = Message(
    "The memory ran out. Close other programs, take one area at a time, or {remedy}.",
    remedy=FEWER_ALERTS,
)


class InputError(ValueError):
    """Something that the user gave cannot be used."""

    @property
    def message(self) -> str:
        """What to show. Unlike `str(error)`, it can still be translated."""
        message: str = self.args[0]
        return message


class AmbiguousError(InputError):
    """A file can be read in several ways. `option` names the reading option that settles it."""

    def __init__(self, question: str, option: str, answers: Mapping[str, str]) -> None:
        self.question = question
        self.option = option
        self.answers = answers
        flag = "--" + option.replace("_", "-")
        hints = [
            Message.formatted("{} {} ({})" if meaning else "{} {}", flag, _pastable(value), meaning)
            for value, meaning in answers.items()
        ]
        flags = Message.joined(hints, Message(" or ")) or flag
        super().__init__(
            Message("{question} Say which with {flags}.", question=question, flags=flags)
        )


def _pastable(value: str) -> str:
    """Double quotes work in Windows's shells as in the others, unless the text has such signs."""
    if re.fullmatch(r"[\w.:/-]+", value):
        return value
    return shlex.quote(value) if re.search(r'["$`!\\]', value) else f'"{value}"'


class ColumnsError(InputError):
    """Carries the headers, so that a page can let the user point out the right ones."""

    def __init__(self, message: str, found: list[str]) -> None:
        super().__init__(message)
        self.headers = found


class MissingLayerError(InputError):
    def __init__(self, what: str, purpose: str) -> None:
        super().__init__(
            Message(
                "This study has no {what}, which {purpose} needs. Add them on the Study page, or "
                "with `heartreach new`.",
                what=what,
                purpose=purpose,
            )
        )
