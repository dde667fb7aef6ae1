"""What field studies observed, beside what the judge gives in a stated uniform town."""

from functools import lru_cache

import numpy as np
import pandas as pd

from dashboard.analyses.evidence.verdicts import Observed, judged
from data.study.scenario import Scenario
from data.text.message import Message
from optim.model.ambulance import gamma_shape
from optim.model.behaviour import DIRECT, FETCH
from optim.model.judge import HashedDraws, Plan, play
from optim.model.outcomes import MEASURES, Outcomes
from optim.model.policy import AlertRule
from optim.model.random_draws import combine
from optim.model.uniform_town import uniform_town

DESCRIPTION = Message(
    "The reference town has 5 volunteers and 1 open AED per km², at random, and ways 1.3 times the "
    "straight line. All within 1 km are alerted, 25% accept, and two in three are told to fetch. A "
    "bystander gives CPR at 60% of arrests. The ambulance takes 9.3 minutes, and police or fire "
    "come to 70% after 8. All else is as in the profile Europe."
)
_TOWN = {"acceptance": 0.25, "bystander_cpr_share": 0.6, "first_responder_share": 0.7}
_ARRESTS = 4000
_REPLAYS = 8
_WITH_AN_ALERT = Observed(Message("1.22 (1.07 to 1.39)"), 1.07, 1.39, Message("Jonsson 2023"))
_OBSERVED: dict[str, Observed] = {
    Message("Survival with an alert, over without"): _WITH_AN_ALERT,
    Message("The same, with no police or fire"): _WITH_AN_ALERT,
    Message("First shock by a volunteer's AED"): Observed(
        "16%, 17%", 0.16, 0.17, Message("Stieglis 2022, 2020")
    ),
    Message("First shock by police or fire"): Observed(
        "40%", 0.4, 0.4, Message("Stieglis 2022"), Message("their share and time")
    ),
    Message("Median minutes to the first shock"): Observed(
        Message("8.3 to 11.0"), 8.3, 11.0, Message("Stieglis 2020")
    ),
    Message("Median minutes to a volunteer's shock"): Observed(
        Message("8.0"), 8.0, 8.0, Message("Zijlstra 2014")
    ),
    Message("Shock within 6 minutes"): Observed(
        Message("6% to 13%"), 0.06, 0.13, Message("Stieglis 2020")
    ),
    Message("A volunteer starts the CPR"): Observed(
        Message("about 18%"), 0.18, 0.18, Message("Pijls 2018")
    ),
    Message("A volunteer comes before any crew"): Observed(
        Message("16% to 42% in cities"),
        0.16,
        0.42,
        Message("Oosterveer 2023, Berglund 2018, Andelius 2020"),
    ),
    Message("Survival of all arrests, with no police or fire"): Observed(
        "8%", 0.08, 0.08, "EuReCa TWO", digits=3
    ),
    Message("Survival of all arrests, in the Dutch profile"): Observed(
        Message("nearly 25%"), 0.245, 0.245, "HartslagNu", Message("the level of survival"), 3
    ),
}


def played_town(profile: str = "europe", **changes: object) -> Outcomes:
    parameters = Scenario().with_profile(profile).assuming(**_TOWN | changes).parameters
    arrests = uniform_town(
        parameters.model,
        _ARRESTS,
        np.random.default_rng(0),
        volunteers_per_km2=5,
        aeds_per_km2=1,
        radius_m=1000,
        detour=parameters.straight_line_detour,
        ambulance_min=9.3 * gamma_shape(parameters.ambulance_variation),
    )
    keys = combine(0, np.arange(_ARRESTS))
    place = np.arange(arrests.distance_m.shape[1])
    turn = (np.arange(_ARRESTS)[:, None] + place) % 3
    plan = Plan(np.where(turn > 0, FETCH, DIRECT) * arrests.can_come)
    draws = HashedDraws(keys, combine(keys[:, None], place), _REPLAYS)
    return play(arrests, plan, [AlertRule()], draws, _REPLAYS)[0]


@lru_cache(maxsize=1)
def _modelled() -> list[float]:
    town = played_town()
    no_police = played_town(first_responder_share=0)
    dutch = played_town("netherlands")
    means, plain_means, dutch_means = (
        dict(zip(MEASURES, found.measures(6).mean(axis=1), strict=True))
        for found in (town, no_police, dutch)
    )
    modelled = (
        *(
            found.survival.mean() / found.responder_times.unaided_survival.mean()
            for found in (town, no_police)
        ),
        means["volunteer_shock"],
        means["first_responder_shock"],
        np.median(town.shock_min),
        np.median(town.shock_min[town.shock_min < town.responder_times.unaided_shock_min]),
        np.mean(town.shock_min <= 6),
        np.mean(town.cpr_min < town.responder_times.unaided_cpr_min),
        np.mean(town.minutes_saved > 0),
        plain_means["survival"],
        dutch_means["survival"],
    )
    return list(map(float, modelled))


def observed_against_modelled() -> pd.DataFrame:
    """Shares and times are of alerted arrests, except in the last two rows."""
    return judged(_OBSERVED, _modelled())
