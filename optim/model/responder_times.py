"""What happens at the patient whatever the volunteers do, and what their arrival changes.

CPR starts with the first volunteer or responder who gives it, and the first defibrillator gives
the shock. The judge draws these times, and the stand-ins weigh a list of cases.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from itertools import product

import numpy as np

from optim.arrays import Floats, Ints
from optim.model.arrests import ResponseModel
from optim.model.responders import Responder
from optim.model.surroundings import Surroundings

_GAUSS_RANKS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
# What an arrest is worth, from the minutes to CPR, to the shock and to the ambulance.
Value = Callable[[Floats, Floats, Floats], Floats]


@dataclass(frozen=True)
class ResponderTimes:
    """Minutes from the call until each responder is with the patient; infinite for never.

    All arrays broadcast against each other. "Unaided" means without volunteers. A volunteer's time
    is handed in from the alert, and to the street.

    Attributes:
        volunteer_lag_min: what that time leaves out: from call to alert, and street to patient.
        pads_min: from a defibrillator's arrival to its shock.
        responder_min: one array for each of `model.responders`.
    """

    model: ResponseModel
    volunteer_lag_min: Floats
    pads_min: Floats
    responder_min: tuple[Floats, ...]

    @classmethod
    def drawn(cls, model: ResponseModel, around: Surroundings, draws: Floats) -> "ResponderTimes":
        """The times that some luck gives. `draws` are as `ResponseDraws.responder_times`."""
        ambulance_draws, alert_draws, pads_draws, *other_draws = draws
        door_min = model.last_steps.door_s / 60
        responder_min = tuple(
            responder.arrival.drawn_min(responder.share, own, around) + door_min * responder.is_crew
            for responder, own in zip(
                model.responders, (ambulance_draws, *other_draws), strict=True
            )
        )
        lag_min = model.alert_delay.quantile_min(alert_draws) + door_min
        return cls(model, lag_min, model.last_steps.pads_min(pads_draws), responder_min)

    @classmethod
    def cases(
        cls, model: ResponseModel, ambulance_min: Floats, responder_groups: int
    ) -> Iterator[tuple[float, "ResponderTimes"]]:
        """Each case with its chance. The chances sum to 1.

        Args:
            model: who may come.
            ambulance_min: of any shape. Every case has them all, and the caller averages.
            responder_groups: into how many cases another responder's spread of times is cut.
        """
        door_min = model.last_steps.door_s / 60
        alerts_min = np.unique(model.alert_delay.quantile_min(_GAUSS_RANKS))
        pads_min = np.unique(model.last_steps.pads_min(_GAUSS_RANKS))

        def cases_of(responder: Responder) -> list[tuple[float, Floats]]:
            cases = responder.arrival.cases(responder.share, responder_groups, ambulance_min)
            extra_min = door_min * responder.is_crew
            return [(chance, np.asarray(at + extra_min)) for chance, at in cases if chance]

        who_comes = product(*map(cases_of, model.responders))
        for alert, pads, arrivals in product(alerts_min, pads_min, who_comes):
            chances, responder_min = zip(*arrivals, strict=True)
            chance = math.prod(chances) / len(alerts_min) / len(pads_min)
            yield chance, cls(model, alert + door_min, pads, responder_min)

    def part(self, rows: Ints) -> "ResponderTimes":
        """For these rows of the first axis."""
        responder_min = tuple(minutes[rows] for minutes in self.responder_min)
        return ResponderTimes(
            self.model, self.volunteer_lag_min[rows], self.pads_min[rows], responder_min
        )

    def with_arrival(self, responder: Responder, minutes: Floats) -> "ResponderTimes":
        """With other times for one of the responders."""
        responder_min = tuple(minutes if who == responder else at for who, at in self.arrivals)
        return replace(self, responder_min=responder_min)

    @property
    def arrivals(self) -> list[tuple[Responder, Floats]]:
        return list(zip(self.model.responders, self.responder_min, strict=True))

    @property
    def ambulance_min(self) -> Floats:
        return self.responder_min[0]

    @cached_property
    def first_crew_min(self) -> Floats:
        return _earliest(at for responder, at in self.arrivals if responder.is_crew)

    @cached_property
    def first_crew_defibrillator_min(self) -> Floats:
        return _earliest(at for who, at in self.arrivals if who.is_crew and who.gives_shock)

    @cached_property
    def head_start_min(self) -> Floats:
        """The time that a volunteer has for coming before the first crew."""
        return self.first_crew_min - self.volunteer_lag_min

    @cached_property
    def unaided_cpr_min(self) -> Floats:
        return _earliest(at for responder, at in self.arrivals if responder.gives_cpr)

    @cached_property
    def crew_shock_min(self) -> Floats:
        pads_min = self.model.last_steps.crews_need_pads * self.pads_min
        return self.first_crew_defibrillator_min + pads_min

    @cached_property
    def unaided_shock_min(self) -> Floats:
        brought_min = (
            at + self.pads_min for who, at in self._with_an_aed_but_no_crew if not who.needs_a_taker
        )
        return _earliest(
            [self.crew_shock_min, *brought_min, *self._delivered_shocks_min(self.unaided_cpr_min)]
        )

    @cached_property
    def unaided_survival(self) -> Floats:
        return self.model.survival(self.unaided_cpr_min, self.unaided_shock_min, self.ambulance_min)

    def cpr_min(self, first_min: Floats) -> Floats:
        """From the call, if the first volunteer takes `first_min`."""
        return np.minimum(self.volunteer_lag_min + first_min, self.unaided_cpr_min)

    def shock_min(self, first_min: Floats, aed_min: Floats) -> Floats:
        """From the call, with the first volunteer, and the first with an AED, at these times."""
        fetched_min = self.volunteer_lag_min + self.pads_min + aed_min
        delivered_min = self._delivered_shocks_min(self.volunteer_lag_min + first_min)
        return _earliest([fetched_min, self.unaided_shock_min, *delivered_min])

    def minutes_saved(self, first_min: Floats) -> Floats:
        """How much sooner than the first crew a volunteer is there who takes `first_min`."""
        return np.maximum(self.head_start_min - first_min, 0)

    def worth(self, value: Value, first_min: Floats, aed_min: Floats) -> Floats:
        """`value` with the first volunteer, and the first with an AED, at these times."""
        shock_min = self.shock_min(first_min, aed_min)
        return value(self.cpr_min(first_min), shock_min, self.ambulance_min)

    @cached_property
    def _with_an_aed_but_no_crew(self) -> list[tuple[Responder, Floats]]:
        """Those who never come are left out, which spares much of the arithmetic."""
        return [
            (who, at)
            for who, at in self.arrivals
            if who.gives_shock and not who.is_crew and np.isfinite(at).any()
        ]

    def _delivered_shocks_min(self, taker_min: Floats) -> list[Floats]:
        """For each AED that needs a taker, if one is with the patient after `taker_min`."""
        return [
            np.maximum(at, taker_min) + self.pads_min
            for who, at in self._with_an_aed_but_no_crew
            if who.needs_a_taker
        ]


def _earliest(times_min: Iterable[Floats]) -> Floats:
    return reduce(np.minimum, times_min)
