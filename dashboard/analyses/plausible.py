"""How far a figure may be off if the assumptions are.

The tasks stay as they were planned, and the judge plays them in other worlds, with the same luck.
A world gives each uncertain input a rank from -1, its low, to 1, its high. The range is the middle
90% of the worlds in which all move at once, uniformly and independently.
"""

from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
import pandas as pd

from dashboard.analyses.measures import Simulation
from dashboard.analyses.simulation import REPLAYS, Progress
from data.resolve.incident_draws import Sample
from data.resolve.setting import Setting
from data.resolve.travel import travel
from data.resolve.zone_figures import ASSUMED
from data.study.cache import cached
from data.study.uncertain_inputs import UNCERTAIN, Bounds
from optim.arrays import Floats, Ints
from optim.model.behaviour import Behaviour
from optim.model.judge import HashedDraws, play
from optim.model.outcomes import Outcomes
from optim.model.random_draws import ResponseDraws
from optim.model.scene import Scene
from optim.model.tally import Estimate

_SURVIVAL, _EXTRA_SURVIVORS, _SURVIVORS = range(3)
_DRIVERS = 3
_WORLDS_PER_PLAY = 24
# Only the first four inputs need the volunteers played again. They take an orthogonal Latin
# hypercube of eight rows, which is these and their mirror image.
_HALF_OF_THE_PLAYS = np.array([[1, -3, -7, 5], [3, 1, -5, -7], [5, -7, 3, -1], [7, 5, 1, 3]]) / 8
_ONE_AT_A_TIME = slice(1, 1 + 2 * len(UNCERTAIN))


@dataclass(frozen=True)
class Plausible:
    """The range includes the simulation's own chance."""

    mean: float
    low: float
    high: float
    effects: pd.DataFrame  # assumption, low and high, when it alone moves; the widest first
    same_sign: float  # the share of the worlds in which the figure keeps its sign

    @property
    def drivers(self) -> list[str]:
        return list(self.effects["assumption"][:_DRIVERS])

    @property
    def reversed_by(self) -> list[str]:
        """The assumptions that can change the figure's sign on their own."""
        effects = self.effects
        return list(effects["assumption"][(effects["low"] < 0) & (effects["high"] > 0)])


def survival_range(
    run: Simulation, arm: int, against: int | None = None, progress: Progress = lambda share: None
) -> Plausible:
    estimate = run.mean(arm, "survival", against)
    return _plausible(run, _SURVIVAL, estimate, arm, against, progress)


def extra_survivors_range(
    run: Simulation, arm: int, against: int | None = None, progress: Progress = lambda share: None
) -> Plausible:
    estimate = run.yearly(arm, "gain", against)
    return _plausible(run, _EXTRA_SURVIVORS, estimate, arm, against, progress)


def survivors_range(
    run: Simulation, arm: int, against: int, progress: Progress = lambda share: None
) -> Plausible:
    """Whoever saves them: police and fire too."""
    return _plausible(run, _SURVIVORS, run.yearly(arm, "survival", against), arm, against, progress)


