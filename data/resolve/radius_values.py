"""What every radius and retract rule is worth to every zone.

The judge fills this table on the study's own streets, volunteers and incident places. The rings
paper's closed forms stand in for it where they describe the same world.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from data.resolve.baseline import gain_without_volunteers
from data.resolve.incident_draws import Purpose, Sample, incident_source
from data.resolve.playing import played
from data.resolve.programme import Programme, route_limit_m
from data.resolve.travel import travel
from data.study.cache import cached
from data.study.study import Study
from optim.approximate.ring_values import option_values, with_waves
from optim.approximate.rings import RingModel
from optim.approximate.scattered_town import ScatteredTown
from optim.arrays import Floats
from optim.model.policy import AT_ONCE_RULES, RETRACT_RULES, AlertRule, AtOnce, Retract
from optim.model.radius_options import OPTION_TABLES, OptionValues, RadiusOptions
from optim.progress import Progress, no_progress, part_of, stepwise
from optim.radii.played_values import OptionSums

_CHOOSING_PER_ZONE = 12
_HALVED_RINGS = 3
_WAVE_SIZES = (2, 4, 7, 12)


def has_closed_form(programme: Programme) -> bool:
    """Whether the rings paper's closed forms stand in for the judge."""
    parameters = programme.parameters
    longest_way_m = parameters.straight_line_detour * programme.reach_m
    if not programme.is_scattered or longest_way_m > route_limit_m(programme.reach_m):
        return False
    if programme.has_local_responders:
        return False
    town = ScatteredTown(
        parameters.strategy,
        parameters.max_alerts,
        bool(programme.aeds_in_reach),
        programme.figures["density_per_km2"],
        programme.figures["incidents_per_year"],
        programme.figures.ambulance_s,
    )
    return town.has_closed_form(parameters.model)


@dataclass(frozen=True)
class RadiusValues:
    """The same for every choice of radii, so that a drag is a look-up."""

    programme: Programme
    options: RadiusOptions

    @property
    def study(self) -> Study:
        return self.programme.study

    @classmethod
    def of(cls, programme: Programme) -> "RadiusValues":
        """Whole rings out to the scenario's reach, and any other radius that it uses."""
        parameters = programme.parameters
        reach_m = programme.reach_m or float(parameters.ring_width_m)
        radii_m = np.union1d(
            np.arange(0, reach_m, parameters.ring_width_m), [reach_m, *programme.radii_m]
        )
        most_stops = max(
            parameters.max_stop_after, parameters.stop_after, int(programme.stop_after.max())
        )
        plain = programme.with_changes(radii_m={}, stop_after={}, waves={}).assuming(
            radius_m=reach_m, retract="never", stop_after=1, wave_size=1
        )
        sizes = {*_WAVE_SIZES, parameters.wave_size, *programme.scenario.waves.values()}
        wave_sizes = tuple(sorted(size for size in sizes if isinstance(size, int)))
        return cls(
            plain.response_inputs,
            RadiusOptions(tuple(radii_m[1:].tolist()), most_stops, wave_sizes),
        )

    def prepare(self, rule: Retract, progress: Progress) -> "RadiusValues":
        """Plays both sets of incidents now, so that every later question is a look-up."""
        self.judged(rule, part_of(progress, 0, 0.5))
        self.for_choosing(rule, part_of(progress, 0.5, 1))
        return self

    def judged(self, rule: Retract, progress: Progress = no_progress) -> OptionValues:
        """From the incidents that every page's figures come from."""
        values = self._values(rule, Sample.usual(self.programme.study), progress)
        if self.programme.differs_from_baseline:
            return _over_the_baseline(self.programme, values)
        return values

    @cached_property
    def between_rings(self) -> list["RadiusValues"]:
        """The inner rings' middles, where a dense crowd's curve bends too much to interpolate."""
        middles_m = (np.arange(_HALVED_RINGS) + 0.5) * self.programme.parameters.ring_width_m
        radii_m = tuple(
            np.setdiff1d(
                middles_m[middles_m < self.options.radii_m[-1]], self.options.radii_m
            ).tolist()
        )
        return [self.only(*radii_m)] if radii_m and not has_closed_form(self.programme) else []

    def only(self, *radii_m: float) -> "RadiusValues":
        return replace(self, options=replace(self.options, radii_m=radii_m))

    def for_choosing(self, rule: Retract, progress: Progress = no_progress) -> OptionValues:
        """From other incidents, so that no figure shows the luck that a plan was picked for."""
        usual = Sample.usual(self.programme.study, purpose=Purpose.CHOOSING)
        count = max(usual.count, _CHOOSING_PER_ZONE * len(self.programme.zone_ids))
        return self._values(rule, replace(usual, count=count), progress)

    def _values(self, rule: Retract, sample: Sample, progress: Progress) -> OptionValues:
        if rule == "waves" and has_closed_form(self.programme):
            return _waves_beside_closed_forms(self, sample, progress=progress)
        if rule == "waves":
            return _as_played(self, sample, progress=progress)[rule]
        # Waves take as long again to play, which the other rules should not wait for.
        at_once = replace(self, options=replace(self.options, wave_sizes=()))
        if has_closed_form(self.programme):
            return _in_closed_form(at_once, rule)
        return _as_played(at_once, sample, progress=progress)[rule]


