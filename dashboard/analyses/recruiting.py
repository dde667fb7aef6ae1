"""Where to recruit, and how many it takes to reach a target."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from dashboard.analyses.radii import Radii, RadiusPlan
from data import geography
from data.errors import InputError
from data.scenario import Scenario
from data.setting import Setting
from optim.arrays import Ints
from optim.radii.ring_values import seconds_saved_at_nodes
from optim.volunteers.recruitment import Returns, apportion

MOST_RECRUITS = 20_000


@dataclass(frozen=True)
class Recruitment:
    """Minutes are a year's, over what today's volunteers save with the scenario's radii."""

    zones: pd.DataFrame  # id, zone, first_recruit_minutes, recruits, by_population
    extra_minutes: float
    extra_minutes_by_population: float
    curve: pd.DataFrame  # recruits, placed, by_population
    before: RadiusPlan
    after: RadiusPlan
    adopted: Scenario

    @property
    def count(self) -> int:
        return int(self.zones["recruits"].sum())


def recruit(setting: Setting, count: int) -> Recruitment:
    return _recruitment(setting, _returns(setting).recruit(count)[0])


def recruit_to_reach(setting: Setting, target_minutes: float) -> Recruitment:
    """The fewest recruits with whom the network saves this many minutes a year."""
    today = Radii(setting).drawn().minutes_saved
    order, totals = _returns(setting).recruit(MOST_RECRUITS, target_minutes - today)
    if today + totals[-1] < target_minutes:
        raise InputError(
            f"Even {MOST_RECRUITS:,} recruits would save only {today + totals[-1]:,.0f} minutes a "
            "year with these radii. Lower the target, or widen the radii."
        )
    return _recruitment(setting, order)


@lru_cache(maxsize=8)
def _returns(setting: Setting) -> Returns:
    parameters, figures = setting.parameters, setting.figures
    model, rule = parameters.ring_model, parameters.retract
    options = model.option_index(rule, setting.rings, setting.stop_after)
    seconds = seconds_saved_at_nodes(model, rule, figures.ambulance_s)[
        np.arange(len(options)), :, options
    ]
    minutes = seconds * figures["incidents_per_year"][:, None] / 60
    influence = geography.areas(setting.study).spreading(figures["area_km2"])
    return Returns(minutes, figures["density_per_km2"], influence)


def _recruitment(setting: Setting, order: Ints) -> Recruitment:
    returns, figures, scenario = _returns(setting), setting.figures, setting.scenario
    today = returns.minutes(np.zeros(len(figures.table), dtype=int))

    def spreads(count: int) -> tuple[Ints, Ints]:
        return np.bincount(order[:count], minlength=len(figures.table)), apportion(
            count, figures["population"]
        )

    steps = np.unique(np.linspace(0, len(order), 21).round().astype(int))
    curve = pd.DataFrame(
        [(step, *(returns.minutes(spread) - today for spread in spreads(step))) for step in steps],
        columns=["recruits", "placed", "by_population"],
    )
    placed, by_population = spreads(len(order))
    zones = pd.DataFrame(
        {
            "id": setting.zone_ids,
            "zone": figures.table["label"],
            "first_recruit_minutes": returns.of_one_more(),
            "recruits": placed,
            "by_population": by_population,
        }
    )
    new = {
        zone: scenario.recruits.get(zone, 0) + int(n)
        for zone, n in zip(zones["id"], placed, strict=True)
        if n
    }
    adopted = scenario.but(recruits=scenario.recruits | new)
    return Recruitment(
        zones,
        float(curve["placed"].iloc[-1]),
        float(curve["by_population"].iloc[-1]),
        curve,
        Radii(setting).drawn(),
        Radii(Setting(setting.study, adopted)).drawn(),
        adopted,
    )