def _plausible(
    run: Simulation,
    figure: int,
    estimate: Estimate,
    arm: int,
    against: int | None,
    progress: Progress,
) -> Plausible:
    usual = Sample.usual(run.sample.study, run.sample.seed)
    sample = run.sample if run.sample.count < usual.count else usual
    arms = [run.arms[number] for number in (arm, against) if number is not None]
    values = np.zeros(len(_worlds()))

    def report(turn: int, share: float) -> None:
        progress((turn + share) / len(arms))

    for turn, setting in enumerate(arms):
        found = _in_every_world(
            setting.essentials,
            tuple(uncertain.bounds(setting.combined) for uncertain in UNCERTAIN),
            sample,
            progress=partial(report, turn),
        )
        values += (-1) ** turn * found[figure]
    values += estimate.mean - values[0]  # a longer run knows the middle better
    alone, together = np.sort(values[_ONE_AT_A_TIME].reshape(-1, 2)), values[_ONE_AT_A_TIME.stop :]
    effects = pd.DataFrame(alone, columns=["low", "high"])
    effects.insert(0, "assumption", [uncertain.words for uncertain in UNCERTAIN])
    widths = np.ptp(alone, axis=1)
    order = np.argsort(-widths, kind="stable")[: np.sum(widths > 1e-4 * widths.max())]
    chance = np.random.default_rng(0).normal(0, estimate.margin / 1.96, len(together) // 2)
    low, high = np.quantile(together + np.append(chance, -chance), [0.05, 0.95])
    same_sign = float(np.mean(together * estimate.mean > 0))
    return Plausible(estimate.mean, float(low), float(high), effects.iloc[order], same_sign)


@cache
def _worlds() -> Floats:
    """[world, input]: as assumed; then each input low and high; then all at once."""
    rng, count = np.random.default_rng(0), _WORLDS_PER_PLAY * len(_HALF_OF_THE_PLAYS)
    ranks = np.tile((2 * np.arange(count) + 1) / count - 1, (len(UNCERTAIN), 1))
    half = rng.permuted(ranks, axis=1).T
    half[:, : _HALF_OF_THE_PLAYS.shape[1]] = _HALF_OF_THE_PLAYS.repeat(_WORLDS_PER_PLAY, axis=0)
    alone = np.kron(np.eye(len(UNCERTAIN)), [[-1], [1]])
    return np.vstack([np.zeros(len(UNCERTAIN)), alone, half, -half])


@cached
def _in_every_world(
    setting: Setting, bounds: tuple[Bounds, ...], sample: Sample, *, progress: Progress
) -> Floats:
    """[(survival, extra survivors, survivors), world], on the sample's first batch."""
    incidents, assumed, figures = sample.batch(0), setting.parameters, setting.figures
    ways, zone = travel(setting, incidents), incidents.zone
    call, hashed = (
        ways.call(setting, setting.radii_m[zone]),
        HashedDraws(incidents.keys, ways.nearby.keys, REPLAYS),
    )
    plan, kept_draws = call.plan(assumed.strategy), dict[bytes, ResponseDraws]()

    def draws(rows: Ints, volunteers: Ints, responders: int) -> ResponseDraws:
        if rows.tobytes() not in kept_draws:
            kept_draws[rows.tobytes()] = hashed(rows, volunteers, responders)
        return kept_draws[rows.tobytes()]

    @cache
    def played(behaviour: Behaviour) -> Outcomes:
        arrests = replace(call.arrests, model=replace(assumed.model, behaviour=behaviour))
        return play(arrests, plan, [setting.retraction(zone)], draws, REPLAYS)[0]

    scene_draws = hashed(
        np.arange(len(zone)), np.empty((len(zone), 0), int), len(assumed.responders)
    ).scene
    rates = figures["incidents_per_year"] + 1e-12
    drawn = np.bincount(zone)[zone] if sample.picked is None else sample.picked[zone]
    is_guessed = (figures.origins["incidents_per_year"] == ASSUMED).to_numpy()
    found = np.empty((3, len(_worlds())))
    for number, ranks in enumerate(_worlds()):
        progress(number / len(_worlds()))
        world = assumed.model_copy(
            update={
                name: float(np.interp(rank, (-1, 0, 1), (low, getattr(assumed, name), high)))
                for rank, group in zip(ranks, bounds, strict=True)
                for name, low, high in group
            }
        )
        model, slower = world.model, world.ambulance_factor / assumed.ambulance_factor
        scene = Scene.drawn(model, slower / 60 * figures.ambulance_s, zone[:, None], scene_draws)
        gain = world.alerted_share * replace(played(model.behaviour), scene=scene).gain
        more = world.assumed_incidents_per_100k / assumed.assumed_incidents_per_100k
        yearly = rates * np.where(is_guessed, more, 1)
        weights = yearly[zone] / drawn
        without, mean_gain = (
            weights @ np.array([scene.unaided_survival, gain]).mean(axis=2).T / weights.sum()
        )
        arrests = yearly.sum() * world.cardiac_arrest_share
        found[:, number] = (
            without + mean_gain,
            mean_gain * arrests,
            (without + mean_gain) * arrests,
        )
    return found
