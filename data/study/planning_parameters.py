"""The parameters that steer the search for a plan, and that no incident depends on."""

from typing import Literal, get_args

from data.study.parameter_fields import (
    ASSUMED,
    CHOICE,
    MATCHING,
    MAX_RADIUS_M,
    PLACEHOLDER,
    SITING,
    ParameterGroup,
    parameter,
)
from data.text.message import Message

MAX_BUDGET = 1e12


Weekday = Literal["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"]


WEEKDAYS: tuple[str, ...] = get_args(Weekday)


class NormParameters(ParameterGroup):
    """What each area should have."""

    # fmt: off
    norm_volunteer_share: float = parameter(
        0.01, "norms", "Volunteers among residents", "share", Message("HartslagNu's norm"),
        "The overview says how many each area lacks.", ge=0, le=1)
    norm_near_aed_share: float = parameter(
        0.88, "norms", "Residents near an AED", "share", Message("the Dutch mean, Skipr 2024"),
        "Only an AED that is open at all hours counts.", ge=0, le=1)
    norm_aed_distance_m: float = parameter(
        500.0, "norms", "Near means within", "m", Message("HartslagNu's norm"),
        "In a straight line.", ge=50, le=3000)
    # fmt: on


class AdviceParameters(ParameterGroup):
    """How far the free steps may go."""

    # fmt: off
    use_optimiser: bool = parameter(
        True, "advice", "Software may choose who is alerted", "", CHOICE,
        "Off: the advice keeps to a rule of a few numbers.")
    more_workload: float = parameter(
        0.0, "advice", "More trips and alerts allowed", "share", CHOICE,
        "Over today's, for the free steps.", ge=0, le=10)
    widest_radius_m: float = parameter(
        1400.0, "advice", "Widest radius to try", "m", ASSUMED,
        "For the pages and the advice, if today's radii are smaller.", ge=0, le=MAX_RADIUS_M)
    # fmt: on


class SitingParameters(ParameterGroup):
    """How AED sites are chosen."""

    # fmt: off
    candidate_count: int = parameter(
        1000, "aed_sites", "Candidate sites", "sites", ASSUMED,
        "Generated along the streets, unless the study has its own.", ge=1, le=5000)
    siting_draws: int = parameter(
        10000, "aed_sites", "Incidents to choose on", "incidents", ASSUMED,
        "Three times as many where arrests recur. A plan is then judged on other incidents.",
        ge=200, le=100000)
    min_aeds: int = parameter(
        0, "aed_sites", "Fewest AEDs", "AEDs", CHOICE,
        "In the whole plan.", ge=0, le=100000)
    max_aeds: int = parameter(
        100000, "aed_sites", "Most AEDs", "AEDs", CHOICE,
        "In the whole plan.", ge=0, le=100000)
    min_per_role: int = parameter(
        3, "aed_sites", "Fewest sent per role", "volunteers", SITING,
        "For CPR, and for an AED.", ge=1, le=8)
    max_per_role: int = parameter(
        8, "aed_sites", "Most sent per role", "volunteers", SITING,
        "For CPR, and for an AED.", ge=1, le=8)
    volunteer_price_points: float = parameter(
        0.02, "aed_sites", "Worth one more volunteer", "points", ASSUMED,
        "A team grows only while each member adds this much survival after an alert.", ge=0, le=5)
    cpr_service_level: float = parameter(
        0.9, "aed_sites", "CPR within the target", "share", SITING,
        "The share of patients that a plan should reach.", ge=0, le=1)
    shock_service_level: float = parameter(
        0.9, "aed_sites", "Shock within the target", "share", SITING,
        "The share of patients that a plan should reach.", ge=0, le=1)
    chase_service_levels: bool = parameter(
        False, "aed_sites", "Chase a level that is out of reach", "", CHOICE,
        "On: get as close as can be. Off: then aim at survival alone.")
    coverage_radius_m: float = parameter(
        300.0, "aed_sites", "Coverage radius", "m", ASSUMED,
        "For the coverage method, in a straight line.", ge=25, le=2000)
    screening_rounds: int = parameter(
        1000, "aed_sites", "Screening rounds", "rounds", SITING,
        "For the screening method.", ge=1, le=1000000)
    # fmt: on


