"""What every radius and retract rule is worth to every zone.

The judge fills this table on the study's own streets, volunteers and incident places. The rings
paper's closed forms stand in for it where they describe the same world.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dashboard.analyses.simulation import Progress, played
from data.resolve.incident_draws import Purpose, Sample, incident_source
from data.resolve.setting import Setting, route_limit_m
from data.resolve.travel import travel
from data.study.cache import cached
from data.study.study import Study
from optim.approximate.ring_values import ring_values
from optim.approximate.rings import RingModel
from optim.approximate.scattered_town import ScatteredTown
from optim.model.policy import AT_ONCE_RULES, RETRACT_RULES, AtOnce, Retract, Retraction, ZoneRule
from optim.model.radius_options import OptionValues, RadiusOptions

_CHOOSING_PER_ZONE = 12
_HALVED_RINGS = 3
_WAVE_SIZES = (2, 4, 7, 12)
_TABLES = ("minutes_saved", "gain", "trips", "alerts")


def has_closed_form(setting: Setting) -> bool:
    """Whether the rings paper's closed forms stand in for the judge."""
    parameters = setting.parameters
    longest_way_m = parameters.straight_line_detour * setting.reach_m
    if not setting.is_scattered or longest_way_m > route_limit_m(setting.reach_m):
        return False
    town = ScatteredTown(
        parameters.strategy,
        parameters.max_alerts,
        bool(setting.aeds),
        setting.figures["density_per_km2"],
        setting.figures["incidents_per_year"],
        setting.figures.ambulance_s,
    )
    return town.has_closed_form(parameters.model)


@dataclass(frozen=True)
class RadiusPrices:
    """The same for every choice of radii, so that a drag is a look-up."""

    setting: Setting
    options: RadiusOptions

    @property
    def study(self) -> Study:
        return self.setting.study

    @classmethod
    def of(cls, setting: Setting) -> "RadiusPrices":
        """Whole rings out to the scenario's reach, and any other radius that it uses."""
        parameters = setting.parameters
        reach_m = setting.reach_m or float(parameters.ring_width_m)
        radii_m = np.union1d(
            np.arange(0, reach_m, parameters.ring_width_m), [reach_m, *setting.radii_m]
        )
        most_stops = max(
            parameters.max_stop_after, parameters.stop_after, int(setting.stop_after.max())
        )
        plain = setting.but(radii_m={}, stop_after={}, waves={}).assuming(
            radius_m=reach_m, retract="never", stop_after=1, wave_size=1
        )
        sizes = {*_WAVE_SIZES, parameters.wave_size, *setting.scenario.waves.values()}
        wave_sizes = tuple(sorted(size for size in sizes if isinstance(size, int)))
        return cls(
            plain.essentials, RadiusOptions(tuple(radii_m[1:].tolist()), most_stops, wave_sizes)
        )

    def prepare(self, rule: Retract, progress: Progress) -> "RadiusPrices":
        self.judged(rule, lambda share: progress(share / 2))
        self.for_choosing(rule, lambda share: progress(0.5 + share / 2))
        return self

    def judged(self, rule: Retract, progress: Progress = lambda share: None) -> OptionValues:
        """From the incidents that every page's figures come from."""
        return self._values(rule, Sample.usual(self.setting.study), progress)

    @cached_property
    def between_rings(self) -> list["RadiusPrices"]:
        """The inner rings' middles, where a dense crowd's curve bends too much to interpolate."""
        middles_m = (np.arange(_HALVED_RINGS) + 0.5) * self.setting.parameters.ring_width_m
        radii_m = tuple(
            np.setdiff1d(
                middles_m[middles_m < self.options.radii_m[-1]], self.options.radii_m
            ).tolist()
        )
        return [self.only(*radii_m)] if radii_m and not has_closed_form(self.setting) else []

    def only(self, *radii_m: float) -> "RadiusPrices":
        return replace(self, options=replace(self.options, radii_m=radii_m))

    def for_choosing(self, rule: Retract, progress: Progress = lambda share: None) -> OptionValues:
        """From other incidents, so that no figure shows the luck that a plan was picked for."""
        usual = Sample.usual(self.setting.study, purpose=Purpose.CHOOSING)
        count = max(usual.count, _CHOOSING_PER_ZONE * len(self.setting.zone_ids))
        return self._values(rule, replace(usual, count=count), progress)

    def _values(self, rule: Retract, sample: Sample, progress: Progress) -> OptionValues:
        if rule == "waves" and has_closed_form(self.setting):
            return _waves_beside_closed_forms(self, sample, progress=progress)
        if rule == "waves":
            return _as_played(self, sample, progress=progress)[rule]
        # Waves take as long again to play, which the other rules should not wait for.
        at_once = replace(self, options=replace(self.options, wave_sizes=()))
        if has_closed_form(self.setting):
            return _in_closed_form(at_once, rule)
        return _as_played(at_once, sample, progress=progress)[rule]


