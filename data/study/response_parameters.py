"""The parameters that bear on what happens at an incident, and the model that they make."""

from typing import Literal

from data.study.parameter_fields import (
    ASSUMED,
    CHOICE,
    MAX_RADIUS_M,
    MOTTLAU,
    OPTAV,
    RINGS,
    SITING,
    SONDERGAARD,
    VOD,
    WAVES,
    ParameterGroup,
    parameter,
)
from optim.arrays import Ints
from optim.dispatch.relay import RelayRules
from optim.dispatch.strategies import DispatchRules
from optim.model.arrests import ResponseModel
from optim.model.behaviour import Behaviour, LastSteps
from optim.model.policy import AlertDelay, AlertScope, Retract, Waves
from optim.model.responders import (
    AMBULANCE,
    BYSTANDER_AED,
    DRONE,
    DroneFlight,
    FixedTime,
    GammaTimes,
    Responder,
    WalkToAnAed,
)
from optim.model.survival import RAJAN_SHIFT, Survival

SurvivalName = Literal["all-rhythms", "matinrad", "valenzuela", "larsen", "de-maio", "waalewijn"]
# Søndergaard 2018: in public, a bystander shocks 35.7%, 21.3% and 13.7% at 0, 100 and 200 m from an
# AED. Hansen 2017 has 15.3% in public and 1.3% at home.
_AED_USE_HALVING_M = 140.0
_AED_USE_AT_HOME = 1 / 12
# Claesson 2017: 3.2 km took 5:21 from the dispatch, which leaves 2.6 minutes besides flying at this
# speed. The dispatch is assumed to come 1.5 minutes after the call.
_DRONE_SPEED_KM_H = 70.0
_DRONE_DELAY_MIN = 4.1


class SurvivalParameters(ParameterGroup):
    """What the minutes to help are worth."""

    # fmt: off
    survival_function: SurvivalName = parameter(
        "all-rhythms", "survival", "Survival function", "", "Valenzuela 1997",
        "Turns the minutes to CPR and to the shock into a chance of survival.")
    survival_shift: float = parameter(
        RAJAN_SHIFT, "survival", "Level of survival", "log odds", "derived from Rajan 2016",
        "Shifts the function for all rhythms. A fit solves it from your registry's survival.",
        ge=-4, le=3)
    collapse_to_call_min: float = parameter(
        1.0, "survival", "Collapse to call", "min", ASSUMED,
        "Added for the survival functions whose clock starts at the collapse.", ge=0, le=15)
    cardiac_arrest_share: float = parameter(
        1.0, "survival", "Incidents that are cardiac arrests", "share", ASSUMED,
        "Survivors are counted over these only. Breda's calls include 2%.", ge=0, le=1)
    target_min: float = parameter(
        6.0, "survival", "Target time", "min", SITING,
        "Help within this time of the call counts as in time.", ge=1, le=30)
    # fmt: on

    @property
    def survival(self) -> Survival:
        return Survival(self.survival_function, self.collapse_to_call_min, self.survival_shift)


class DispatchParameters(ParameterGroup):
    """Which calls set off an alert, how soon, and who gets it."""

    # fmt: off
    strategy: str = parameter(
        "best", "plan", "Strategy", "", CHOICE,
        "Decides who is alerted, and with which task.")
    max_alerts: int = parameter(
        30, "plan", "Most alerts per incident", "alerts", OPTAV,
        "No strategy alerts more volunteers than this.", ge=0, le=1000)
    alert_delay_min: float = parameter(
        1.5, "dispatch", "Call to alert", "min", RINGS,
        "The mean time from the call until phones ring.", ge=0, le=15)
    alerted_share: float = parameter(
        0.55, "dispatch", "Arrests that get an alert", "share", "Zijlstra 2014, Pijls 2019",
        "The others are not recognised in time, or are ruled out.", ge=0, le=1)
    real_alert_share: float = parameter(
        0.5, "dispatch", "Alerts that are real arrests", "share", "Pijls 2019, Andelius 2020",
        "False alarms cost trips and save nobody.", ge=0.01, le=1)
    time_limit_s: float = parameter(
        2.0, "dispatch", "Time to prove a plan", "s", ASSUMED,
        "Past this, the best plan so far is shown with how far off it can be.", ge=0, le=600)
    # fmt: on


