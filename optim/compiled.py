"""Loops that Numba turns into machine code. They run without Python's lock.

Numba is loaded at the first call, so a command that needs none of them does not wait for it. It
compiles a function once, and keeps the result on disk until that function's file changes.
"""

import threading
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

_lock = threading.Lock()
_waiting_parts: list[Callable[..., Any]] = []
_machine_code: dict[Callable[..., Any], Callable[..., Any]] = {}


def compiled(function: Function) -> Function:
    """For a function of arrays and numbers that changes none of its arguments."""

    @wraps(function)
    def run(*arguments: Any) -> Any:
        return _as_machine_code(function)(*map(_in_one_form, arguments))

    return cast(Function, run)


def compiled_part(function: Function) -> Function:
    """For a function that a compiled one calls. Both must be in one file."""
    _waiting_parts.append(function)
    return function


def _as_machine_code(function: Callable[..., Any]) -> Callable[..., Any]:
    with _lock:
        if function not in _machine_code:
            import numba.extending

            while _waiting_parts:
                numba.extending.register_jitable(forceinline=True)(_waiting_parts.pop())
            try:
                _machine_code[function] = numba.njit(nogil=True, cache=True)(function)
            except RuntimeError:  # there is no folder that it may write to
                _machine_code[function] = numba.njit(nogil=True)(function)
        return _machine_code[function]


def _in_one_form(argument: Any) -> Any:
    """Numba would compile anew for an array that is locked, or is a slice of another."""
    if isinstance(argument, tuple):
        return tuple(map(_in_one_form, argument))
    if not isinstance(argument, np.ndarray):
        return argument
    dtype = np.int64 if argument.dtype.kind == "i" else argument.dtype
    locked = np.ascontiguousarray(argument, dtype).view()
    locked.flags.writeable = False
    return locked
