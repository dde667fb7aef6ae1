"""Numbers and findings in plain words, shared by the pages, the commands and the report."""

import math
from collections.abc import Iterable

from dashboard.analyses.equity import EquityPrice
from dashboard.analyses.measures import Headline
from dashboard.analyses.plausible import PlausibleRange
from dashboard.present.tables import Column
from data.resolve.programme import Programme
from data.text.language import fmt, shown, tr, tr_count
from data.text.message import Message, capitalised, listed
from optim.dispatch.strategies import STRATEGIES
from optim.model.tally import Estimate

AIMS = {"minutes": Message("Minutes saved"), "survivors": Message("Extra survivors")}
YEARLY = {
    "minutes": Message("Minutes saved a year"),
    "survivors": Message("Extra survivors a year"),
    "trips": Message("Trips a year"),
    "alerts": Message("Alerts a year"),
}
MOMENTS = {"day": Message("By day"), "night": Message("By night")}
ORIGINS = {
    "measured": Message("your own, measured"),
    "chosen": Message("chosen"),
    "published": Message("published"),
    "assumed": Message("assumed"),
    "placeholder": Message("placeholder"),
}
NO_ARRESTS = Message(
    "This study has no cardiac arrests, so no plan can save anyone. Add incidents on the Study "
    "page, or give the zones a rate."
)
NOT_FOR_DISPATCH = Message("Survival is a model estimate. For planning, not for live dispatch.")


def percent(share: float, digits: int = 1) -> str:
    return fmt("{:.{}f}%", 100 * share, digits)


def whole(value: float) -> str:
    return fmt("{:,.0f}", value)


def digits_that_matter(value: float) -> int:
    size = abs(value)
    return 0 if size >= 100 or size == 0 else 1 if size >= 1 else 2 if size >= 0.02 else 3


def number(value: float) -> str:
    return fmt("{:,.{}f}", value, digits_that_matter(value))


def signed(value: float, digits: int = 1) -> str:
    return fmt("{:+,.{}f}", round(value, digits) + 0.0, digits).replace("-", "−")


def signed_points(difference: float) -> str:
    """A difference between two shares, in percentage points."""
    return signed(100 * difference, 2 if abs(difference) < 0.01 else 1)


def points(difference: float) -> str:
    return tr("{amount} points", amount=signed_points(difference))


def between(low: str, high: str) -> str:
    return tr("{low} to {high}", low=low, high=high)


def points_interval(estimate: Estimate) -> str:
    digits = 2 if abs(estimate.mean) < 0.01 else 1
    return between(signed(100 * estimate.low, digits), signed(100 * estimate.high, digits))


def margin(value: float) -> str:
    """Half an interval, which should not be rounded to nothing."""
    digits = 0 if value >= 10 or not value else 1 if value >= 0.095 else 2 if value >= 0.005 else 3
    return fmt("{:,.{}f}", value, digits)


def with_margin(estimate: Estimate) -> str:
    return f"{number(estimate.mean)} ± {margin(estimate.margin)}"


def recruits(count: int) -> str:
    return tr_count("{count:,} recruit", "{count:,} recruits", count)


def unaided(figure: str) -> str:
    return tr("without volunteers: {figure}", figure=figure)


def today(figure: str, programme: Programme) -> str:
    """What a plan is set against. With adopted plans, that is no longer today."""
    if programme.scenario.plans:
        return tr("as adopted: {figure}", figure=figure)
    return tr("today: {figure}", figure=figure)


def lives(value: float) -> str:
    """To two digits, as a small gain is a small fraction of a life."""
    digits = 1 - math.floor(math.log10(abs(value))) if round(value, 4) else 0
    return fmt("{:,.{}f}", round(value, 4) + 0.0, min(max(digits, 0), 4)).replace("-", "−")


def signed_lives(value: float) -> str:
    return "+" * (round(value, 4) > 0) + lives(value)


