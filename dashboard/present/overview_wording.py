"""The overview in words, tables and map colours."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from dashboard.analyses.overview import SIMULATED, Moment, Overview, least_to_rank
from dashboard.present import wording
from dashboard.present.shading import Shading, quantile_breaks
from dashboard.present.tables import Answer, Column, ShownTable
from data.study.hours import DAY_HOURS
from data.study.zone_groups import EACH_ZONE
from data.text.language import fmt, tr, tr_count
from data.text.message import Message, listed
from optim.arrays import Floats


class Indicator(NamedTuple):
    """Values are shown `scale` times, with so many digits, and followed by the `unit`."""

    title: str
    header: str
    scale: float
    digits: int
    unit: str = ""

    def spell(self, value: float) -> str:
        return fmt("{:,.{}f}{}", self.scale * value, self.digits, self.unit)


INDICATORS = {
    "survival": Indicator(Message("Survival"), Message("Survival"), 100, 1, "%"),
    "shock_within_target": Indicator(
        Message("Shock in time"), Message("Shock in time"), 100, 0, "%"
    ),
    "someone_accepts": Indicator(
        Message("Alerts that someone accepts"), Message("Someone accepts"), 100, 0, "%"
    ),
    "lead_min": Indicator(Message("Lead over the services (min)"), Message("Lead (min)"), 1, 1),
    "volunteers_per_1000": Indicator(
        Message("Volunteers per 1,000 residents"), Message("Volunteers per 1,000"), 1, 1
    ),
    "near_aed_share": Indicator(
        Message("Residents near an AED"), Message("Near an AED"), 100, 0, "%"
    ),
}
_MOST_NAMED = 3
_SHARES_OF_A_NORM = (0.25, 0.5, 0.75, 1)  # so the darkest areas are those that meet it


def grouping_label(column: str) -> str:
    return tr("Zone") if column == EACH_ZONE else column


def what_is_lacking(found: Overview) -> str:
    total = found.total
    if not total["residents"]:
        return ""
    counts = {"volunteers": total["volunteers_lacking"], "aeds": total["aeds_lacking"]}
    lacking = [wording.rows_in_words(kind, count) for kind, count in counts.items() if count]
    if not lacking:
        return tr("The norms are met everywhere.")
    return tr("To meet the norms everywhere, add {lacking}.", lacking=listed(lacking))


def league(found: Overview, moment: Moment, indicator: str) -> ShownTable:
    """The indicator that ranks them comes first, with its interval."""
    rows = _under_the_total(found, moment, indicator)
    ranked_by = INDICATORS[indicator]
    columns: list[Column] = [
        ("#", "rank", "{:.0f}"),
        (grouping_label(found.by), "name", None),
        (ranked_by.header, indicator, ranked_by.spell),
    ]
    if indicator in SIMULATED:
        columns.append(("±", f"{indicator}_margin", lambda m: wording.margin(ranked_by.scale * m)))
    columns += [
        (other.header, name, other.spell) for name, other in INDICATORS.items() if name != indicator
    ]
    columns.append((tr("Extra survivors"), "extra_survivors", wording.number))
    return ShownTable(rows, columns)


def against_the_norms(found: Overview) -> ShownTable:
    """The areas that lack most come first."""
    rows = _under_the_total(found, "overall", "survival")
    rows = rows.sort_values(["aeds_lacking", "volunteers_lacking"], ascending=False, kind="stable")
    volunteers, near = INDICATORS["volunteers_per_1000"], INDICATORS["near_aed_share"]
    columns: list[Column] = [
        (grouping_label(found.by), "name", None),
        (tr("Residents"), "residents", wording.whole),
        (volunteers.header, "volunteers_per_1000", volunteers.spell),
        (tr("Volunteers lacking"), "volunteers_lacking", wording.whole),
        (near.header, "near_aed_share", near.spell),
        (tr("AEDs lacking"), "aeds_lacking", wording.whole),
    ]
    return ShownTable(rows, columns)


def league_with_lacks(found: Overview) -> ShownTable:
    """In one table, for print."""
    rows, columns = league(found, "overall", "survival")
    of_the_norms = against_the_norms(found).columns
    lacks = [column for column in of_the_norms if column[1].endswith("_lacking")]
    return ShownTable(rows, [*columns, *lacks])


def norms_in_words(found: Overview) -> str:
    parameters = found.programme.parameters
    return tr(
        "The norms: {volunteers:.3g}% of residents volunteer, and {near:.3g}% live within "
        "{distance_m:,.0f} m of an AED that is always open.",
        volunteers=100 * parameters.norm_volunteer_share,
        near=100 * parameters.norm_near_aed_share,
        distance_m=parameters.norm_aed_distance_m,
    )


def unranked(table: pd.DataFrame, moment: Moment = "overall") -> str:
    """Of a `league`: how many areas had too few incidents, if any."""
    count = int((table["rank"].isna() & (table["arrests"] > 0) & (table["id"] != "")).sum())
    if not count:
        return ""
    return tr_count(
        "{count:,} area has under {least} simulated incidents, and no rank.",
        "{count:,} areas have under {least} simulated incidents, and no rank.",
        count,
        least=least_to_rank(moment),
    )


def how_to_read(found: Overview) -> str:
    parameters = found.programme.parameters
    first_h, last_h = DAY_HOURS
    return tr(
        "±: the 95% interval. In time: within {target_min:g} min of the call. Lead: on the "
        "services, when a volunteer is first. Near: within {distance_m:,.0f} m of an AED that is "
        "always open. Day: {first_h}:00 to {last_h}:00.",
        target_min=parameters.target_min,
        distance_m=parameters.norm_aed_distance_m,
        first_h=first_h,
        last_h=last_h,
    )


def worst_served(found: Overview) -> str:
    """It names no more than a third of the areas that have a rank."""
    ranked = found.league().dropna(subset="rank")
    names = list(ranked["name"][::-1][: min(_MOST_NAMED, len(ranked) // 3)])
    return tr("Worst served: {shown}.", shown=Message.joined(names, ", ")) if names else ""


def shading(found: Overview, moment: Moment, indicator: str) -> Shading:
    """By area. Day and night share their classes."""
    own = INDICATORS[indicator]

    def ranked_values(moment: Moment) -> Floats:
        table = found.league(moment, indicator).sort_index()
        return np.where(table["rank"].notna(), own.scale * table[indicator], np.nan)

    title = fmt("{} ({})", own.title, own.unit) if own.unit else tr(own.title)
    if moment != "overall" and indicator in SIMULATED:
        title = fmt("{}, {}", title, wording.when(moment))
    breaks = quantile_breaks(ranked_values("overall"))
    if norm := _norm(found, indicator):
        breaks = [round(own.scale * norm * share, 6) for share in _SHARES_OF_A_NORM]
    return Shading.of(title, ranked_values(moment), breaks=breaks)


def answer(found: Overview) -> Answer:
    table = league_with_lacks(found)
    without_rank = unranked(table.rows)
    lines = [
        wording.headline(found.headline),
        norms_in_words(found),
        what_is_lacking(found),
        without_rank and wording.joined(without_rank, tr("More --incidents rank more of them.")),
        how_to_read(found),
        wording.sentence(found.caveats),
        wording.NOT_FOR_DISPATCH,
    ]
    return Answer(lines, [table])


def _norm(found: Overview, indicator: str) -> float | None:
    parameters = found.programme.parameters
    return {
        "volunteers_per_1000": 1000 * parameters.norm_volunteer_share,
        "near_aed_share": parameters.norm_near_aed_share,
    }.get(indicator)


def _under_the_total(found: Overview, moment: Moment, indicator: str) -> pd.DataFrame:
    total = found.total_row(moment).assign(id="", name=tr("Total"))
    return pd.concat([total, found.league(moment, indicator)], ignore_index=True)
