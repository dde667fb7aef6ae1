"""Random numbers that belong to an incident and a person, whatever else a run contains.

A generator's stream shifts as soon as a radius takes in one more volunteer. Hashing the names of
things instead gives every strategy and scenario the same luck.
"""

from dataclasses import dataclass
from enum import IntEnum, auto

import numpy as np
from numpy.typing import ArrayLike, NDArray

from optim.arrays import Floats, Ints
from optim.compiled import compiled, compiled_part

Keys = NDArray[np.uint64]
# Irrational, and no sum of the others: one for each responder after the ambulance.
_STEPS = np.array([(5**0.5 - 1) / 2, *np.sqrt([2, 3, 7, 11, 13, 17, 19]) % 1])[:, None, None]
_BELOW_1 = 1 - 2**-22


class DrawKind(IntEnum):
    """What a draw is for. One key gives an independent draw of each kind."""

    PRESENCE = auto()
    DISTANCE = auto()
    DIRECTION = auto()
    FOOTFALL = auto()
    FOOTFALL_NOISE = auto()


def combine(keys: ArrayLike, more: ArrayLike) -> Keys:
    """A new key for each pair, by the SplitMix64 mixing function."""
    first, second = (np.atleast_1d(part).astype(np.uint64, copy=False) for part in (keys, more))
    return _mixed(first, second)


@compiled_part
def _mixed(first: Keys, second: Keys) -> Keys:
    bits = first + (second + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


def uniform(keys: ArrayLike, kind: DrawKind) -> Floats:
    """A draw for each key, in their shape, and strictly between 0 and 1."""
    return ((combine(keys, int(kind)) >> np.uint64(12)) + 0.5) / 2.0**52


@dataclass(frozen=True)
class ResponseDraws:
    """Uniform draws for every replay of some incidents, which each scenario turns into times."""

    # [volunteer, incident, replay]
    accept: Floats
    act: Floats
    view: Floats
    mode: Floats
    set_off: Floats
    speed: Floats
    # [(ambulance, alert, pads, then each other responder), incident, replay]
    responder_times: Floats

    @classmethod
    def hashed(
        cls, incident_keys: Keys, volunteer_keys: Keys, replays: int, responders: int
    ) -> "ResponseDraws":
        """The luck that belongs to these keys.

        Args:
            incident_keys: [incident].
            volunteer_keys: [volunteer, incident].
            replays: how often each incident is played.
            responders: how many the model lists. One more leaves the others' luck as it is.
        """
        # Far from the small numbers with which keys are combined elsewhere.
        replay = 2 * np.arange(replays) + 2**40
        own = [*_uniforms(volunteer_keys, replay), *_uniforms(volunteer_keys, replay + 1)]
        late, alert, pads = _uniforms(incident_keys, replay)
        # Each replay has its own slice of the ambulance times, which steadies their mean.
        late = np.minimum((np.arange(replays) + late) / replays, _BELOW_1)
        # Irrational steps spread an incident's replays evenly over who else comes.
        by_three = (np.array([2**39 + first]) for first in range(0, responders, 3))
        starts = np.vstack([_uniforms(incident_keys, more) for more in by_three])[: responders - 1]
        steps = _STEPS[: responders - 1] * np.arange(replays)
        others = [
            np.minimum((start + step) % 1, _BELOW_1)
            for start, step in zip(starts, steps, strict=True)
        ]
        return cls(*own, np.array([late, alert, pads, *others], np.float32))  # type: ignore[call-arg]


def _uniforms(keys: Keys, more: Ints) -> Floats:
    """[3, *the shape of the keys, more]: three draws of 21 bits from each `combine`."""
    draws = _three_draws_each(keys.astype(np.uint64, copy=False).ravel(), more.astype(np.uint64))
    return draws.reshape(3, *keys.shape, len(more))


@compiled
def _three_draws_each(keys: Keys, more: Keys) -> Floats:
    bits = np.empty(len(keys) * len(more), np.uint64)
    for row in range(len(keys)):
        for column in range(len(more)):
            bits[row * len(more) + column] = _mixed(keys[row], more[column])
    draws = np.empty((3, len(bits)), np.float32)
    for third in range(3):
        for cell in range(len(bits)):
            whole = np.int32((bits[cell] >> np.uint64(21 * third)) & np.uint64(2**21 - 1))
            draws[third, cell] = (np.float32(whole) + np.float32(0.5)) * np.float32(2**-21)
    return draws
