"""Errors whose message is written for a planner: the cause, then the remedy."""

from data.text.language import fmt, tr


class InputError(ValueError):
    """Something that the user gave cannot be used."""


class AmbiguousError(InputError):
    """A file can be read in several ways. `option` names the reading option that settles it."""

    def __init__(self, question: str, option: str, answers: dict[str, str]) -> None:
        self.question, self.option, self.answers = question, option, answers
        flag = "--" + option.replace("_", "-")
        hints = [fmt("{} {} ({})", flag, value, meaning) for value, meaning in answers.items()]
        flags = tr(" or ").join(hints) or flag
        super().__init__(tr("{question} Say which with {flags}.", question=question, flags=flags))


class ColumnsError(InputError):
    """Carries the headers, so that a page can let the user point out the right ones."""

    def __init__(self, message: str, found: list[str]) -> None:
        super().__init__(message)
        self.headers = found


class MissingLayerError(InputError):
    def __init__(self, what: str, purpose: str) -> None:
        super().__init__(
            tr(
                "This study has no {what}, which {purpose} needs. Add them on the Study page, or "
                "with `heartreach new`.",
                what=what,
                purpose=purpose,
            )
        )
