"""Every parameter, declared once: default, group, title, unit, source, help text and range."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from optim.model.policy import Retract
from optim.model.survival import RAJAN_SHIFT

VOD = "Matinrad et al. 2019"
OPTAV = "Matinrad and Granberg 2023"
SITING = "Chou et al. 2025"
RINGS = "Dellaert et al."
WAVES = "van den Berg et al. 2026"
MATCHING = "risk-matching paper"
MOTTLAU = "derived from Mottlau 2022"
ASSUMED = "assumed"  # any other source that is no publication starts with this word
PLACEHOLDER = f"{ASSUMED}, only a placeholder"
CHOICE = "your choice"

MAX_RADIUS_M = 2000
MAX_BUDGET = 1e12
SurvivalName = Literal["all-rhythms", "matinrad", "valenzuela", "larsen", "de-maio", "waalewijn"]
Weekday = Literal["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"]


def _parameter(
    default: Any, group: str, title: str, unit: str, source: str, help_text: str, **bounds: Any
) -> Any:
    extra: dict[str, Any] = {"group": group, "unit": unit, "source": source}
    return Field(default, title=title, description=help_text, json_schema_extra=extra, **bounds)


# fmt: off
class ParameterFields(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    survival_function: SurvivalName = _parameter(
        "all-rhythms", "survival", "Survival function", "", "Valenzuela 1997",
        "Turns the minutes to CPR and to the shock into a chance of survival.")
    survival_shift: float = _parameter(
        RAJAN_SHIFT, "survival", "Level of survival", "log odds", "derived from Rajan 2016",
        "Shifts the function for all rhythms. A fit solves it from your registry's survival.",
        ge=-4, le=3)
    collapse_to_call_min: float = _parameter(
        1.0, "survival", "Collapse to call", "min", ASSUMED,
        "Added for the survival functions whose clock starts at the collapse.", ge=0, le=15)
    cardiac_arrest_share: float = _parameter(
        1.0, "survival", "Incidents that are cardiac arrests", "share", ASSUMED,
        "Survivors are counted over these only. Breda's calls include 2%.", ge=0, le=1)
    target_min: float = _parameter(
        6.0, "survival", "Target time", "min", SITING,
        "Help within this time of the call counts as in time.", ge=1, le=30)

    strategy: str = _parameter(
        "best", "dispatch", "Strategy", "", CHOICE,
        "Decides who is alerted, and with which task.")
    max_alerts: int = _parameter(
        30, "dispatch", "Most alerts per incident", "alerts", OPTAV,
        "No strategy alerts more volunteers than this.", ge=0, le=1000)
    alert_delay_min: float = _parameter(
        1.5, "dispatch", "Call to alert", "min", RINGS,
        "The mean time from the call until phones ring.", ge=0, le=15)
    alerted_share: float = _parameter(
        0.55, "dispatch", "Arrests that get an alert", "share", "Zijlstra 2014, Pijls 2019",
        "The others are not recognised in time, or are ruled out.", ge=0, le=1)
    real_alert_share: float = _parameter(
        0.5, "dispatch", "Alerts that are real arrests", "share", "Pijls 2019, Andelius 2020",
        "False alarms cost trips and save nobody.", ge=0.01, le=1)
    time_limit_s: float = _parameter(
        2.0, "dispatch", "Time to prove a plan", "s", ASSUMED,
        "Past this, the best plan so far is shown with how far off it can be.", ge=0, le=600)

    bystander_cpr_share: float = _parameter(
        0.58, "others", "A bystander gives CPR", "share", "EuReCa TWO, Gräsner 2020",
        "Someone who is there anyway, and was not alerted.", ge=0, le=1)
    bystander_start_min: float = _parameter(
        2.0, "others", "The bystander starts after", "min", ASSUMED,
        "From the call.", ge=0, le=15)
    first_responder_share: float = _parameter(
        0.0, "others", "Police or fire bring an AED", "share", ASSUMED,
        "The arrests that they are sent to. It differs by region.", ge=0, le=1)
    first_responder_min: float = _parameter(
        8.0, "others", "Police or fire take", "min", f"{ASSUMED}, tuned to Stieglis 2022",
        "The mean time from the call, with the spread of ambulance times.", ge=0.1, le=60)

    acceptance_day: float = _parameter(
        0.24, "behaviour", "Accept by day", "share", MOTTLAU,
        "Of the nearest who are alerted from 07:00 to 16:00.", ge=0, le=1)
    acceptance_evening: float = _parameter(
        0.31, "behaviour", "Accept in the evening", "share", MOTTLAU,
        "Of the nearest who are alerted from 16:00 to 24:00.", ge=0, le=1)
    acceptance_night: float = _parameter(
        0.12, "behaviour", "Accept at night", "share", MOTTLAU,
        "Of the nearest who are alerted from 00:00 to 07:00.", ge=0, le=1)
    reject_share: float = _parameter(
        0.25, "behaviour", "Reject, of those who do not accept", "share", f"derived from {WAVES}",
        "The others never see the alert. Waves replace whoever rejects.", ge=0, le=1)
    availability_decay: float = _parameter(
        1.0, "behaviour", "Kept per further 200 m", "share", OPTAV,
        "Acceptance falls by this factor with distance.", ge=0.1, le=1)
    told_direct_goes_direct: float = _parameter(
        0.659, "behaviour", "Told to run, and does", "share", OPTAV,
        "Of those who accept. Whoever neither runs nor fetches gives up.", ge=0, le=1)
    told_direct_fetches: float = _parameter(
        0.048, "behaviour", "Told to run, but fetches", "share", OPTAV,
        "Of those who accept.", ge=0, le=1)
    told_fetch_goes_direct: float = _parameter(
        0.348, "behaviour", "Told to fetch, but runs", "share", OPTAV,
        "Of those who accept.", ge=0, le=1)
    told_fetch_fetches: float = _parameter(
        0.352, "behaviour", "Told to fetch, and does", "share", OPTAV,
        "Of those who accept.", ge=0, le=1)

    travel_mode: Literal["mixed", "foot", "bike", "car"] = _parameter(
        "mixed", "travel", "Travel", "", RINGS,
        "In the mix, most walk from nearby, and more cycle or drive from farther out.")
    foot_speed_m_s: float = _parameter(
        2.0, "travel", "Speed on foot", "m/s", OPTAV,
        "A hurried pace. In the mix, walkers keep up 50% to 83% of it.", ge=0.5, le=6)
    bike_speed_m_s: float = _parameter(
        4.4, "travel", "Speed by bike", "m/s", RINGS,
        "In the mix, give or take a quarter.", ge=1, le=12)
    car_speed_m_s: float = _parameter(
        8.3, "travel", "Speed by car", "m/s", RINGS,
        "In the mix, give or take a third.", ge=1, le=30)
    straight_line_detour: float = _parameter(
        1.3, "travel", "Detour without streets", "times", ASSUMED,
        "A study without streets multiplies straight lines by this.", ge=1, le=3)

    hartslagnu_alert_m: float = _parameter(
        750.0, "rules_in_use", "HartslagNu: alert within", "m", OPTAV,
        "The paper's radius for Sweden is 1,800 m.", ge=0, le=5000)
    hartslagnu_aed_m: float = _parameter(
        500.0, "rules_in_use", "HartslagNu: AEDs within", "m", OPTAV,
        "Of the patient. For Sweden: 1,200 m.", ge=0, le=5000)
    hartslagnu_pickup_m: float = _parameter(
        250.0, "rules_in_use", "HartslagNu: fetch within", "m", OPTAV,
        "From volunteer to AED. For Sweden: 600 m.", ge=0, le=5000)
    cpr_endurance_min: float = _parameter(
        2.0, "rules_in_use", "Relay: one turn of CPR", "min", VOD,
        "How long one person gives full-strength CPR.", ge=0.5, le=10)
    cpr_rest_min: float = _parameter(
        2.0, "rules_in_use", "Relay: rest", "min", VOD,
        "The rest needed after a turn.", ge=0, le=10)
    gap_weight: float = _parameter(
        0.05, "rules_in_use", "Relay: weight of gaps", "share", VOD,
        "Survival gets what the two weights leave of 1.", ge=0, le=1)
    headcount_weight: float = _parameter(
        0.01, "rules_in_use", "Relay: weight of team size", "share", VOD,
        "The cost of sending one more person.", ge=0, le=0.5)

    radius_m: float = _parameter(
        1000.0, "plan", "Alert radius", "m", RINGS,
        "For zones with no radius of their own, and the widest that the best plan tries.",
        ge=0, le=MAX_RADIUS_M)
    ring_width_m: int = _parameter(
        200, "plan", "Ring width", "m", RINGS,
        "The best plan tries radii in these steps, and alerts are withdrawn ring by ring.",
        ge=50, le=MAX_RADIUS_M)
    retract: Retract = _parameter(
        "never", "plan", "Alert rule", "", CHOICE,
        "Withdrawing open alerts spares trips, and waves spare alerts too.")
    stop_after: int = _parameter(
        1, "plan", "Stop after", "accepts", RINGS,
        "For zones with no stop count of their own.", ge=1, le=30)
    max_stop_after: int = _parameter(
        5, "plan", "Highest stop count", "accepts", ASSUMED,
        "The best plan tries stop counts up to this.", ge=1, le=30)
    wave_size: int = _parameter(
        7, "plan", "People per wave", "alerts", WAVES,
        "For zones with no wave size of their own.", ge=1, le=1000)
    wave_interval_s: float = _parameter(
        30.0, "plan", "Between waves", "s", ASSUMED,
        "Until enough have accepted, the next wave follows after this.", ge=1, le=1800)
    last_wave_s: float = _parameter(
        60.0, "plan", "No alerts after", "s", ASSUMED,
        "From the first wave. Later ones would seldom beat the ambulance.", ge=0, le=1800)

    vary_delays: bool = _parameter(
        True, "delays", "Count these delays", "", RINGS,
        "Off: everyone sets off at the mean alert delay, and shocks on arrival.")
    alert_delay_spread_min: float = _parameter(
        0.5, "delays", "Call to alert, give or take", "min", RINGS,
        "The delay is uniform within this of its mean, or within the mean if that is less.",
        ge=0, le=5)
    view_delay_s: float = _parameter(
        30.0, "delays", "Seeing the alert", "s", RINGS,
        "The mean time to read and answer.", ge=1, le=300)
    foot_delay_s: float = _parameter(
        30.0, "delays", "Setting off on foot", "s", RINGS,
        "The mean time to get going.", ge=0, le=600)
    bike_delay_s: float = _parameter(
        90.0, "delays", "Setting off by bike", "s", RINGS,
        "The mean time to get going.", ge=0, le=600)
    car_delay_s: float = _parameter(
        135.0, "delays", "Setting off by car", "s", RINGS,
        "The mean time to get going.", ge=0, le=600)
    aed_pickup_s: float = _parameter(
        30.0, "delays", "Taking an AED", "s", ASSUMED,
        "From its cabinet or wall.", ge=0, le=600)
    door_delay_s: float = _parameter(
        30.0, "delays", "Street to patient", "s", ASSUMED,
        "For volunteers and crews alike.", ge=0, le=600)
    pads_s: float = _parameter(
        60.0, "delays", "Arrival to shock", "s", "derived from Vienna and Bochum",
        "Uniform from half to one and a half times this.", ge=0, le=300)
    crews_need_pads: bool = _parameter(
        True, "delays", "Crews take as long to shock", "", ASSUMED,
        "Off: the ambulance, police and fire shock on reaching the patient.")

    volunteer_source: Literal["auto", "registered", "density", "footfall"] = _parameter(
        "auto", "supply", "Volunteers come from", "", CHOICE,
        "Densities without streets, and footfall, draw new positions for each incident.")
    density_per_km2: float = _parameter(
        0.0, "supply", "Volunteers everywhere", "per km²", CHOICE,
        "Replaces the study's volunteers by this density. 0 keeps them.", ge=0, le=1000)
    volunteer_factor: float = _parameter(
        1.0, "supply", "Volunteer numbers", "times", CHOICE,
        "Scales every zone's volunteers, recruits aside.", ge=0, le=10)
    footfall_volunteer_share: float = _parameter(
        0.005, "supply", "Volunteers among passers-by", "share", ASSUMED,
        "Applies to the footfall table.", ge=0, le=1)
    unknown_hours: Literal["open", "daytime", "closed"] = _parameter(
        "open", "supply", "AEDs with unknown hours", "", ASSUMED,
        "Where no hours are given. Indoors, or with unreadable hours, it is daytime at most.")

    ambulance_min: float = _parameter(
        9.0, "zones", "Ambulance, if unknown", "min", "derived from Breda and Berlin",
        "For zones with no figure and no response times.", ge=0.1, le=120)
    ambulance_factor: float = _parameter(
        1.0, "zones", "Ambulance times", "times", CHOICE,
        "Scales every zone's ambulance time.", ge=0.2, le=3)
    vary_ambulance: bool = _parameter(
        True, "zones", "Ambulance times vary", "", SITING,
        "Off: the ambulance takes the zone's mean, and police or fire take theirs.")
    ambulance_variation: float = _parameter(
        0.35, "zones", "Spread of ambulance times", "of the mean",
        f"{ASSUMED}, tuned to Breda's Table 7",
        "The gamma distribution used where there are no response times.", ge=0.01, le=1)
    assumed_residents_per_street_km: float = _parameter(
        250.0, "zones", "Residents, if unknown", "per km of street", ASSUMED,
        "For zones with streets and no population.", ge=1, le=5000)
    assumed_residents_per_km2: float = _parameter(
        1500.0, "zones", "Residents, without streets", "per km²", ASSUMED,
        "For zones with neither streets nor population.", ge=1, le=50000)
    assumed_volunteers_per_1000: float = _parameter(
        5.0, "zones", "Volunteers, if unknown", "per 1,000 residents", ASSUMED,
        "For studies with no volunteers.", ge=0, le=200)
    assumed_incidents_per_100k: float = _parameter(
        60.0, "zones", "Incidents, if unknown", "per 100,000 a year", ASSUMED,
        "For studies with no incidents.", ge=1, le=20000)

    candidate_count: int = _parameter(
        1000, "aed_sites", "Candidate sites", "sites", ASSUMED,
        "Generated along the streets, unless the study has its own.", ge=1, le=5000)
    siting_draws: int = _parameter(
        10000, "aed_sites", "Incidents to choose on", "incidents", ASSUMED,
        "A plan is then judged on other incidents.", ge=200, le=100000)
    min_aeds: int = _parameter(
        0, "aed_sites", "Fewest AEDs", "AEDs", CHOICE,
        "In the whole plan.", ge=0, le=100000)
    max_aeds: int = _parameter(
        100000, "aed_sites", "Most AEDs", "AEDs", CHOICE,
        "In the whole plan.", ge=0, le=100000)
    min_per_role: int = _parameter(
        3, "aed_sites", "Fewest sent per role", "volunteers", SITING,
        "For CPR, and for an AED.", ge=1, le=8)
    max_per_role: int = _parameter(
        8, "aed_sites", "Most sent per role", "volunteers", SITING,
        "For CPR, and for an AED.", ge=1, le=8)
    volunteer_price_points: float = _parameter(
        0.02, "aed_sites", "Worth one more volunteer", "points", ASSUMED,
        "A team grows only while each member adds this much survival after an alert.", ge=0, le=5)
    cpr_service_level: float = _parameter(
        0.9, "aed_sites", "CPR within the target", "share", SITING,
        "The share of patients that a plan should reach.", ge=0, le=1)
    shock_service_level: float = _parameter(
        0.9, "aed_sites", "Shock within the target", "share", SITING,
        "The share of patients that a plan should reach.", ge=0, le=1)
    chase_service_levels: bool = _parameter(
        False, "aed_sites", "Chase a level that is out of reach", "", CHOICE,
        "On: get as close as can be. Off: then aim at survival alone.")
    coverage_radius_m: float = _parameter(
        300.0, "aed_sites", "Coverage radius", "m", ASSUMED,
        "For the coverage method, in a straight line.", ge=25, le=2000)
    screening_rounds: int = _parameter(
        1000, "aed_sites", "Screening rounds", "rounds", SITING,
        "For the screening method.", ge=1, le=1000000)

    currency: Literal["€", "$", "£", "¥", "kr", "CHF"] = _parameter(
        "€", "costs", "Currency", "", CHOICE,
        "A label only: amounts are not converted.")
    device_cost: float = _parameter(
        2000.0, "costs", "A new AED, outdoors", "money", ASSUMED,
        "With its cabinet and fitting.", ge=1, le=1e9)
    move_cost: float = _parameter(
        900.0, "costs", "Moving an AED", "money", ASSUMED,
        "To a new outdoor site.", ge=1, le=1e9)
    cabinet_cost: float = _parameter(
        700.0, "costs", "A 24-hour cabinet", "money", ASSUMED,
        "For an AED that is now indoors.", ge=1, le=1e9)
    device_upkeep_cost: float = _parameter(
        150.0, "costs", "Upkeep of a new AED, a year", "money", ASSUMED,
        "Pads, batteries, checks and the cabinet's power.", ge=0, le=1e9)
    cabinet_upkeep_cost: float = _parameter(
        40.0, "costs", "Upkeep of a cabinet, a year", "money", ASSUMED,
        "Its power and checks.", ge=0, le=1e9)
    move_upkeep_cost: float = _parameter(
        40.0, "costs", "Upkeep of a moved AED, a year", "money", ASSUMED,
        "That of its cabinet.", ge=0, le=1e9)
    device_life_years: float = _parameter(
        8.0, "costs", "Life of an AED", "years", ASSUMED,
        "A plan of sites counts so many years' survivors. A longer budget buys it again.",
        ge=1, le=30)
    qalys_per_survivor: float = _parameter(
        0.0, "costs", "QALYs per survivor", "QALYs", CHOICE,
        "Quality-adjusted life years. No source was found, so 0 leaves that cost out.", ge=0, le=80)

    budget: float = _parameter(
        100_000.0, "budget", "Amount", "money", CHOICE,
        "For one-off and yearly costs together, over the whole period.", ge=0, le=MAX_BUDGET)
    budget_years: float = _parameter(
        8.0, "budget", "Period", "years", CHOICE,
        "Yearly costs and survivors count for so long.", ge=1, le=50)
    buy_aeds: bool = _parameter(
        True, "budget", "New AEDs", "", CHOICE,
        "Outdoors, and open at all hours.")
    buy_cabinets: bool = _parameter(
        True, "budget", "24-hour cabinets", "", CHOICE,
        "For AEDs that are closed at some hours.")
    buy_moves: bool = _parameter(
        True, "budget", "Moving AEDs", "", CHOICE,
        "Any AED that is not fixed may move. Its owner has to agree.")
    buy_recruits: bool = _parameter(
        False, "budget", "Recruits", "", CHOICE,
        "In the zones where they help most.")
    buy_first_responders: bool = _parameter(
        False, "budget", "AEDs for police or fire", "", CHOICE,
        "A step sends them to a further 10% of the arrests.")
    buy_sooner_alerts: bool = _parameter(
        False, "budget", "Alerting sooner", "", CHOICE,
        "A step takes 10 s off the time from call to alert, down to 30 s.")
    buy_more_alerts: bool = _parameter(
        False, "budget", "Alerting for more arrests", "", CHOICE,
        "A step alerts for a further 5% of the arrests, up to 80%.")
    recruit_cost: float = _parameter(
        150.0, "budget", "A recruit", "money", PLACEHOLDER,
        "Finding and training one.", ge=1, le=1e9)
    recruit_yearly_cost: float = _parameter(
        30.0, "budget", "A recruit, a year", "money", PLACEHOLDER,
        "Refreshers, and replacing those who leave.", ge=0, le=1e9)
    first_responder_cost: float = _parameter(
        20_000.0, "budget", "A step of police or fire", "money", PLACEHOLDER,
        "AEDs in vehicles, and training.", ge=1, le=1e9)
    first_responder_yearly_cost: float = _parameter(
        5000.0, "budget", "A step of police or fire, a year", "money", PLACEHOLDER,
        "Upkeep and call-outs.", ge=0, le=1e9)
    sooner_alert_cost: float = _parameter(
        10_000.0, "budget", "A step sooner", "money", PLACEHOLDER,
        "Software and training at the dispatch centre.", ge=1, le=1e9)
    sooner_alert_yearly_cost: float = _parameter(
        2000.0, "budget", "A step sooner, a year", "money", PLACEHOLDER,
        "Keeping it up.", ge=0, le=1e9)
    more_alert_cost: float = _parameter(
        10_000.0, "budget", "A step of more arrests", "money", PLACEHOLDER,
        "Training dispatchers to recognise them.", ge=1, le=1e9)
    more_alert_yearly_cost: float = _parameter(
        2000.0, "budget", "A step of more arrests, a year", "money", PLACEHOLDER,
        "Keeping it up.", ge=0, le=1e9)

    equity_weight: float = _parameter(
        1.0, "fairness", "Weight of the worst-served", "times", CHOICE,
        "In every plan, for the zones with the lowest survival that hold a fifth of the arrests.",
        ge=1, le=100)

    risk_source: Literal["auto", "column", "history", "model"] = _parameter(
        "auto", "posting", "Risk comes from", "", CHOICE,
        "A learned model is used only where it beats its baseline.")
    reach_m: float = _parameter(
        1000.0, "posting", "Reach", "m", MATCHING,
        "The farthest that a volunteer may live from a zone's centre.", ge=50, le=10000)
    zone_cap: int = _parameter(
        10, "posting", "Most per zone", "volunteers", ASSUMED,
        "0 lifts the cap, as in the paper.", ge=0, le=100000)
    priority_factor: float = _parameter(
        1.5, "posting", "Weight of the riskiest fifth", "times", ASSUMED,
        "The paper gives no figure.", ge=1, le=10)
    window_day: Weekday = _parameter(
        "Wednesday", "posting", "Day", "", CHOICE,
        "Volunteers must be available throughout the window.")
    window_start_h: int = _parameter(
        18, "posting", "From", "o'clock", CHOICE,
        "The start of the window.", ge=0, le=23)
    window_end_h: int = _parameter(
        22, "posting", "Until", "o'clock", CHOICE,
        "At or before the start, it falls on the next day.", ge=0, le=24)
