"""Bounded caches for slow work that several threads may ask for at once.

Only positional arguments make the key, so a progress callback can go by keyword.
"""

import threading
from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary

Work = TypeVar("Work", bound=Callable[..., Any])


def computed_once(maxsize: int, *, with_first: bool = False) -> Callable[[Work], Work]:
    """As `lru_cache`, but a second caller waits for the first one's result.

    With `with_first`, each first argument has `maxsize` results of its own, which go when it does.
    They must then not refer to it.
    """

    def decorate(work: Work) -> Work:
        guard = threading.Lock()
        caches: WeakKeyDictionary[Any, Callable[..., tuple[threading.Lock, list[Any]]]] = (
            WeakKeyDictionary()
        )

        @wraps(work)
        def cached(*key: Any, **others: Any) -> Any:
            owner = key[0] if with_first else work
            with guard:
                if owner not in caches:
                    caches[owner] = lru_cache(maxsize)(lambda *_: (threading.Lock(), []))
                lock, found = caches[owner](*key[with_first:])
            with lock:
                if not found:
                    found.append(work(*key, **others))
            return found[0]

        return cast(Work, cached)

    return decorate
