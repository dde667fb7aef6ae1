"""Refuses work that will not fit in memory, as the system would end it late and without a word."""

import sys
from pathlib import Path

import psutil

from data.study.cache import bytes_in_use
from data.text.errors import FEWER_ALERTS, InputError
from data.text.message import Message

FEWER_SITES = Message("try fewer sites or incidents (candidate_count, siting_draws)")
# A container's limit and its use, under version 2 and version 1 of Linux's control groups.
_CONTROL_GROUP = Path("/sys/fs/cgroup")
_LIMIT_FILES = (
    ("memory.max", "memory.stat", "anon"),
    ("memory/memory.limit_in_bytes", "memory/memory.stat", "total_rss"),
)


def require(needed_bytes: float, remedy: str = FEWER_ALERTS, *, with_cache: bool = False) -> None:
    """Raises InputError unless so much is free. `with_cache` counts what is cached as free."""
    free = free_bytes() + (bytes_in_use() if with_cache else 0)
    if needed_bytes > free:
        raise InputError(
            Message(
                "This needs about {needed_mb:,.0f} MB of memory, and {free_mb:,.0f} MB is free. "
                "Close other programs, take one area at a time, or {remedy}.",
                needed_mb=needed_bytes / 1e6,
                free_mb=max(free, 0) / 1e6,
                remedy=remedy,
            )
        )


def free_bytes() -> int:
    """The least of what the machine, a container and `ulimit -v` leave."""
    # macOS and Windows make room by swapping, so only their whole memory is a limit.
    machine = psutil.virtual_memory()
    left: list[int] = [machine.available if sys.platform == "linux" else machine.total]
    if sys.platform == "linux":
        import resource

        limit, _ = resource.getrlimit(resource.RLIMIT_AS)
        if limit != resource.RLIM_INFINITY:
            left.append(limit - psutil.Process().memory_info().vms)
        left += _left_in_the_container()
    return min(left)


def _left_in_the_container() -> list[int]:
    """Files that are only cached do not count as use."""
    left = []
    for limit_file, use_file, used in _LIMIT_FILES:
        try:
            use = dict(map(str.split, (_CONTROL_GROUP / use_file).read_text().splitlines()))
            left.append(int((_CONTROL_GROUP / limit_file).read_text()) - int(use[used]))
        except (OSError, ValueError, KeyError):
            continue  # there is no such limit
    return left
