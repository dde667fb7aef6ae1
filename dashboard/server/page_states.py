"""What the pages of one tab remember besides the work, such as the clicked spot."""

from collections import OrderedDict
from copy import copy
from typing import Any, TypeVar

State = TypeVar("State")
_WORK_IN_MEMORY = 3


class AboutTheArea:
    """Marks a state that means nothing in another area, such as a picked zone."""


class PageStates:
    """One of each kind, for each of the last few pieces of work."""

    def __init__(self) -> None:
        self._by_work: OrderedDict[str, dict[type, Any]] = OrderedDict()

    def of(self, work_id: str, kind: type[State]) -> State:
        found: State = self._by_work.setdefault(work_id, {}).setdefault(kind, kind())
        self._by_work.move_to_end(work_id)
        if len(self._by_work) > _WORK_IN_MEMORY:
            self._by_work.popitem(last=False)
        return found

    def forget(self, work_id: str) -> None:
        self._by_work.pop(work_id, None)

    def leave_the_area(self, work_id: str) -> None:
        states = self._by_work.get(work_id, {})
        for kind in [kind for kind in states if issubclass(kind, AboutTheArea)]:
            del states[kind]

    def copy(self) -> "PageStates":
        """A change to the copy leaves these as they are."""
        twin = PageStates()
        for work_id, states in list(self._by_work.items()):
            twin._by_work[work_id] = {kind: _copied(state) for kind, state in states.items()}
        return twin


def _copied(state: State) -> State:
    """Not a deep copy, as a state may refer to a whole study."""
    twin = copy(state)
    for name, value in vars(state).items():
        if isinstance(value, list | set | dict):
            setattr(twin, name, copy(value))
    return twin
