"""Turns what a browser reports into what a person did, so that only a gesture changes anything.

Streamlit calls back whenever the browser's value for a widget differs from the server's. That also
happens when nobody acted: after a reconnect, when a widget comes back, or when a report crosses a
new value on its way. So no value is ever pushed into a widget. A widget is drawn with its value as
its default, and a value that changed elsewhere gets a new widget, under a new key. Whatever else
the browser then reports for a key, a person put there.
"""

import threading
from collections import Counter, deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from dashboard.server.workspace import Place, Workspace
from data.study.study import new_key
from data.text.errors import InputError

_DRAWS_KEPT = 8  # a slow browser may still show, and report on, a control of so many draws ago
_KEYS_PER_NAME = 2 * _DRAWS_KEPT  # then they come round, as Streamlit never forgets a key
_NO_VALUE = object()


@dataclass
class _Control:
    key: str
    place: Place  # the scenario that it was drawn for
    about: object  # anything else that it was drawn for, such as a zone
    action: Callable[..., object]
    value: Any  # which the browser holds until someone acts
    is_repeatable: bool
    last_draw: int = 0
    is_spent: bool = False


class Gestures:
    """The controls of one tab. `problems` say why its last gestures were refused."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.problems: list[str] = []
        self.draws = 0
        self._prefix = new_key()[:6]  # so that no key of an earlier server matches
        self._by_key: dict[str, _Control] = {}
        self._by_name: dict[str, _Control] = {}
        self._keys_made: Counter[str] = Counter()
        self._presses: deque[tuple[str, tuple[object, ...]]] = deque()
        self._lock = threading.Lock()  # a run that Streamlit has abandoned may overlap the next

    def value_key(
        self, name: str, value: object, store: Callable[[Any], object], about: object = None
    ) -> str:
        """The key for a widget that is about to be drawn with `value` as its default."""
        return self._key(name, store, about, value, is_repeatable=True)

    def press_key(
        self,
        name: str,
        action: Callable[..., object],
        about: object = None,
        *,
        is_repeatable: bool = False,
    ) -> str:
        """The key for a button, a table or a map.

        Once a button has changed the work, a second press counts only on a fresh drawing of it.
        """
        return self._key(name, action, about, _NO_VALUE, is_repeatable)

    def press(self, key: str, *arguments: object) -> None:
        """For a widget's callback. The press waits for `carry_out`."""
        self._presses.append((key, arguments))

    def carry_out(self, reported: Mapping[str, Any]) -> None:
        """Call this before each draw, with the widgets' values by key.

        Values go first, as a person who types and then presses a button means it in that order.
        """
        with self._lock:
            changed = [
                control
                for key, control in list(self._by_key.items())
                if control.value is not _NO_VALUE
                and reported.get(key, control.value) != control.value
            ]
            if changed or self._presses:
                self.problems = []
            for control in changed:
                self._store(control, reported[control.key])
            while self._presses:
                self._press(*self._presses.popleft())
            self.draws += 1
            self._forget_old_controls()

    def _store(self, control: _Control, value: object) -> None:
        control.value = value
        was_in_view = control.place == self.workspace.place
        self._act(control, value)
        if was_in_view:  # the control that chooses a scenario follows its own choice
            control.place = self.workspace.place

    def _press(self, key: str, arguments: tuple[object, ...]) -> None:
        control = self._by_key.get(key)
        if control and not control.is_spent:
            before = self.workspace.content
            self._act(control, *arguments)
            control.is_spent = not control.is_repeatable and self.workspace.content != before

    def _act(self, control: _Control, *arguments: object) -> None:
        try:
            with self.workspace.at(control.place):
                control.action(*arguments)
        except InputError as error:
            self.problems.append(error.message)

    def _key(
        self,
        name: str,
        action: Callable[..., object],
        about: object,
        value: object,
        is_repeatable: bool,
    ) -> str:
        while name in self._by_name and self._by_name[name].last_draw == self.draws:
            name += "+"  # the page has another by that name
        place = self.workspace.place
        control = self._by_name.get(name)
        if (
            control is None
            or control.is_spent
            or (control.place, control.about, control.value) != (place, about, value)
        ):
            self._keys_made[name] += 1
            key = f"{name}-{self._prefix}-{self._keys_made[name] % _KEYS_PER_NAME}"
            control = _Control(key, place, about, action, value, is_repeatable)
            self._by_name[name] = self._by_key[key] = control
        control.action = action
        control.last_draw = self.draws
        return control.key

    def _forget_old_controls(self) -> None:
        for controls in (self._by_key, self._by_name):
            for name, control in list(controls.items()):
                if control.last_draw < self.draws - _DRAWS_KEPT:
                    del controls[name]
