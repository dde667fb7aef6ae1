"""What field studies observed, beside what the judge gives in a stated uniform town."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from dashboard.analyses.evidence.verdicts import Observed, judged
from data.study.scenario import Scenario
from data.text.message import Message
from optim.model.ambulance import gamma_shape
from optim.model.arrests import Arrests
from optim.model.behaviour import DIRECT, FETCH
from optim.model.judge import HashedDraws, Plan, play
from optim.model.outcomes import MEASURES, Outcomes
from optim.model.policy import AlertRule
from optim.model.random_draws import ResponseDraws, combine
from optim.model.responder_times import ResponderTimes
from optim.model.surroundings import Surroundings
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
_BYSTANDER_REPLAYS = 64
_KARLSSON_M = 200.0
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
    Message("A bystander shocks, in public"): Observed(
        Message("15.3%"), 0.153, 0.153, "Hansen 2017", digits=3
    ),
    Message("A bystander shocks, at home"): Observed(
        Message("1.3%"), 0.013, 0.013, "Hansen 2017", digits=3
    ),
    Message("A bystander shocks, with an open AED within a 200 m walk"): Observed(
        Message("13.8%"), 0.138, 0.138, "Karlsson 2019", digits=3
    ),
    Message("The same, less the share if it is closed"): Observed(
        Message("9.0%"), 0.09, 0.09, "Karlsson 2019", digits=3
    ),
    Message("A bystander shocks, in public and 100 m from an open AED"): Observed(
        Message("21.3%"), 0.213, 0.213, "Søndergaard 2018", Message("their share and walk"), 3
    ),
    Message("Survival of all arrests, with no police or fire"): Observed(
        "8%", 0.08, 0.08, "EuReCa TWO", digits=3
    ),
    Message("Survival of all arrests, in the Dutch profile"): Observed(
        Message("nearly 25%"), 0.245, 0.245, "HartslagNu", Message("the level of survival"), 3
    ),
}


def _town(profile: str, **changes: object) -> Arrests:
    parameters = Scenario().with_profile(profile).assuming(**_TOWN | changes).parameters
    return uniform_town(
        parameters.model,
        _ARRESTS,
        np.random.default_rng(0),
        volunteers_per_km2=5,
        aeds_per_km2=1,
        radius_m=1000,
        detour=parameters.straight_line_detour,
        ambulance_min=9.3 * gamma_shape(parameters.ambulance_variation),
        public_share=1 - parameters.home_share,
    )


def played_town(profile: str = "europe", **changes: object) -> Outcomes:
    arrests = _town(profile, **changes)
    keys = combine(0, np.arange(_ARRESTS))
    place = np.arange(arrests.distance_m.shape[1])
    turn = (np.arange(_ARRESTS)[:, None] + place) % 3
    plan = Plan(np.where(turn > 0, FETCH, DIRECT) * arrests.can_come)
    draws = HashedDraws(keys, combine(keys[:, None], place), _REPLAYS)
    return play(arrests, plan, [AlertRule()], draws, _REPLAYS)[0]


def _bystander_shocks() -> list[float]:
    """In the order of their rows, with only the ambulance to come first."""
    town = _town("europe", first_responder_share=0)
    around = town.around

    def shocks(places: Surroundings, **alike: float) -> float:
        """With the same value of some of the fields at all places."""
        same = {name: np.full(len(places), value) for name, value in alike.items()}
        nobody = np.empty((0, len(places)), np.uint64)
        keys = combine(0, np.arange(len(places)))
        luck = ResponseDraws.hashed(keys, nobody, _BYSTANDER_REPLAYS, len(town.model.responders))
        times = ResponderTimes.drawn(town.model, replace(places, **same), luck.responder_times)
        return float(np.mean(times.unaided_shock_min < times.crew_shock_min))

    is_near = around.aed_walk_m <= _KARLSSON_M
    if_open = shocks(around.part(np.flatnonzero(is_near)))
    # AEDs lie at random, so with the near one closed it is like any place that has none so near.
    if_closed = shocks(around.part(np.flatnonzero(~is_near)))
    return [
        shocks(around, in_public=1),
        shocks(around, in_public=0),
        if_open,
        if_open - if_closed,
        shocks(around, in_public=1, aed_walk_m=100),
    ]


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
        *_bystander_shocks(),
        plain_means["survival"],
        dutch_means["survival"],
    )
    return list(map(float, modelled))


def observed_against_modelled() -> pd.DataFrame:
    """Modelled shares and times are of alerted arrests, except the bystander's and the last two.

    Stieglis 2022's shares are of all patients in ventricular fibrillation at home, alerted or not.
    """
    return judged(_OBSERVED, _modelled())
