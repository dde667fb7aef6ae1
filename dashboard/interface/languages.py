"""The check on a language that was asked for. It loads no library, as every command starts here."""

from data.text.errors import InputError
from data.text.language import LANGUAGES
from data.text.message import Message


def known_language(language: str | None) -> str | None:
    """Its code in small letters. Raises InputError if Heartreach does not speak it."""
    if language is not None and language.lower() not in LANGUAGES:
        raise InputError(
            Message(
                "There is no language {language!r}. Use one of {languages}.",
                language=language,
                languages=", ".join(LANGUAGES),
            )
        )
    return language and language.lower()
