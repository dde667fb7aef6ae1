"""The one cache of slow work. Each study owns its entries, so they go when it does.

All studies together keep at most MAX_BYTES, or more while one has thousands of zones. What was not
asked for longest goes first. The indexes of a study's own layers, such as its street graph, stay
as long as the study.
"""

import itertools
import threading
import weakref
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, TypeVar, cast

from data.study.sharing import handed_out, lock_arrays, size_in_bytes

MAX_BYTES = 512 * 2**20
# Each zone gets incidents of its own. Without room for their routes, each step would route anew.
_BYTES_PER_ZONE = 400_000
_USUAL_ZONES = 1000
_MOST_ZONES = 5000  # for which room is made
_TRIMMED_TO = 0.8  # of the room, so that not every next entry has to make room
_LEAST_BYTES = 2**18  # for a key and its scenario, which also bounds the number of entries
_MEASURED_AGAIN = 12  # of the entries last used, as some go on to remember more
_NOT_YET = object()
Work = TypeVar("Work", bound=Callable[..., Any])

_caches: "weakref.WeakSet[StudyCache]" = weakref.WeakSet()
_lock = threading.RLock()
_clock = itertools.count()


def cached(work: Work) -> Work:
    """Keeps a function's results with the study. A second caller waits for the first one's.

    The first argument is a study, or has one as `.study`. The positional arguments make the key,
    so a progress callback goes by keyword. If one of them compares by identity, its results go
    when it does. Callers get results as `sharing.handed_out` gives them.
    """

    @wraps(work)
    def recalled(first: Any, *others: Any, **named: Any) -> Any:
        study = getattr(first, "study", first)
        arguments = others if first is study else (first, *others)
        return study.cache.recall(work, arguments, lambda: work(first, *others, **named))

    return cast(Work, recalled)


def cached_by_layer(work: Work) -> Work:
    """As `cached`, for a function that takes a study and uses only its projection.

    Its other arguments are layers and plain values. A study that is made from this one starts
    with the results for the layers that it keeps, so an edit builds no street graph again.
    """

    @wraps(work)
    def recalled(study: Any, *others: Any) -> Any:
        arguments = (study.projection, *others)
        return study.cache.recall(work, arguments, lambda: work(study, *others), is_index=True)

    return cast(Work, recalled)


def bytes_in_use() -> int:
    """By all studies, without the indexes of their own layers."""
    with _lock:
        return sum(entry.size for cache in _caches for entry in cache.entries())


def room_in_bytes() -> int:
    """How much all studies together may keep."""
    with _lock:
        return max([MAX_BYTES, *(cache.wanted_bytes for cache in _caches)])


class _Key:
    """A function with its arguments. It holds none of them that compares by identity."""

    def __init__(self, work: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self.parts = (work, *(weakref.ref(one) if _has_identity(one) else one for one in arguments))
        self._hash = hash(self.parts)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Key) and self.parts == other.parts


@dataclass(eq=False)
class _Entry:
    key: _Key
    index_of: tuple[object, ...]  # the study's own layers, if it is an index of these
    value: Any = _NOT_YET
    size: int = 0  # in bytes; 0 for an index
    last_used: int = 0
    lock: threading.Lock = field(default_factory=threading.Lock)
    watchers: list[object] = field(default_factory=list)


class StudyCache:
    """The entries of one study, which has these layers and so many zones."""

    def __init__(self, layers: Collection[object], zones: int) -> None:
        self.wanted_bytes = _BYTES_PER_ZONE * min(zones, _MOST_ZONES) if zones > _USUAL_ZONES else 0
        self._layers = set(layers)
        with _lock:
            self._entries: dict[_Key, _Entry] = {
                entry.key: entry
                for cache in _caches
                for entry in cache.entries()
                if entry.index_of and self._layers.issuperset(entry.index_of)
            }
            _caches.add(self)

    def entries(self) -> list[_Entry]:
        # A copy, as the collector may remove one at any moment.
        return list(self._entries.copy().values())

    def recall(
        self,
        work: Callable[..., Any],
        arguments: tuple[Any, ...],
        compute: Callable[[], Any],
        *,
        is_index: bool = False,
    ) -> Any:
        key = _Key(work, arguments)
        with _lock:
            entry = self._entries.get(key) or self._add(key, arguments, is_index)
            entry.last_used = next(_clock)
        with entry.lock:
            if entry.value is _NOT_YET:
                value = compute()
                lock_arrays(value)
                entry.value = value
                if not entry.index_of:
                    self._account_for(entry)
        return handed_out(entry.value)

    def _add(self, key: _Key, arguments: tuple[Any, ...], is_index: bool) -> _Entry:
        identities = tuple(filter(_has_identity, arguments))
        if is_index and identities and self._layers.issuperset(identities):
            entry = _Entry(key, identities)
        else:
            # Once one of them is gone, nobody can ask for this entry again.
            entries = self._entries
            watchers: list[object] = [
                weakref.ref(one, lambda _: entries.pop(key, None)) for one in identities
            ]
            entry = _Entry(key, (), size=_LEAST_BYTES, watchers=watchers)
        self._entries[key] = entry
        return entry

    def _account_for(self, new: _Entry) -> None:
        with _lock:
            new.last_used = next(_clock)
            entries = self.entries()
            elsewhere = {id(self), *map(id, self._layers), *(id(entry.value) for entry in entries)}
            entries.sort(key=lambda entry: -entry.last_used)
            growing = [
                entry
                for entry in entries
                if not entry.index_of and hasattr(entry.value, "__dict__")
            ]
            for entry in {new, *growing[:_MEASURED_AGAIN]}:
                entry.size = _LEAST_BYTES + size_in_bytes(entry.value, elsewhere)
            if bytes_in_use() > room_in_bytes():
                self._make_room(new)

    @staticmethod
    def _make_room(new: _Entry) -> None:
        """The new entry stays, however large, or else it would be worked out again and again."""
        owned = [(entry, cache) for cache in _caches for entry in cache.entries() if entry.size]
        excess = bytes_in_use() - _TRIMMED_TO * room_in_bytes()
        for entry, cache in sorted(owned, key=lambda pair: pair[0].last_used):
            if excess > 0 and entry is not new and not entry.lock.locked():
                cache._entries.pop(entry.key, None)
                excess -= entry.size


def _has_identity(value: object) -> bool:
    return type(value).__eq__ is object.__eq__ and hasattr(value, "__weakref__")