@cached
def _as_played(
    prices: RadiusPrices, sample: Sample, *, progress: Progress
) -> dict[Retract, OptionValues]:
    setting, options, zones = prices.setting, prices.options, len(prices.setting.zone_ids)
    parameters, rules = setting.parameters, options.zone_rules("waves")
    waves = {size: parameters.waves(size) for size in options.wave_sizes}
    ways_to_retract = [
        Retraction(own.rule, parameters.ring_width_m, own.stop_after, waves.get(own.wave_size))
        for own in rules
    ]
    sums = np.zeros((4, zones, len(options.radii_m), len(ways_to_retract)))
    counts, alone = np.zeros((2, zones))
    for index in sample.batches:
        incidents = sample.batch(index)
        ways = travel(setting, incidents)
        for column, radius_m in enumerate(options.radii_m):
            progress((index + column / len(options.radii_m)) / len(sample.batches))
            outcomes = played(setting, ways, np.full(len(incidents), radius_m), ways_to_retract)
            without = outcomes[0].scene.unaided_survival
            for number, found in enumerate(outcomes):
                values = (found.minutes_saved, found.gain, found.trips, found.alerts)
                for total, value in zip(sums, values, strict=True):
                    total[:, column, number] += np.bincount(
                        incidents.zone, np.mean(value, axis=1), zones
                    )
        counts += np.bincount(incidents.zone, minlength=zones)
        alone += np.bincount(incidents.zone, without.mean(axis=1), zones)
    means = sums / counts[:, None, None]
    parts = (means[..., list(map(rules.index, options.zone_rules(rule)))] for rule in RETRACT_RULES)
    return {
        rule: OptionValues.of_alerted(
            setting.parameters.model.scope,
            *np.pad(part.reshape(4, zones, -1), ((0, 0), (0, 0), (1, 0))),
            alone / counts,
        )  # type: ignore[call-arg]
        for rule, part in zip(RETRACT_RULES, parts, strict=True)
    }


@cached
def _in_closed_form(prices: RadiusPrices, rule: AtOnce) -> OptionValues:
    parameters, figures, options = prices.setting.parameters, prices.setting.figures, prices.options
    width_m, periods = parameters.ring_width_m, incident_source(prices.setting.study).period_shares
    # A radius between two rings cuts the outer one short, so it needs a model of its own.
    outermost_m = [radius_m for radius_m in options.radii_m[:-1] if radius_m % width_m]
    found = []
    for reach_m in (options.radii_m[-1], *outermost_m):
        edges_m = (*np.arange(0, reach_m, width_m).tolist(), reach_m)
        rings = RingModel(
            parameters.model,
            edges_m,
            parameters.straight_line_detour,
            options.max_stop_after,
            parameters.max_alerts,
        )
        values = ring_values(rings, rule, figures["density_per_km2"], figures.ambulance_s, periods)
        found.append((RadiusOptions(edges_m[1:], options.max_stop_after).listed(rule)[0], values))
    # Of equal radii, the first model's options count.
    radii_m = np.concatenate([radii_m for radii_m, _ in found])
    model_of = np.repeat(np.arange(len(found)), [len(radii_m) for radii_m, _ in found])
    kept = np.flatnonzero((model_of == 0) | (radii_m % width_m > 0))
    kept = kept[np.argsort(radii_m[kept], kind="stable")]
    tables = {
        name: np.hstack([getattr(values, name) for _, values in found])[:, kept] for name in _TABLES
    }
    return replace(found[0][1], **tables)


@cached
def _waves_beside_closed_forms(
    prices: RadiusPrices, sample: Sample, *, progress: Progress
) -> OptionValues:
    """Waves have no closed form. The judge says what share they keep of the same stop at once."""
    options, played = prices.options, _as_played(prices, sample, progress=progress)["waves"]
    radii_m, rules = options.listed("waves")
    at_once = [ZoneRule("count", own.stop_after) if own.wave_size else own for own in rules]
    same_stop = options.index("waves", radii_m, at_once)
    tables = {name: np.zeros_like(played.gain) for name in _TABLES}
    for rule in AT_ONCE_RULES:
        exact = prices.judged(rule)
        columns = np.flatnonzero([own.rule == rule for own in at_once])[rule == "never" :]
        taken = options.index(rule, radii_m[columns], [at_once[column] for column in columns])
        for name, table in tables.items():
            own, whole = (getattr(played, name)[:, part] for part in (columns, same_stop[columns]))
            share = np.divide(own, whole, out=np.ones_like(own), where=whole > 0)
            table[:, columns] = share * getattr(exact, name)[:, taken]
    return replace(exact, **tables)
