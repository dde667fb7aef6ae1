"""Text for a person, kept with its values so that it can be shown in any language.

A `Message` is a `str` that reads as English, which is what JSON and Python programs get. Whoever
shows it passes it through `language.shown`. String operations give a plain `str`, which can no
longer be translated, so combine messages with the functions here.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any


class Language:
    """English. `language.py` derives the others from it."""

    def translated(self, english: str) -> str:
        return english

    def plural(self, one: str, many: str, count: int) -> str:
        return one if count == 1 else many

    def filled(self, template: str, arguments: Sequence[Any], values: Mapping[str, Any]) -> str:
        """`str.format`, with this language's separators in numbers."""
        return template.format(*arguments, **values)

    def shown(self, text: str) -> str:
        """A message or a stored name in this language. Any other text stays as it is."""
        return text


Speller = Callable[[Language], str]
IN_ENGLISH = Language()


class Message(str):
    """A whole sentence or a label, written in English, with the values for its named places."""

    spelled_in: Speller

    def __new__(cls, english: str, /, **values: Any) -> "Message":
        if isinstance(english, Message) and not values:
            return english
        return _message(partial(sentence_in, english=str(english), values=values))

    def __reduce__(self) -> tuple[Callable[[Speller], "Message"], tuple[Speller]]:
        return _message, (self.spelled_in,)

    @staticmethod
    def counted(one: str, many: str, count: float, /, **values: Any) -> "Message":
        """The singular or a plural, as the language has it. The number fills the place `count`."""
        return _message(partial(_plural_in, one, many, count, values))

    @staticmethod
    def formatted(template: str, /, *arguments: Any) -> "Message":
        """Numbers and other messages, in a template that has no words of its own."""
        return _message(partial(_formatted_in, template, arguments))

    @staticmethod
    def joined(parts: Iterable[str], separator: str = " ") -> "Message":
        """Empty parts are left out."""
        return _message(partial(_joined_in, tuple(filter(None, parts)), separator))

    @staticmethod
    def edited(text: str, edit: Callable[[str], str]) -> "Message":
        """The text with an `edit` such as `str.lower`, which is made after translating."""
        return _message(partial(_edited_in, text, edit))


def stored(name: str, /, **values: Any) -> str:
    """A name that Heartreach gives, such as "Cell 7". It is stored in English.

    `language.shown` knows it by its pattern, also after it was saved and opened again.
    """
    return name.format(**values) if values else name


def listed(words: Sequence[str], last: str = "and", most: int | None = None) -> Message:
    """As in "a, b and c". `last` may also be "or". Beyond `most`, the rest are counted."""
    if most and len(words) > most:
        words = [*words[:most], Message("{count:,} more", count=len(words) - most)]
    if len(words) < 2:
        return Message.joined(words)
    template = Message("{first} or {last}") if last == "or" else Message("{first} and {last}")
    return Message(template, first=Message.joined(words[:-1], ", "), last=words[-1])


def capitalised(words: str) -> Message:
    """Unlike `str.capitalize`, it leaves "AED" alone."""
    return Message.edited(words, _with_a_capital)


def sentence_in(language: Language, english: str, values: Mapping[str, Any]) -> str:
    """Without values the places stay open, so that the text can serve as a template."""
    template = language.translated(english)
    return language.filled(template, (), values) if values else str(template)


def _message(speller: Speller) -> Message:
    message = str.__new__(Message, speller(IN_ENGLISH))
    message.spelled_in = speller
    return message


def _plural_in(
    one: str, many: str, count: float, values: Mapping[str, Any], language: Language
) -> str:
    template = language.plural(one, many, round(count))
    return language.filled(template, (), {"count": count, **values})


def _formatted_in(template: str, arguments: Sequence[Any], language: Language) -> str:
    return language.filled(template, arguments, {})


def _joined_in(parts: Sequence[str], separator: str, language: Language) -> str:
    return language.shown(separator).join(map(language.shown, parts))


def _edited_in(text: str, edit: Callable[[str], str], language: Language) -> str:
    return edit(language.shown(text))


def _with_a_capital(words: str) -> str:
    return words[:1].upper() + words[1:]
