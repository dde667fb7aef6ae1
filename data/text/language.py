"""Puts text into the reader's language. Another language is one more file in `languages/`.

Only code that shows text uses this module. All other code makes a `Message`. Texts are looked up
with gettext, and numbers take their separators from Babel.
"""

import gettext
import io
import re
import string
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from functools import cache
from numbers import Real
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from data.text.message import IN_ENGLISH, Language, Message, sentence_in

ENGLISH = "en"
CATALOGUES = Path(__file__).with_name("languages")
LANGUAGES = (ENGLISH, *sorted(path.stem for path in CATALOGUES.glob("*.po")))
STORED = "stored"  # the gettext context of the names that a study holds
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
_current = ContextVar("language", default=ENGLISH)


def current_language() -> str:
    return _current.get()


@contextmanager
def speaking(language: str) -> Iterator[None]:
    token = _current.set(language)
    try:
        yield
    finally:
        _current.reset(token)


def in_this_language(
    action: Callable[Arguments, Result], language: str | None = None
) -> Callable[Arguments, Result]:
    """For what another thread calls, which would otherwise speak English."""
    spoken = language or current_language()

    def run(*arguments: Arguments.args, **named: Arguments.kwargs) -> Result:
        with speaking(spoken):
            return action(*arguments, **named)

    return run


def tr(text: str, /, **values: Any) -> str:
    """An English text in the current language, with its places filled."""
    if isinstance(text, Message) and not values:
        return shown(text)
    return sentence_in(_language(), text, values)


def tr_count(one: str, many: str, count: float, /, **values: Any) -> str:
    """The singular or a plural, as the language has it. The number fills the place `count`."""
    return shown(Message.counted(one, many, count, **values))


def fmt(template: str, /, *arguments: Any, **values: Any) -> str:
    """`str.format`, with the language's separators in numbers, and other values as `shown`."""
    return _language().filled(template, arguments, values)


def shown(text: str) -> str:
    """A Message or a stored name in the current language. Any other text stays as it is."""
    return str(_language().shown(text))


def in_every_language(name: str) -> set[str]:
    """All that `shown` may make of a stored name."""
    return {in_this_language(shown, language)(name) for language in LANGUAGES}


def written_date(moment: date, pattern: str) -> str:
    """`pattern` is CLDR's, as in "d MMMM y"."""
    from babel.dates import format_datetime

    return format_datetime(moment, pattern, locale=current_language())


def separators() -> tuple[str, str]:
    """The decimal mark, and that between thousands."""
    return (".", ",") if _current.get() == ENGLISH else _catalogue(_current.get()).separators


def _language() -> Language:
    code = _current.get()
    return IN_ENGLISH if code == ENGLISH else _catalogue(code)


class _Catalogue(Language, string.Formatter):
    """A language other than English, as its .po file has it."""

    def __init__(self, language: str) -> None:
        from babel import numbers
        from babel.messages import mofile, pofile

        with (CATALOGUES / f"{language}.po").open("rb") as file:
            messages = pofile.read_po(file)
        compiled = io.BytesIO()
        mofile.write_mo(compiled, messages)
        self._translations = gettext.GNUTranslations(io.BytesIO(compiled.getvalue()))
        self.separators = numbers.get_decimal_symbol(language), numbers.get_group_symbol(language)
        self._signs = str.maketrans(dict(zip(".,", self.separators, strict=True)))
        self._names = [
            (_pattern(str(message.id)), str(message.string))
            for message in messages
            if message.context == STORED and message.string
        ]
        unnamed = (re.sub(r"\?P<\w+>", "?:", pattern.pattern) for pattern, _ in self._names)
        self._any_name = re.compile("|".join(unnamed))

    def translated(self, english: str) -> str:
        return self._translations.gettext(english) if english else english

    def plural(self, one: str, many: str, count: int) -> str:
        return self._translations.ngettext(one, many, count)

    def filled(self, template: str, arguments: Sequence[Any], values: Mapping[str, Any]) -> str:
        return self.vformat(template, arguments, values)

    def shown(self, text: str) -> str:
        return text.spelled_in(self) if isinstance(text, Message) else self._stored_name(text)

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, str):
            return format(self.shown(value), format_spec)
        text = format(value, format_spec)
        return text.translate(self._signs) if isinstance(value, Real) else text

    def _stored_name(self, text: str) -> str:
        if self._any_name.fullmatch(text):
            for pattern, translation in self._names:
                if found := pattern.fullmatch(text):
                    return self.format(translation, **found.groupdict())
        return text


def _pattern(name: str) -> re.Pattern[str]:
    """The place `number` takes only digits, so that a user's own names are seldom mistaken."""
    parts = (
        re.escape(words) + (f"(?P<{place}>{'[0-9]+' if place == 'number' else '.+'})" * bool(place))
        for words, place, _, _ in string.Formatter().parse(name)
    )
    return re.compile("".join(parts))


_catalogue = cache(_Catalogue)