class ResponderParameters(ParameterGroup):
    """Who comes besides the volunteers and the ambulance."""

    # fmt: off
    bystander_cpr_share: float = parameter(
        0.58, "others", "A bystander gives CPR", "share", "EuReCa TWO, Gräsner 2020",
        "Someone who is there anyway, and was not alerted.", ge=0, le=1)
    bystander_start_min: float = parameter(
        2.0, "others", "The bystander starts after", "min", ASSUMED,
        "From the call.", ge=0, le=15)
    bystander_aed_share: float = parameter(
        0.36, "others", "A bystander uses an AED on the spot", "share", SONDERGAARD,
        "In public. At home it is a twelfth of this, and it halves with each 140 m of walk.",
        ge=0, le=1)
    home_share: float = parameter(
        0.7, "others", "Arrests at home", "share", "HartslagNu",
        "Where the study's incidents do not say.", ge=0, le=1)
    first_responder_share: float = parameter(
        0.0, "others", "Police or fire bring an AED", "share", ASSUMED,
        "The arrests that they are sent to. It differs by region.", ge=0, le=1)
    first_responder_min: float = parameter(
        8.0, "others", "Police or fire take", "min", f"{ASSUMED}, tuned to Stieglis 2022",
        "The mean time from the call, with the spread of ambulance times.", ge=0.1, le=60)
    crew_stations: Literal["all", "ambulance", "none"] = parameter(
        "all", "others", "The first crew leaves from", "", ASSUMED,
        "Leave the fire stations out where police and fire are counted apart.")
    drone_share: float = parameter(
        0.5, "others", "A drone is sent and can fly", "share", ASSUMED,
        "Of the arrests in its range. Weather and airspace often ground it.", ge=0, le=1)
    drone_range_m: float = parameter(
        6000.0, "others", "A drone's range", "m", ASSUMED,
        "From its base, in a straight line.", ge=100, le=30000)
    # fmt: on


