"""Any strategy on a table of arrival times, with no map."""

import numpy as np

from optim.approximate.exact import ExpectedOutcome
from optim.approximate.one_arrest import ArrestJudge
from optim.arrays import Floats, Ints
from optim.dispatch.strategies import DispatchProblem, DispatchRules
from optim.model.arrests import Arrests, ResponseModel
from optim.model.judge import Plan
from optim.model.policy import AlertRule
from optim.model.random_draws import ResponseDraws

_REPLAYS = 10_000


def plan_from_times(
    direct_min: Floats,
    via_aed_min: Floats,
    ambulance_min: float,
    model: ResponseModel,
    rules: DispatchRules,
    strategy: str,
) -> tuple[Plan, ExpectedOutcome]:
    """The strategy's plan for one arrest, and what that is worth.

    Args:
        direct_min: [volunteer], from the call to the patient; infinite where there is no way.
        via_aed_min: [volunteer], the same by way of an AED.
        ambulance_min: from the call.
        model: of it, only who accepts, what they then do, the responders and survival count.
        rules: the strategies' own numbers.
        strategy: its name.
    """
    arrests = Arrests.timed(direct_min, via_aed_min, ambulance_min, model)
    # For HartslagNu, one stand-in AED is near enough to whoever's way via an AED fits within its
    # two radii together.
    beyond_m = (via_aed_min * 60 * planning_speed_m_s(model) - rules.hartslagnu_aed_m).clip(0)
    problem = DispatchProblem(
        arrests,
        rules,
        volunteer_xy=np.column_stack([beyond_m, np.zeros(len(beyond_m))])[None],
        aed_xy=np.zeros((1, 1, 2)),
        via_aed_m=lambda _, volunteers, __: via_aed_min[None, volunteers],
        thorough=True,
    )
    plan = problem.plan(strategy)
    return plan, ArrestJudge(arrests, AlertRule(), _seeded_draws, _REPLAYS).outlook(plan)


def planning_speed_m_s(model: ResponseModel) -> float:
    """At which the times stand for distances."""
    return float(model.behaviour.speed_ranges_m_s[0].mean())


def _seeded_draws(_: Ints, volunteers: Ints, responders: int) -> ResponseDraws:
    """Acceptance and task are drawn per turn of replying."""
    view, *by_turn = np.random.default_rng(0).random((3, _REPLAYS, volunteers.shape[1]))
    turn = view.argsort(axis=1).argsort(axis=1)
    accept, act = (np.take_along_axis(draws, turn, axis=1).T[:, None] for draws in by_turn)
    view = view.T[:, None]
    responder_times = np.random.default_rng(1).random((2 + responders, 1, _REPLAYS))
    return ResponseDraws(accept, act, view, view, view, view, responder_times.clip(max=1 - 2**-22))