class MoneyParameters(ParameterGroup):
    """Prices, and what a budget may buy."""

    # fmt: off
    currency: Literal["€", "$", "£", "¥", "kr", "CHF"] = parameter(
        "€", "costs", "Currency", "", CHOICE,
        "A label only: amounts are not converted.")
    device_cost: float = parameter(
        2000.0, "costs", "A new AED, outdoors", "money", ASSUMED,
        "With its cabinet and fitting.", ge=1, le=1e9)
    move_cost: float = parameter(
        900.0, "costs", "Moving an AED", "money", ASSUMED,
        "To a new outdoor site.", ge=1, le=1e9)
    cabinet_cost: float = parameter(
        700.0, "costs", "A 24-hour cabinet", "money", ASSUMED,
        "For an AED that is now indoors.", ge=1, le=1e9)
    device_upkeep_cost: float = parameter(
        150.0, "costs", "Upkeep of a new AED, a year", "money", ASSUMED,
        "Pads, batteries, checks and the cabinet's power.", ge=0, le=1e9)
    cabinet_upkeep_cost: float = parameter(
        40.0, "costs", "Upkeep of a cabinet, a year", "money", ASSUMED,
        "Its power and checks.", ge=0, le=1e9)
    move_upkeep_cost: float = parameter(
        40.0, "costs", "Upkeep of a moved AED, a year", "money", ASSUMED,
        "That of its cabinet.", ge=0, le=1e9)
    device_life_years: float = parameter(
        8.0, "costs", "Life of an AED", "years", ASSUMED,
        "A longer period buys it again, and a shorter one is charged its share.",
        ge=1, le=30)
    qalys_per_survivor: float = parameter(
        0.0, "costs", "QALYs per survivor", "QALYs", CHOICE,
        "Quality-adjusted life years. No source was found, so 0 leaves that cost out.", ge=0, le=80)

    budget: float = parameter(
        100_000.0, "budget", "Amount", "money", CHOICE,
        "For one-off and yearly costs together, over the whole period.", ge=0, le=MAX_BUDGET)
    budget_years: float = parameter(
        8.0, "budget", "Period", "years", CHOICE,
        "Yearly costs and survivors count for so long, also in a plan of sites.", ge=1, le=50)
    buy_aeds: bool = parameter(
        True, "budget", "New AEDs", "", CHOICE,
        "Outdoors, and open at all hours.")
    buy_cabinets: bool = parameter(
        True, "budget", "24-hour cabinets", "", CHOICE,
        "For AEDs that are closed at some hours.")
    buy_moves: bool = parameter(
        True, "budget", "Moving AEDs", "", CHOICE,
        "Those that are marked as movable, by a column or a tick.")
    move_any_aed: bool = parameter(
        False, "budget", "Any AED may move", "", CHOICE,
        "Unless it is fixed. `--set buy_moves=true` turns this on too.")
    buy_recruits: bool = parameter(
        False, "budget", "Recruits", "", CHOICE,
        "In the zones where they help most.")
    buy_first_responders: bool = parameter(
        False, "budget", "AEDs for police or fire", "", CHOICE,
        "A step sends them to a further 10% of the arrests.")
    buy_sooner_alerts: bool = parameter(
        False, "budget", "Alerting sooner", "", CHOICE,
        "A step takes 10 s off the time from call to alert, down to 30 s.")
    buy_more_alerts: bool = parameter(
        False, "budget", "Alerting for more arrests", "", CHOICE,
        "A step alerts for a further 5% of the arrests, up to 80%.")
    buy_drones: bool = parameter(
        False, "budget", "Drone bases", "", CHOICE,
        "Each has one drone with an AED, at a station if the study has any.")
    recruit_cost: float = parameter(
        150.0, "budget", "A recruit", "money", PLACEHOLDER,
        "Finding and training one.", ge=1, le=1e9)
    recruit_yearly_cost: float = parameter(
        30.0, "budget", "A recruit, a year", "money", PLACEHOLDER,
        "Refreshers, and replacing those who leave.", ge=0, le=1e9)
    first_responder_cost: float = parameter(
        20_000.0, "budget", "A step of police or fire", "money", PLACEHOLDER,
        "AEDs in vehicles, and training.", ge=1, le=1e9)
    first_responder_yearly_cost: float = parameter(
        5000.0, "budget", "A step of police or fire, a year", "money", PLACEHOLDER,
        "Upkeep and call-outs.", ge=0, le=1e9)
    sooner_alert_cost: float = parameter(
        10_000.0, "budget", "A step sooner", "money", PLACEHOLDER,
        "Software and training at the dispatch centre.", ge=1, le=1e9)
    sooner_alert_yearly_cost: float = parameter(
        2000.0, "budget", "A step sooner, a year", "money", PLACEHOLDER,
        "Keeping it up.", ge=0, le=1e9)
    more_alert_cost: float = parameter(
        10_000.0, "budget", "A step of more arrests", "money", PLACEHOLDER,
        "Training dispatchers to recognise them.", ge=1, le=1e9)
    more_alert_yearly_cost: float = parameter(
        2000.0, "budget", "A step of more arrests, a year", "money", PLACEHOLDER,
        "Keeping it up.", ge=0, le=1e9)
    drone_cost: float = parameter(
        0.0, "budget", "A drone base", "money", ASSUMED,
        "Whatever the yearly cost leaves out, such as a permit.", ge=0, le=1e9)
    drone_yearly_cost: float = parameter(
        22_500.0, "budget", "A drone base, a year", "money", "derived from Bauer 2021",
        "For one drone.", ge=1, le=1e9)
    # fmt: on

    def money(self, amount: float) -> str:
        if self.currency.isalpha():
            return Message.formatted("{} {:,.0f}", self.currency, amount)
        return Message("{currency}{amount:,.0f}", currency=self.currency, amount=amount)