class VolunteerParameters(ParameterGroup):
    """Who accepts an alert, and how long each step then takes."""

    # fmt: off
    acceptance_day: float = parameter(
        0.24, "behaviour", "Accept by day", "share", MOTTLAU,
        "Of the nearest who are alerted from 07:00 to 16:00.", ge=0, le=1)
    acceptance_evening: float = parameter(
        0.31, "behaviour", "Accept in the evening", "share", MOTTLAU,
        "Of the nearest who are alerted from 16:00 to 24:00.", ge=0, le=1)
    acceptance_night: float = parameter(
        0.12, "behaviour", "Accept at night", "share", MOTTLAU,
        "Of the nearest who are alerted from 00:00 to 07:00.", ge=0, le=1)
    reject_share: float = parameter(
        0.25, "behaviour", "Reject, of those who do not accept", "share", f"derived from {WAVES}",
        "The others never see the alert. Waves replace whoever rejects.", ge=0, le=1)
    availability_decay: float = parameter(
        1.0, "behaviour", "Kept per further 200 m", "share", OPTAV,
        "Acceptance falls by this factor with distance.", ge=0.1, le=1)
    told_direct_goes_direct: float = parameter(
        0.659, "behaviour", "Told to run, and does", "share", OPTAV,
        "Of those who accept. Whoever neither runs nor fetches gives up.", ge=0, le=1)
    told_direct_fetches: float = parameter(
        0.048, "behaviour", "Told to run, but fetches", "share", OPTAV,
        "Of those who accept.", ge=0, le=1)
    told_fetch_goes_direct: float = parameter(
        0.348, "behaviour", "Told to fetch, but runs", "share", OPTAV,
        "Of those who accept.", ge=0, le=1)
    told_fetch_fetches: float = parameter(
        0.352, "behaviour", "Told to fetch, and does", "share", OPTAV,
        "Of those who accept.", ge=0, le=1)

    travel_mode: Literal["mixed", "foot", "bike", "car"] = parameter(
        "mixed", "travel", "Travel", "", RINGS,
        "In the mix, most walk from nearby, and more cycle or drive from farther out.")
    foot_speed_m_s: float = parameter(
        2.0, "travel", "Speed on foot", "m/s", OPTAV,
        "A hurried pace. In the mix, walkers keep up 50% to 83% of it.", ge=0.5, le=6)
    bike_speed_m_s: float = parameter(
        4.4, "travel", "Speed by bike", "m/s", RINGS,
        "In the mix, give or take a quarter.", ge=1, le=12)
    car_speed_m_s: float = parameter(
        8.3, "travel", "Speed by car", "m/s", RINGS,
        "In the mix, give or take a third.", ge=1, le=30)
    straight_line_detour: float = parameter(
        1.3, "travel", "Detour without streets", "times", ASSUMED,
        "A study without streets multiplies straight lines by this.", ge=1, le=3)

    vary_delays: bool = parameter(
        True, "delays", "Count these delays", "", RINGS,
        "Off: everyone sets off at the mean alert delay, and shocks on arrival.")
    alert_delay_spread_min: float = parameter(
        0.5, "delays", "Call to alert, give or take", "min", RINGS,
        "The delay is uniform within this of its mean, or within the mean if that is less.",
        ge=0, le=5)
    view_delay_s: float = parameter(
        30.0, "delays", "Seeing the alert", "s", RINGS,
        "The mean time to read and answer.", ge=1, le=300)
    foot_delay_s: float = parameter(
        30.0, "delays", "Setting off on foot", "s", RINGS,
        "The mean time to get going.", ge=0, le=600)
    bike_delay_s: float = parameter(
        90.0, "delays", "Setting off by bike", "s", RINGS,
        "The mean time to get going.", ge=0, le=600)
    car_delay_s: float = parameter(
        135.0, "delays", "Setting off by car", "s", RINGS,
        "The mean time to get going.", ge=0, le=600)
    aed_pickup_s: float = parameter(
        30.0, "delays", "Taking an AED", "s", ASSUMED,
        "From its cabinet or wall.", ge=0, le=600)
    door_delay_s: float = parameter(
        30.0, "delays", "Street to patient", "s", ASSUMED,
        "For volunteers and crews alike.", ge=0, le=600)
    pads_s: float = parameter(
        60.0, "delays", "Arrival to shock", "s", "derived from Vienna and Bochum",
        "Uniform from half to one and a half times this. The sources count from switching the AED "
        "on, not from arriving, so it is on the quick side.", ge=0, le=300)
    crews_need_pads: bool = parameter(
        True, "delays", "Crews take as long to shock", "", ASSUMED,
        "Off: the ambulance, police and fire shock on reaching the patient.")
    # fmt: on

    @property
    def behaviour(self) -> Behaviour:
        counted = self.vary_delays
        delays_s = (self.foot_delay_s, self.bike_delay_s, self.car_delay_s)
        return Behaviour(
            acceptance=(self.acceptance_day, self.acceptance_evening, self.acceptance_night),
            told_direct=(self.told_direct_goes_direct, self.told_direct_fetches),
            told_fetch=(self.told_fetch_goes_direct, self.told_fetch_fetches),
            acceptance_decay=self.availability_decay,
            travel=self.travel_mode,
            speeds_m_s=(self.foot_speed_m_s, self.bike_speed_m_s, self.car_speed_m_s),
            view_delay_s=counted * self.view_delay_s,
            mode_delays_s=tuple(counted * delay_s for delay_s in delays_s),
            aed_pickup_s=counted * self.aed_pickup_s,
            reject_share=self.reject_share,
        )


