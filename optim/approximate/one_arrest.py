"""What a plan is worth at one arrest: exactly where that can be had, and otherwise as played."""

from dataclasses import dataclass, replace

import numpy as np

from optim.approximate.declarations import EXACT
from optim.approximate.exact import ExactArrest, ExpectedOutcome
from optim.arrays import Floats
from optim.model.arrests import Arrests
from optim.model.behaviour import FETCH, NONE
from optim.model.judge import DrawSource, Plan, alert_queue, play
from optim.model.outcomes import Outcomes
from optim.model.policy import AlertRule
from optim.model.replies import Replies
from optim.model.responders import BYSTANDER_AED

_CHART_STEPS = 90
_CHART_END_RANK = 0.95


@dataclass(frozen=True)
class ArrestJudge:
    """Judges plans for `arrests`, which holds one incident. It plays `replays` where it must."""

    arrests: Arrests
    alert_rule: AlertRule
    draws: DrawSource
    replays: int

    def outlook(self, plan: Plan) -> ExpectedOutcome:
        exact = ExactArrest.of(plan.applied_to(self.arrests))
        is_exact = EXACT.can_honour(self.arrests.model, self.alert_rule) and not plan.queue
        if is_exact or not plan.tasks.any():
            return exact.outlook(plan.tasks[0])
        played = self._played(plan)
        unaided = exact.without_volunteers
        # Only what volunteers add is sampled, which leaves the others' spread out of the noise.
        others = played.responder_times
        cpr_change_min = float((played.cpr_min - others.unaided_cpr_min).mean(dtype=float))
        shock_change_min = float((played.shock_min - others.unaided_shock_min).mean(dtype=float))
        found = exact.outlook_of(
            unaided.expected_cpr_min + cpr_change_min,
            unaided.expected_shock_min + shock_change_min,
            unaided.expected_survival + float(played.gain.mean(dtype=float)),
        )
        margin = float(1.96 * played.gain.std() / np.sqrt(self.replays))
        return replace(found, margin=margin, alerts=float(np.mean(played.alerts)))

    def help_by_minute(self, plan: Plan) -> dict[str, Floats]:
        """Minutes after the call, and the chance that each kind of help has come by then."""
        played = self._played(plan)
        responder_times = played.responder_times
        end_min = 1.03 * np.quantile(responder_times.ambulance_min, _CHART_END_RANK)
        minutes = np.linspace(0, end_min, _CHART_STEPS)
        ambulance, *others = responder_times.arrivals
        # A line that comes and goes with the place, and lies near zero, would only distract.
        others = [(responder, at) for responder, at in others if responder.name != BYSTANDER_AED]
        times = {
            "cpr": played.cpr_min,
            "shock": played.shock_min,
            **{responder.name: at for responder, at in (*others, ambulance)},
        }
        return {"minutes": minutes} | {
            name: np.searchsorted(np.sort(at[0]), minutes, side="right") / self.replays
            for name, at in times.items()
            if np.isfinite(at).any()
        }

    def turnout(self, plan: Plan) -> tuple[float, float]:
        """How many are expected to accept in time, and how many of those to bring an AED."""
        incident = np.zeros(1, int)
        arrests = plan.applied_to(self.arrests)
        queue = alert_queue(arrests, plan)[:, : np.count_nonzero(plan.tasks)]
        alerted = arrests.part(incident, queue)
        luck = self.draws(incident, queue, len(arrests.model.responders))
        told = plan.tasks[0, queue[0], None, None]
        replies = Replies.of(alerted, told != NONE, luck, self.alert_rule.waves, incident)
        goes = replies.setting_off(self.alert_rule)
        tasks = plan.tasks_in_turn(replies, told)
        acts = arrests.model.behaviour.acts(tasks, replies.in_turn(luck.act))
        fetches = goes & (acts == FETCH) & replies.in_turn(alerted.has_aed.T[..., None])
        return float(goes.sum() / self.replays), float(fetches.sum() / self.replays)

    def survival_by_alerts(self, plan: Plan) -> Floats:
        """Expected survival with 0, 1, 2, ... of a plan's alerts, the most useful first."""
        waiting = list(np.flatnonzero(plan.tasks[0]))
        survival = (
            ExactArrest.of(plan.applied_to(self.arrests))
            .among(np.array(waiting, int))
            .expected_survival
        )
        factors = survival.factors[np.arange(len(waiting)), plan.tasks[0, waiting]]
        terms = survival.weights
        tasks = np.full_like(plan.tasks, NONE)
        curve = [self.outlook(replace(plan, tasks=tasks)).expected_survival]
        while waiting:
            pick = int((factors @ terms).argmax())
            terms = terms * factors[pick]
            factors = np.delete(factors, pick, axis=0)
            volunteer = waiting.pop(pick)
            tasks[0, volunteer] = plan.tasks[0, volunteer]
            curve.append(self.outlook(replace(plan, tasks=tasks)).expected_survival)
        return np.array(curve)

    def _played(self, plan: Plan) -> Outcomes:
        return play(self.arrests, plan, [self.alert_rule], self.draws, self.replays)[0]
