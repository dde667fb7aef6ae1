"""The arguments that the functions share, and the check on them."""

import logging
import math
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import contextmanager
from functools import wraps
from inspect import signature
from pathlib import Path
from typing import Annotated, Any, TypeAlias, TypeVar, cast

import pandas as pd
from pydantic import ConfigDict, Field, ValidationError, validate_call

from dashboard.analyses.workers import process_pool
from data.study.alert_practice import rule_in_use
from data.study.merged_parameters import in_current_names
from data.study.scenario import Scenario
from data.text.errors import InputError
from data.text.message import Message

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Count = Annotated[int, Field(ge=0)]
Amount = Annotated[float, Field(ge=0)]
Workers = Annotated[int, Field(ge=1, le=61)]
TableOrPath: TypeAlias = pd.DataFrame | Path
# Parameters by their names, as with --set.
Changes = Mapping[str, Any]
# What is said on the way, such as that a file had to be mended. A record's `msg` is a Message.
LOG = logging.getLogger("heartreach")
# Those about how files were read. A command prints them in full as part of its answer.
READING_LOG = LOG.getChild("reading")


def checked(function: Function) -> Function:
    """Checks the arguments against their annotations, and raises InputError for a bad one."""
    validated = validate_call(function, config=ConfigDict(arbitrary_types_allowed=True))  # type: ignore[call-overload]
    own = signature(function)

    @wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        given = own.bind(*arguments, **named).arguments
        try:
            return validated(**given)
        except ValidationError as error:
            if error.title != function.__qualname__:
                raise  # not about these arguments
            problem = error.errors()[0]
            name = str(problem["loc"][0])
            raise InputError(
                Message(
                    "{name} cannot be {value!r:.60} ({reason}). Give another value.",
                    name=name,
                    value=given[name],
                    reason=problem["msg"],
                )
            ) from None

    return cast(Function, call)


def configured(
    scenario: Scenario,
    profile: str | None,
    changes: Changes | None,
    rule: str | None = None,
    **flags: object,
) -> Scenario:
    """With the profile, the rule in use, the changes, and then the flags that were given."""
    if profile is not None:
        scenario = scenario.with_profile(profile)
    if rule is not None:
        scenario = scenario.practising(rule_in_use(rule).practice)
    given = {name: value for name, value in flags.items() if value is not None}
    current, overruled = in_current_names({**(changes or {}), **given}, scenario.parameters)
    for clause in overruled:
        LOG.warning(Message.formatted("{}.", clause))
    changed = scenario.assuming(**current)
    if "buy_moves" in current and "move_any_aed" not in current:
        # Whoever asks for moves by name gets those of any AED, as released.
        return changed.assuming(move_any_aed=changed.parameters.buy_moves)
    return changed


def exactly_one(**flags: float | None) -> tuple[str, float]:
    """The name and the value of the one that was given."""
    given = {name: value for name, value in flags.items() if value is not None}
    if len(given) != 1:
        raise InputError(
            Message(
                "Give exactly one of {flags}.",
                flags=", ".join("--" + name.replace("_", "-") for name in flags),
            )
        )
    name, value = given.popitem()
    if not math.isfinite(value):
        raise InputError(
            Message("--{flag} must be an ordinary number.", flag=name.replace("_", "-"))
        )
    return name, value


@contextmanager
def executor(workers: int | None) -> Iterator[Executor | None]:
    """None takes all cores. Workers start with their first work, which one batch never is."""
    if workers == 1:
        yield None
    else:
        with process_pool(workers) as pool:
            yield pool


def as_list(given: Item | list[Item] | None) -> list[Item]:
    """For a flag that can be repeated, and so takes one value or several."""
    if given is None:
        return []
    return given if isinstance(given, list) else [given]