class AlertRuleParameters(ParameterGroup):
    """The numbers in the programme's own rules: radii, waves and tasks."""

    # fmt: off
    hartslagnu_alert_m: float = parameter(
        750.0, "rules_in_use", "HartslagNu: alert within", "m", OPTAV,
        "The paper's radius for Sweden is 1,800 m.", ge=0, le=5000)
    hartslagnu_aed_m: float = parameter(
        500.0, "rules_in_use", "HartslagNu: AEDs within", "m", OPTAV,
        "Of the patient. For Sweden: 1,200 m.", ge=0, le=5000)
    hartslagnu_pickup_m: float = parameter(
        250.0, "rules_in_use", "HartslagNu: fetch within", "m", OPTAV,
        "From volunteer to AED. For Sweden: 600 m.", ge=0, le=5000)
    first_runners: int = parameter(
        0, "rules_in_use", "Fetch on accepting: first to run", "volunteers", CHOICE,
        "So many who accept first go straight to the patient.", ge=0, le=30)
    cpr_endurance_min: float = parameter(
        2.0, "rules_in_use", "Relay: one turn of CPR", "min", VOD,
        "How long one person gives full-strength CPR.", ge=0.5, le=10)
    cpr_rest_min: float = parameter(
        2.0, "rules_in_use", "Relay: rest", "min", VOD,
        "The rest needed after a turn.", ge=0, le=10)
    gap_weight: float = parameter(
        0.05, "rules_in_use", "Relay: weight of gaps", "share", VOD,
        "Survival gets what the two weights leave of 1.", ge=0, le=1)
    headcount_weight: float = parameter(
        0.01, "rules_in_use", "Relay: weight of team size", "share", VOD,
        "The cost of sending one more person.", ge=0, le=0.5)

    radius_m: float = parameter(
        1000.0, "plan", "Alert radius", "m", RINGS,
        "For zones with no radius of their own, and the widest that `rings` tries.",
        ge=0, le=MAX_RADIUS_M)
    ring_width_m: int = parameter(
        200, "plan", "Ring width", "m", RINGS,
        "The best plan tries radii in these steps, and alerts are withdrawn ring by ring.",
        ge=50, le=MAX_RADIUS_M)
    retract: Retract = parameter(
        "never", "plan", "Alert rule", "", CHOICE,
        "Withdrawing open alerts spares trips, and waves spare alerts too.")
    stop_after: int = parameter(
        1, "plan", "Stop after", "accepts", RINGS,
        "For zones with no stop count of their own.", ge=1, le=30)
    max_stop_after: int = parameter(
        5, "plan", "Highest stop count", "accepts", ASSUMED,
        "The best plan tries stop counts up to this.", ge=1, le=30)
    wave_size: int = parameter(
        7, "plan", "People per wave", "alerts", WAVES,
        "For zones with no wave size of their own.", ge=1, le=1000)
    wave_interval_s: float = parameter(
        30.0, "plan", "Between waves", "s", ASSUMED,
        "Until enough have accepted, the next wave follows after this.", ge=1, le=1800)
    last_wave_s: float = parameter(
        60.0, "plan", "No alerts after", "s", ASSUMED,
        "From the first wave. Later ones would seldom beat the ambulance.", ge=0, le=1800)
    # fmt: on

    def waves(self, size: Ints | int) -> Waves:
        return Waves(size, self.wave_interval_s / 60, self.last_wave_s / 60)


class ZoneParameters(ParameterGroup):
    """The volunteers, AEDs and ambulances, where the study leaves them open."""

    # fmt: off
    volunteer_source: Literal["auto", "registered", "density", "footfall"] = parameter(
        "auto", "supply", "Volunteers come from", "", CHOICE,
        "Densities without streets, and footfall, draw new positions for each incident.")
    density_per_km2: float = parameter(
        0.0, "supply", "Volunteers everywhere", "per km²", CHOICE,
        "Replaces the study's volunteers by this density. 0 keeps them.", ge=0, le=1000)
    volunteer_factor: float = parameter(
        1.0, "supply", "Volunteer numbers", "times", CHOICE,
        "Scales every zone's volunteers, recruits aside.", ge=0, le=10)
    footfall_volunteer_share: float = parameter(
        0.005, "supply", "Volunteers among passers-by", "share", ASSUMED,
        "Applies to the footfall table.", ge=0, le=1)
    unknown_hours: Literal["open", "daytime", "closed"] = parameter(
        "open", "supply", "AEDs with unknown hours", "", ASSUMED,
        "Where no hours are given. Indoors, or with unreadable hours, it is daytime at most.")

    ambulance_min: float = parameter(
        9.0, "zones", "Ambulance, if unknown", "min", "derived from Breda and Berlin",
        "For zones with no figure, in a study with no response times and no stations.",
        ge=0.1, le=120)
    station_delay_min: float = parameter(
        4.0, "zones", "Call to leaving the station", "min", ASSUMED,
        "Before the drive. From 30 response times, the delay and pace are fitted instead.",
        ge=0, le=30)
    ambulance_factor: float = parameter(
        1.0, "zones", "Ambulance times", "times", CHOICE,
        "Scales every zone's ambulance time.", ge=0.2, le=3)
    vary_ambulance: bool = parameter(
        True, "zones", "Ambulance times vary", "", SITING,
        "Off: the ambulance takes the zone's mean, and police or fire take theirs.")
    ambulance_variation: float = parameter(
        0.35, "zones", "Spread of ambulance times", "of the mean",
        f"{ASSUMED}, tuned to Breda's Table 7",
        "The gamma distribution used where there are no response times.", ge=0.01, le=1)
    assumed_residents_per_street_km: float = parameter(
        250.0, "zones", "Residents, if unknown", "per km of street", ASSUMED,
        "For zones with streets and no population.", ge=1, le=5000)
    assumed_residents_per_km2: float = parameter(
        1500.0, "zones", "Residents, without streets", "per km²", ASSUMED,
        "For zones with neither streets nor population.", ge=1, le=50000)
    assumed_volunteers_per_1000: float = parameter(
        5.0, "zones", "Volunteers, if unknown", "per 1,000 residents", ASSUMED,
        "For studies with no volunteers.", ge=0, le=200)
    assumed_incidents_per_100k: float = parameter(
        60.0, "zones", "Incidents, if unknown", "per 100,000 a year", ASSUMED,
        "For studies with no incidents.", ge=1, le=20000)
    # fmt: on


