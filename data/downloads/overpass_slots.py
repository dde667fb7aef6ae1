"""Overpass gives each user a few slots, which cool down after a query. `/status` tells of them."""

import re

# Its operators ask for this pause after a refusal, which comes with no Retry-After.
AFTER_REFUSAL_S = 30
_WHILE_RUNNING_S = 5


def wait_for_a_slot_s(status: str) -> int:
    """0 if one is free, if the server sets no limit, or if this is no such status."""
    is_limited = re.search(r"^Rate limit: [1-9]", status, re.M)
    if not is_limited or re.search(r"^[1-9]\d* slots? available now", status, re.M):
        return 0
    waits_s = re.findall(r"^Slot available after: .*, in (-?\d+) seconds", status, re.M)
    # With no time given, every slot still has a query running.
    return max(1, min(map(int, waits_s))) if waits_s else _WHILE_RUNNING_S
