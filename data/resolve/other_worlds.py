"""A scenario's figures in worlds where its assumptions are off.

The tasks stay as they were planned, and the judge plays them in each world with the same luck.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from data.resolve.baseline import unaided_survival
from data.resolve.incident_draws import Sample
from data.resolve.playing import luck_of
from data.resolve.programme import Programme
from data.resolve.surroundings import surroundings
from data.resolve.travel import Travel, travel
from data.resolve.zone_figures import ASSUMED
from data.study.cache import cached
from data.study.parameters import Parameters
from data.study.uncertain_inputs import UNCERTAIN, Bounds
from optim.arrays import Floats, Ints
from optim.model.behaviour import Behaviour
from optim.model.judge import play
from optim.model.outcomes import Outcomes
from optim.model.random_draws import ResponseDraws
from optim.model.responder_times import ResponderTimes
from optim.progress import Progress, stepwise
from optim.uncertainty import world_ranks


@dataclass(frozen=True, eq=False)
class WorldFigures:
    """Each is [world], for `uncertainty.world_ranks`. Survivors are a year's."""

    survival: Floats
    extra_survivors: Floats


def in_every_world(programme: Programme, sample: Sample, progress: Progress) -> WorldFigures:
    """On the sample's first batch."""
    bounds = tuple(uncertain.bounds(programme.combined) for uncertain in UNCERTAIN)
    return _in_every_world(programme.response_inputs, bounds, sample, progress=progress)


@cached
def _in_every_world(
    programme: Programme, bounds: tuple[Bounds, ...], sample: Sample, *, progress: Progress
) -> WorldFigures:
    assumed = programme.parameters
    figures = programme.figures
    incidents = sample.batch(0)
    ways = travel(programme, incidents)
    zone = incidents.zone
    played_with = _player(programme, ways)
    nobody = np.empty((len(zone), 0), int)
    responder_draws = luck_of(ways)(
        np.arange(len(zone)), nobody, len(assumed.responders)
    ).responder_times

    rates = figures["incidents_per_year"] + 1e-12
    drawn = np.bincount(zone)[zone] if sample.picked is None else sample.picked[zone]
    is_guessed = (figures.origins["incidents_per_year"] == ASSUMED).to_numpy()
    before_plans = programme.scenario.parameters.first_responder_share
    around = surroundings(programme, incidents)
    around_baseline = surroundings(programme.baseline, incidents)
    rows = []
    for ranks, _ in stepwise(list(world_ranks(len(bounds))), progress):
        world = _world(assumed, bounds, ranks)
        model = world.model
        slower = world.ambulance_factor / assumed.ambulance_factor
        responder_times = ResponderTimes.drawn(
            model, around.with_slower_ambulance(slower), responder_draws
        )
        gain = (
            world.alerted_share
            * replace(played_with(model.behaviour), responder_times=responder_times).gain
        )
        more = world.assumed_incidents_per_100k / assumed.assumed_incidents_per_100k
        yearly = rates * np.where(is_guessed, more, 1)
        weights = yearly[zone] / drawn
        by_incident = np.array([responder_times.unaided_survival, gain]).mean(axis=2).T
        if programme.differs_from_baseline:
            baseline = unaided_survival(
                _with_police_as_assumed(world, assumed, before_plans).model,
                around_baseline.with_slower_ambulance(slower),
                incidents,
            )
            by_incident = np.column_stack([baseline, by_incident.sum(axis=1) - baseline])
        without, mean_gain = weights @ by_incident / weights.sum()
        arrests = yearly.sum() * world.cardiac_arrest_share
        rows.append((without + mean_gain, mean_gain * arrests))
    return WorldFigures(*np.array(rows).T)


def _world(assumed: Parameters, bounds: tuple[Bounds, ...], ranks: Floats) -> Parameters:
    """Unchecked, as an assumption that is off may lie beyond what a planner can set."""
    values: dict[str, float] = {}
    for rank, group in zip(ranks, bounds, strict=True):
        for name, low, high in group:
            usual = getattr(assumed, name)
            value = float(np.interp(rank, (-1, 0, 1), (low, usual, high)))
            # Where two inputs move one share, their factors multiply.
            values[name] = values[name] * value / usual if name in values and usual else value
    return assumed.model_copy(update=values)


def _with_police_as_assumed(world: Parameters, planned: Parameters, share: float) -> Parameters:
    """The world before the plans. Its `share` is off by as much as the planned one is."""
    if share == planned.first_responder_share:
        return world
    factor = world.first_responder_share / planned.first_responder_share
    return world.model_copy(update={"first_responder_share": share * factor})


def _player(programme: Programme, ways: Travel) -> Callable[[Behaviour], Outcomes]:
    """Plays the scenario's own plan under any behaviour, and each behaviour only once."""
    zone = ways.incidents.zone
    problem = ways.problem(programme, programme.radii_m[zone])
    plan = problem.plan(programme.parameters.strategy)
    luck = luck_of(ways)
    kept: dict[bytes, ResponseDraws] = {}

    def draws(rows: Ints, volunteers: Ints, responders: int) -> ResponseDraws:
        if rows.tobytes() not in kept:
            kept[rows.tobytes()] = luck(rows, volunteers, responders)
        return kept[rows.tobytes()]

    @cache
    def played_with(behaviour: Behaviour) -> Outcomes:
        arrests = replace(
            problem.arrests, model=replace(problem.arrests.model, behaviour=behaviour)
        )
        return play(arrests, plan, [programme.alert_rule(zone)], draws, luck.replays)[0]

    return played_with
