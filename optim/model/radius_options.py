"""A zone's choices of radius and rule, and what each is worth."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optim.arrays import Floats, Ints
from optim.model.policy import AT_ONCE_RULES, AlertScope, Retract, ZoneRule

# The attributes of OptionValues that are [zone, option]. Outcomes has the same ones.
OPTION_TABLES = ("minutes_saved", "gain", "trips", "alerts")


@dataclass(frozen=True)
class RadiusOptions:
    """Option 0 is no alert. The radii follow, each with every one of `zone_rules`."""

    radii_m: tuple[float, ...]  # rising, and above 0
    max_stop_after: int
    wave_sizes: tuple[int, ...] = ()

    def zone_rules(self, rule: Retract) -> list[ZoneRule]:
        """Under `waves`, a zone may also keep any other rule."""
        kinds = (*AT_ONCE_RULES, *self.wave_sizes) if rule == "waves" else (rule,)
        stops = range(1, self.max_stop_after + 1)
        return list(dict.fromkeys(ZoneRule.of(kind, stop) for kind in kinds for stop in stops))

    def listed(self, rule: Retract) -> tuple[Floats, list[ZoneRule]]:
        """[option]: each one's radius in metres, and each one's rule."""
        rules = self.zone_rules(rule)
        radii_m = np.repeat(np.array(self.radii_m, dtype=float), len(rules))
        return np.append(0.0, radii_m), [ZoneRule("never"), *rules * len(self.radii_m)]

    def index(self, rule: Retract, radius_m: Floats, zone_rules: Sequence[ZoneRule]) -> Ints:
        """[zone]: the number of each zone's option.

        Args:
            rule: under which the options are listed.
            radius_m: [zone], each 0 or one of `radii_m`.
            zone_rules: one for each zone, or one for all.
        """
        places = {own: place for place, own in enumerate(self.zone_rules(rule))}
        number = np.searchsorted((0, *self.radii_m), radius_m)
        place = [places[r] for r in zone_rules]
        return np.where(number > 0, 1 + (number - 1) * len(places) + place, 0)


@dataclass(frozen=True, eq=False)
class OptionValues:
    """Per incident of the study, as [zone, option]. Each depends on its own zone's option alone."""

    minutes_saved: Floats
    gain: Floats  # survival, over that without volunteers
    trips: Floats
    alerts: Floats
    without_volunteers: Floats  # [zone]

    @classmethod
    def of_alerted(
        cls,
        scope: AlertScope,
        minutes_saved: Floats,
        gain: Floats,
        trips: Floats,
        alerts: Floats,
        without_volunteers: Floats,
    ) -> "OptionValues":
        """From the figures of an incident that gets an alert, each shaped as its attribute."""
        alerted = scope.alerted_share
        call_outs = scope.call_outs
        return cls(
            alerted * minutes_saved,
            alerted * gain,
            call_outs * trips,
            call_outs * alerts,
            without_volunteers,
        )