class FairnessParameters(ParameterGroup):
    """Whose survival counts for more."""

    # fmt: off
    equity_weight: float = parameter(
        1.0, "fairness", "Weight of the worst-served", "times", CHOICE,
        "In every plan, for the zones with the lowest survival that hold a fifth of the arrests.",
        ge=1, le=100)
    # fmt: on


class PostingParameters(ParameterGroup):
    """How volunteers are posted to zones."""

    # fmt: off
    risk_source: Literal["auto", "column", "history", "model"] = parameter(
        "auto", "posting", "Risk comes from", "", CHOICE,
        "A learned model is used only where it beats its baseline.")
    reach_m: float = parameter(
        1000.0, "posting", "Reach", "m", MATCHING,
        "The farthest that a volunteer may live from a zone's centre.", ge=50, le=10000)
    zone_cap: int = parameter(
        10, "posting", "Most per zone", "volunteers", ASSUMED,
        "0 lifts the cap, as in the paper.", ge=0, le=100000)
    priority_factor: float = parameter(
        1.5, "posting", "Weight of the riskiest fifth", "times", ASSUMED,
        "The paper gives no figure.", ge=1, le=10)
    window_day: Weekday = parameter(
        "Wednesday", "posting", "Day", "", CHOICE,
        "Volunteers must be available throughout the window.")
    window_start_h: int = parameter(
        18, "posting", "From", "o'clock", CHOICE,
        "The start of the window.", ge=0, le=23)
    window_end_h: int = parameter(
        22, "posting", "Until", "o'clock", CHOICE,
        "At or before the start, it falls on the next day.", ge=0, le=24)
    # fmt: on


class PlanningParameters(
    NormParameters,
    AdviceParameters,
    SitingParameters,
    MoneyParameters,
    FairnessParameters,
    PostingParameters,
):
    """All that the judge does not see."""
