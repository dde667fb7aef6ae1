"""The papers' published figures beside Heartreach's, computed on each call."""

import pandas as pd

from dashboard.analyses.evidence.illustrations import RELAY_EXAMPLE
from dashboard.analyses.radii.planner import RadiusPlanner
from data.storage.study_file import open_study
from data.study.parameter_fields import RINGS, SITING, VOD
from data.text.message import Message
from optim.dispatch import relay
from optim.model.policy import AT_ONCE_RULES
from optim.model.survival import Survival

_TABLE_8_TRIPS = (193, 714, 1496, 2481, 3620)
_TABLE_8_MINUTES = (963, 2848, 5048, 7290, 9250)
# (density, or 0 for the printed ones; trips): minutes saved under each retract rule.
BUDGET_TABLES = {
    (0.0, 480): (2092, 2117, 2207),
    (0.0, 960): (3702, 3790, 4025),
    (0.0, 1440): (5048, 5231, 5656),
    (2.33, 780): (3407, 3451, 3719),
    (2.33, 1560): (5870, 6060, 6744),
    (5.0, 1670): (6585, 6827, 7804),
    (5.0, 3340): (10790, 11441, 13768),
}
_RULE_WORDS = (
    Message("never withdrawing"),
    Message("withdrawing farther out"),
    Message("stopping at a count"),
)
Row = tuple[str, str, float, float]


def reproduced_figures() -> pd.DataFrame:
    rows = [*_dispatch_rows(), *_breda_rows()]
    # As objects, the messages stay messages.
    table = pd.DataFrame(
        rows, columns=["source", "figure", "published", "reproduced"], dtype=object
    )
    table = table.astype({"published": float, "reproduced": float})
    return table.assign(difference=table["reproduced"] / table["published"] - 1)


def _dispatch_rows() -> list[Row]:
    ambulance_only = 100 * float(Survival()(6.35, 6.35, 6.35))
    rows: list[Row] = [
        (_table(SITING, 1), Message("Survival in %, ambulance only at 6:21"), 11.93, ambulance_only)
    ]
    for gap_weight, published in ((0.05, 23.9), (0.15, 22.3)):
        rules = relay.RelayRules(gap_weight=gap_weight)
        survival = relay.score(
            RELAY_EXAMPLE, relay.solve(RELAY_EXAMPLE, rules, 4)[0], rules
        ).survival
        figure = Message(
            "Survival in %, relay team with gaps weighing {gap_weight:g}", gap_weight=gap_weight
        )
        rows.append(
            (Message("{paper}, section 5.2", paper=Message(VOD)), figure, published, 100 * survival)
        )
    return rows


def _breda_rows() -> list[Row]:
    programme = open_study("breda").programme
    uniform = RadiusPlanner(programme).one_radius_everywhere()
    rows: list[Row] = []
    for plan, trips, minutes in zip(
        uniform.itertuples(), _TABLE_8_TRIPS, _TABLE_8_MINUTES, strict=True
    ):
        where = Message("{radius_m:,.0f} m everywhere", radius_m=plan.radius_m)
        rows.append(
            (_table(RINGS, 8), Message("Trips a year, {where}", where=where), trips, plan.cost)
        )
        rows.append(
            (
                _table(RINGS, 8),
                Message("Minutes saved, {where}", where=where),
                minutes,
                plan.benefit,
            )
        )
    for (density, trips), published in BUDGET_TABLES.items():
        for rule, words, minutes in zip(AT_ONCE_RULES, _RULE_WORDS, published, strict=True):
            best = RadiusPlanner(programme.assuming(density_per_km2=density, retract=rule)).optimum(
                trips
            )
            figure = (
                Message(
                    "Minutes saved with {trips:,} trips, {density:g} volunteers per km², {words}",
                    trips=trips,
                    density=density,
                    words=words,
                )
                if density
                else Message(
                    "Minutes saved with {trips:,} trips, {words}", trips=trips, words=words
                )
            )
            rows.append(
                (_table(RINGS, 10 if density else 9), figure, minutes, best.plan.minutes_saved)
            )
    return rows


def _table(paper: str, number: int) -> str:
    return Message("{paper}, Table {number}", paper=Message(paper), number=number)
