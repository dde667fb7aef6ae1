"""What every radius and alert rule is worth to every zone, summed from the judge's outcomes."""

from collections.abc import Sequence

import numpy as np

from optim.arrays import Ints
from optim.model.outcomes import Outcomes
from optim.model.policy import AlertScope, Retract
from optim.model.radius_options import OPTION_TABLES, OptionValues, RadiusOptions


class OptionSums:
    """Adds up batches of incidents, each played at every radius under every rule."""

    def __init__(self, options: RadiusOptions, zones: int) -> None:
        self._options = options
        # Those of the rule `waves` include all others.
        self.zone_rules = options.zone_rules("waves")
        shape = (len(OPTION_TABLES), zones, len(options.radii_m), len(self.zone_rules))
        self._sums = np.zeros(shape)
        self._counts = np.zeros(zones)
        self._unaided = np.zeros(zones)

    def add(self, zone: Ints, radius: int, outcomes: Sequence[Outcomes]) -> None:
        """One batch at one radius.

        Args:
            zone: [incident].
            radius: its position in `options.radii_m`. A batch is added once for each.
            outcomes: one for each of `zone_rules`.
        """
        zones = len(self._counts)
        for number, found in enumerate(outcomes):
            for total, name in zip(self._sums, OPTION_TABLES, strict=True):
                means = np.mean(getattr(found, name), axis=1)
                total[:, radius, number] += np.bincount(zone, means, zones)
        if radius == 0:
            self._counts += np.bincount(zone, minlength=zones)
            unaided = outcomes[0].responder_times.unaided_survival.mean(axis=1)
            self._unaided += np.bincount(zone, unaided, zones)

    def values(self, rule: Retract, scope: AlertScope) -> OptionValues:
        """For the options that this rule offers."""
        own = [self.zone_rules.index(zone_rule) for zone_rule in self._options.zone_rules(rule)]
        means = (self._sums / self._counts[:, None, None])[..., own]
        by_option = means.reshape(*means.shape[:2], -1)
        minutes_saved, gain, trips, alerts = np.pad(by_option, ((0, 0), (0, 0), (1, 0)))
        return OptionValues.of_alerted(
            scope, minutes_saved, gain, trips, alerts, self._unaided / self._counts
        )