def close_number(value: float) -> str:
    """With one digit more, for two figures that lie close together."""
    if abs(value) < 1:
        return lives(value)
    return fmt("{:,.2f}", value) if abs(value) < 10 else number(value)


def signed_whole(value: float) -> str:
    return signed(value, 0) if round(value) else "0"


def joined(*sentences: str) -> str:
    return shown(Message.joined(sentences))


def sentence(clauses: Iterable[str]) -> str:
    text = Message.joined(dict.fromkeys(clauses), "; ")
    return fmt("{}.", capitalised(text)) if text else ""


def roughly(value: float) -> float:
    return float(format(value, ".2g"))


def span(found: PlausibleRange) -> str:
    ends = (
        whole(end) if end >= 10 else number(end) for end in map(roughly, (found.low, found.high))
    )
    return between(*ends).replace("-", "−")


def depends_on(found: PlausibleRange) -> str:
    return (
        tr("It depends most on {drivers}.", drivers=listed([*map(tr, found.drivers)]))
        if found.drivers
        else ""
    )


def workload(count: float, unit: str) -> str:
    if unit == "trips":
        return tr_count("{count:,.0f} trip", "{count:,.0f} trips", count)
    return tr_count("{count:,.0f} alert", "{count:,.0f} alerts", count)


def equity_costs(price: EquityPrice) -> str:
    if not (price.in_all or price.in_worst_zones):
        return tr("Favouring the worst-served zones changes nothing here.")
    theirs, overall = (
        signed(change, 2 if abs(change) >= 0.02 else 3)
        for change in (price.in_worst_zones, price.in_all)
    )
    return tr(
        "Favouring the worst-served zones means {theirs} survivors a year there, and {overall} in "
        "all.",
        theirs=theirs,
        overall=overall,
    )


def headline(found: Headline) -> str:
    return tr(
        "Survival is an estimated {survival}, against {without_volunteers_survival} without "
        "volunteers. A year brings about {extra_survivors} extra survivors and "
        "{minutes_saved:,.0f} minutes saved, for {alerts:,.0f} alerts and {trips:,.0f} trips.",
        survival=percent(found.survival),
        without_volunteers_survival=percent(found.without_volunteers_survival),
        extra_survivors=number(found.extra_survivors),
        minutes_saved=found.minutes_saved,
        alerts=found.alerts,
        trips=found.trips,
    )


def when(moment: str) -> str:
    return tr("by day") if moment == "day" else tr("by night")


FIELD_COLUMNS: list[Column] = [
    (Message("Measure"), "measure", None),
    (Message("Observed"), "observed", shown),
    (Message("Modelled"), "modelled", shown),
    (Message("Verdict"), "verdict", None),
    (Message("Source"), "source", None),
]


def strategy_line(name: str) -> str:
    return fmt("{}: {}", tr(STRATEGIES[name].label), tr(STRATEGIES[name].summary))


def opening_hours(hours: str) -> str:
    """As the study has them, but for Heartreach's own words."""
    own = {"": tr("hours unknown"), "off": tr("never"), "limited": tr("limited")}
    return own.get(hours, hours)


def rows_in_words(kind: str, count: int) -> str:
    """So many of what a layer holds."""
    return {
        "streets": tr_count("{count:,} street", "{count:,} streets", count),
        "zones": tr_count("{count:,} zone", "{count:,} zones", count),
        "aeds": tr_count("{count:,} AED", "{count:,} AEDs", count),
        "volunteers": tr_count("{count:,} volunteer", "{count:,} volunteers", count),
        "incidents": tr_count("{count:,} incident", "{count:,} incidents", count),
        "stations": tr_count("{count:,} station", "{count:,} stations", count),
        "candidates": tr_count(
            "{count:,} candidate AED site", "{count:,} candidate AED sites", count
        ),
        "footfall": tr_count("{count:,} footfall count", "{count:,} footfall counts", count),
        "backdrop": tr_count("{count:,} background shape", "{count:,} background shapes", count),
    }[kind]
