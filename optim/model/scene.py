"""What happens at the patient whatever the volunteers do, and what their arrival changes.

CPR starts with the first of the bystander, a volunteer, first responders and the ambulance. The
first AED or crew gives the shock. The judge draws scenes, and the exact forms weigh a list of them.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from optim.arrays import Floats, Ints
from optim.model import ambulance
from optim.model.arrests import ResponseModel

_GAUSS_RANKS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
# Of the minutes from the call to CPR, the shock and the ambulance.
Value = Callable[[Floats, Floats, Floats], Floats]


@dataclass(frozen=True)
class Scene:
    """Minutes from the call until someone is with the patient, infinite for never.

    The arrays broadcast. A volunteer's time is given from the alert, and to the street.
    """

    model: ResponseModel
    volunteer_lag_min: Floats  # what that time leaves out
    pads_min: Floats
    bystander_min: Floats
    first_responder_min: Floats
    ambulance_min: Floats

    @classmethod
    def drawn(
        cls, model: ResponseModel, ambulance_min: Floats, zone: Ints, draws: Floats
    ) -> "Scene":
        """`ambulance_min` is [zone, rank], and `draws` is `ResponseDraws.scene`."""
        late, alert, pads, bystander, first_responder = draws
        door_min = model.last_steps.door_s / 60
        return cls(
            model,
            model.alert_delay.quantile_min(alert) + door_min,
            model.last_steps.pads_min(pads),
            model.others.bystander_at(bystander),
            model.others.first_responder_at(first_responder) + door_min,
            ambulance.at_rank(ambulance_min, zone, late).astype(draws.dtype) + door_min,
        )

    @classmethod
    def cases(
        cls, model: ResponseModel, ambulance_min: Floats, responder_groups: int
    ) -> Iterator[tuple[float, "Scene"]]:
        """Scenes with these ambulance times, and their chances, which sum to 1."""
        door_min = model.last_steps.door_s / 60
        alerts_min = np.unique(model.alert_delay.quantile_min(_GAUSS_RANKS))
        pads_min = np.unique(model.last_steps.pads_min(_GAUSS_RANKS))
        late_min = ambulance_min + door_min
        for alert, pads, (chance, bystander_min, responder_min) in product(
            alerts_min, pads_min, model.others.cases(responder_groups)
        ):
            others_min = np.array(bystander_min), np.array(responder_min + door_min)
            yield (
                chance / len(alerts_min) / len(pads_min),
                cls(model, alert + door_min, pads, *others_min, late_min),
            )

    def part(self, rows: Ints) -> "Scene":
        return Scene(
            self.model,
            self.volunteer_lag_min[rows],
            self.pads_min[rows],
            self.bystander_min[rows],
            self.first_responder_min[rows],
            self.ambulance_min[rows],
        )

    @cached_property
    def professional_min(self) -> Floats:
        return np.minimum(self.first_responder_min, self.ambulance_min)

    @cached_property
    def head_start_min(self) -> Floats:
        """The time that a volunteer has for coming before the first professional."""
        return self.professional_min - self.volunteer_lag_min

    @cached_property
    def unaided_cpr_min(self) -> Floats:
        """ "Unaided" is without volunteers."""
        return np.minimum(self.bystander_min, self.professional_min)

    @cached_property
    def unaided_shock_min(self) -> Floats:
        return self.professional_min + self.model.last_steps.crews_need_pads * self.pads_min

    @cached_property
    def unaided_survival(self) -> Floats:
        return self.model.survival(self.unaided_cpr_min, self.unaided_shock_min, self.ambulance_min)

    def cpr_min(self, first_min: Floats) -> Floats:
        return np.minimum(self.volunteer_lag_min + first_min, self.unaided_cpr_min)

    def shock_min(self, aed_min: Floats) -> Floats:
        return np.minimum(self.volunteer_lag_min + self.pads_min + aed_min, self.unaided_shock_min)

    def minutes_saved(self, first_min: Floats) -> Floats:
        """How much sooner a volunteer is there than the first professional."""
        return np.maximum(self.head_start_min - first_min, 0)

    def worth(self, value: Value, first_min: Floats, aed_min: Floats) -> Floats:
        return value(self.cpr_min(first_min), self.shock_min(aed_min), self.ambulance_min)
