"""Values that many callers share: how they are kept from change, and how much memory they hold."""

import gc
from collections.abc import Iterable
from types import FunctionType, ModuleType
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np
import pandas as pd
from pydantic import BaseModel

from optim.arrays import read_only

Value = TypeVar("Value")
_TABLES = (pd.DataFrame, pd.Series)
_OUR_PACKAGES = ("dashboard.", "data.", "geo.", "optim.")
_BYTES_PER_CELL = 24  # of a table: between a number and a short text
_BYTES_PER_OBJECT = 64


def handed_out(value: Value) -> Value:
    """What a caller may have of a shared value: a locked array, or a copy that is theirs.

    A table's copy costs nothing until someone writes to it.
    """
    found: Any = value
    if isinstance(found, _TABLES):
        found = found.copy(deep=False)
    elif isinstance(found, np.ndarray):
        found = found.copy() if found.dtype == object else read_only(found)
    elif type(found) is dict:
        found = {key: handed_out(item) for key, item in found.items()}
    elif type(found) in (list, tuple):
        found = type(found)(map(handed_out, found))
    return cast(Value, found)


class Shared:
    """A base class for shared objects. Every public attribute is `handed_out`."""

    if not TYPE_CHECKING:  # or else mypy would accept any attribute

        def __getattribute__(self, name: str) -> Any:
            value = super().__getattribute__(name)
            return value if name[0] == "_" else handed_out(value)


def lock_arrays(value: object) -> None:
    """Makes the arrays of numbers read-only that a value holds under public names, at any depth."""
    seen = set()
    waiting = [value]
    while waiting:
        item = waiting.pop()
        if id(item) in seen:
            continue
        seen.add(id(item))
        if isinstance(item, np.ndarray) and item.dtype != object:
            read_only(item)
        elif isinstance(item, list | tuple):
            waiting += item
        elif isinstance(item, dict):
            waiting += item.values()
        elif type(item).__module__.startswith(_OUR_PACKAGES) and not isinstance(item, BaseModel):
            members = getattr(item, "__dict__", {}).copy()
            waiting += (member for name, member in members.items() if name[0] != "_")


def size_in_bytes(value: object, counted_elsewhere: Iterable[int] = ()) -> int:
    """About how much memory a value holds, without the objects that have these ids."""
    seen = {*counted_elsewhere} - {id(value)}
    waiting: list[Any] = [value]
    total = 0
    while waiting:
        item = waiting.pop()
        if id(item) in seen:
            continue
        seen.add(id(item))
        total += _BYTES_PER_OBJECT
        if isinstance(item, np.ndarray):
            if isinstance(item.base, np.ndarray):
                waiting.append(item.base)
            else:
                total += item.nbytes
        elif isinstance(item, (*_TABLES, pd.Index)):
            total += item.size * _BYTES_PER_CELL
        elif isinstance(item, bytes | str):
            total += len(item)
        elif isinstance(item, FunctionType):
            waiting += item.__closure__ or ()
        elif not isinstance(item, type | ModuleType | BaseModel):
            waiting += gc.get_referents(item)
    return total