def values_as_practised(programme: Programme) -> dict[str, Floats]:
    """By the names in OPTION_TABLES, each [zone]: per incident, with its own radius and rule."""
    radius_values = RadiusValues.of(programme)
    rule = programme.parameters.retract
    options = radius_values.options.index(rule, programme.radii_m, programme.zone_rules)
    values = radius_values.judged(rule)
    return {name: getattr(values, name)[np.arange(len(options)), options] for name in OPTION_TABLES}


@cached
def _over_the_baseline(programme: Programme, values: OptionValues) -> OptionValues:
    zones = len(programme.zone_ids)
    sums = np.zeros(zones)
    counts = np.zeros(zones)
    for incidents, _ in Sample.usual(programme.study).each_batch():
        sums += np.bincount(incidents.zone, gain_without_volunteers(programme, incidents), zones)
        counts += np.bincount(incidents.zone, minlength=zones)
    bought = sums / counts
    return replace(
        values,
        gain=values.gain + bought[:, None],
        without_volunteers=values.without_volunteers - bought,
    )


@cached
def _as_played(
    values: RadiusValues, sample: Sample, *, progress: Progress
) -> dict[Retract, OptionValues]:
    programme = values.programme
    parameters = programme.parameters
    sums = OptionSums(values.options, len(programme.zone_ids))
    waves = {size: parameters.waves(size) for size in values.options.wave_sizes}
    rules = [
        AlertRule(own.rule, parameters.ring_width_m, own.stop_after, waves.get(own.wave_size))
        for own in sums.zone_rules
    ]
    for incidents, own in sample.each_batch(progress):
        ways = travel(programme, incidents)
        for number, (radius_m, _) in enumerate(stepwise(values.options.radii_m, own)):
            outcomes = played(programme, ways, np.full(len(incidents), radius_m), rules)
            sums.add(incidents.zone, number, outcomes)
    return {rule: sums.values(rule, parameters.model.scope) for rule in RETRACT_RULES}


@cached
def _in_closed_form(values: RadiusValues, rule: AtOnce) -> OptionValues:
    parameters = values.programme.parameters
    figures = values.programme.figures
    rings = RingModel(
        parameters.model,
        detour=parameters.straight_line_detour,
        max_stop_after=values.options.max_stop_after,
        max_alerts=parameters.max_alerts,
    )
    return option_values(
        rings,
        values.options,
        parameters.ring_width_m,
        rule,
        figures["density_per_km2"],
        figures.ambulance_s,
        incident_source(values.study).period_shares,
    )


@cached
def _waves_beside_closed_forms(
    values: RadiusValues, sample: Sample, *, progress: Progress
) -> OptionValues:
    by_the_judge = _as_played(values, sample, progress=progress)["waves"]
    closed = {rule: values.judged(rule) for rule in AT_ONCE_RULES}
    return with_waves(values.options, closed, by_the_judge)
