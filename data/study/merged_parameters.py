"""Released parameter names that have merged into others. `--set` and files still take them."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field, TypeAdapter, ValidationError

from data.study.parameter_fields import MAX_RADIUS_M
from data.study.response_parameters import ResponseParameters
from data.text.errors import InputError
from data.text.message import Message
from optim.model.behaviour import PERIODS

# Each name: what it now sets, its released default, its type, and that type in words.
MERGED: dict[str, tuple[str, object, Any, str]] = {
    "acceptance": (
        Message("acceptance_day, acceptance_evening and acceptance_night"),
        0.58,
        Annotated[float, Field(ge=0, le=1)],
        Message("a number from 0 to 1"),
    ),
    "availability": (
        "acceptance",
        0.25,
        Annotated[float, Field(ge=0, le=1)],
        Message("a number from 0 to 1"),
    ),
    "acceptance_model": (
        "availability_decay",
        "flat",
        Literal["flat", "by-distance"],
        Message("one of flat, by-distance"),
    ),
    "vary_travel": ("travel_mode", True, bool, Message("true or false")),
    "ring_detour": (
        "straight_line_detour",
        1.0,
        Annotated[float, Field(ge=1, le=3)],
        Message("a number from 1 to 3"),
    ),
    "ring_count": (
        "radius_m",
        5,
        Annotated[int, Field(ge=1, le=40)],
        Message("a whole number from 1 to 40"),
    ),
}
BY_DISTANCE = {"acceptance": 0.25, "availability_decay": 0.9}
_FLAT = {"acceptance": 0.58, "availability_decay": 1.0}


def in_current_names(
    changes: Mapping[str, object], now: ResponseParameters
) -> tuple[dict[str, object], list[str]]:
    """The same changes without merged names, and a clause for each that another one overruled."""
    given = {n: value for n, value in changes.items() if n not in MERGED or n == "acceptance"}
    old = {name: _checked(name, changes[name]) for name in MERGED if name in changes}
    implied: dict[str, object] = {}
    overruled: list[str] = []

    def sets(name: str, value: object) -> None:
        target = MERGED[name][0]
        implied[target] = value
        if str(given.get(target, value)).removesuffix(".0") != str(value).removesuffix(".0"):
            overruled.append(
                Message(
                    "{name}={old} gives way to {target}={given}, as the two are now one",
                    name=name,
                    old=old[name],
                    target=target,
                    given=given[target],
                )
            )

    by_distance = now.availability_decay < 1
    if "acceptance_model" in old and by_distance != (old["acceptance_model"] == "by-distance"):
        by_distance = not by_distance
        implied |= BY_DISTANCE if by_distance else _FLAT
    if "availability" in old:
        if by_distance and "acceptance" in given:
            overruled.append(
                Message(
                    "acceptance={value} gives way to availability, as the two are now one",
                    value=given.pop("acceptance"),
                )
            )
        sets("availability", old["availability"])
    if "vary_travel" in old:
        fixed_mode = given.get(
            "travel_mode", "foot" if now.travel_mode == "mixed" else now.travel_mode
        )
        sets("vary_travel", "mixed" if old["vary_travel"] else fixed_mode)
    if "ring_detour" in old:
        sets("ring_detour", old["ring_detour"])
    if "ring_count" in old:
        width_m = _checked("ring_width_m", given.get("ring_width_m", now.ring_width_m))
        sets("ring_count", rings_to_m(old["ring_count"], width_m))
    found = implied | given
    if "acceptance" in found:
        # A period that is named as well keeps its own value.
        found = flat_acceptance(_checked("acceptance", found.pop("acceptance"))) | found
    return found, overruled


def flat_acceptance(share: float) -> dict[str, object]:
    return {f"acceptance_{period}": share for period in PERIODS}


def rings_to_m(count: int, width_m: int) -> float:
    if count * width_m > MAX_RADIUS_M:
        raise InputError(
            Message(
                "{count} rings of {width_m} m reach beyond 2 km. Use fewer or narrower rings.",
                count=count,
                width_m=width_m,
            )
        )
    return float(count * width_m)


def _checked(name: str, value: object) -> Any:
    kind, words = MERGED[name][2:] if name in MERGED else (int, Message("a whole number"))
    try:
        return TypeAdapter(kind).validate_python(value)
    except ValidationError:
        raise InputError(
            Message("{name} cannot be {value!r}. Use {words}.", name=name, value=value, words=words)
        ) from None