class ResponseParameters(
    SurvivalParameters,
    DispatchParameters,
    ResponderParameters,
    VolunteerParameters,
    AlertRuleParameters,
    ZoneParameters,
):
    """All that the judge sees. A change to any other parameter plays no incident again."""

    @property
    def rules(self) -> DispatchRules:
        return DispatchRules(
            self.max_alerts,
            self.time_limit_s,
            self.hartslagnu_alert_m,
            self.hartslagnu_aed_m,
            self.hartslagnu_pickup_m,
            self.first_runners,
            RelayRules(
                self.cpr_endurance_min, self.cpr_rest_min, self.gap_weight, self.headcount_weight
            ),
        )

    @property
    def responders(self) -> tuple[Responder, ...]:
        """Everyone who may come besides the volunteers. A further one is a further entry."""
        crew_variation = self.vary_ambulance * self.ambulance_variation
        pickup_min = self.vary_delays * self.aed_pickup_s / 60
        door_min = self.vary_delays * self.door_delay_s / 60
        return (
            AMBULANCE,
            Responder(
                "bystander",
                FixedTime(self.bystander_start_min),
                self.bystander_cpr_share,
                gives_shock=False,
                is_crew=False,
                label="Bystander",
                announcement="A bystander starts CPR.",
            ),
            Responder(
                "first_responder",
                GammaTimes(self.first_responder_min, crew_variation),
                self.first_responder_share,
                label="Police or fire",
                announcement="Police or fire arrive.",
            ),
            Responder(
                BYSTANDER_AED,
                WalkToAnAed(
                    _AED_USE_AT_HOME,
                    _AED_USE_HALVING_M,
                    self.bystander_start_min + pickup_min,
                    self.foot_speed_m_s,
                ),
                self.bystander_aed_share,
                is_crew=False,
                label="Bystander's AED",
                announcement="A bystander brings an AED.",
            ),
            Responder(
                DRONE,
                DroneFlight(self.drone_range_m, _DRONE_DELAY_MIN + door_min, _DRONE_SPEED_KM_H),
                self.drone_share,
                gives_cpr=False,
                is_crew=False,
                needs_a_taker=True,
                label="Drone",
                announcement="A drone delivers an AED.",
            ),
        )

    @property
    def model(self) -> ResponseModel:
        counted = self.vary_delays
        # A study's calls that are no arrests are false alarms already.
        false_alarms = max(0.0, self.cardiac_arrest_share / self.real_alert_share - 1)
        return ResponseModel(
            self.behaviour,
            self.survival,
            AlertDelay(self.alert_delay_min, counted * self.alert_delay_spread_min),
            self.responders,
            LastSteps(counted * self.door_delay_s, counted * self.pads_s, self.crews_need_pads),
            AlertScope(self.alerted_share, false_alarms),
        )
