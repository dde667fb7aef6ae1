"""What a plan of AED sites and a budget say alike: their worth, and where their AEDs go."""

from collections.abc import Callable

import pandas as pd

from dashboard.analyses.costs import Costs
from dashboard.analyses.plausible import PlausibleRange
from dashboard.analyses.purchase import Purchase
from dashboard.analyses.result import without_shapes
from dashboard.present import wording
from dashboard.present.aed_titles import aed_titles
from data.resolve.programme import Programme
from data.text.language import shown, tr


def worth(found: Purchase, survivors: PlausibleRange) -> str:
    if not found.programme.arrests_per_year:
        return tr(wording.NO_ARRESTS)
    least, most = found.costs.range_per_survivor(survivors).values()
    if least is None or not survivors.drivers:
        return tr("This plan adds no survivors, whatever is assumed.")
    price = price_range(found.programme.parameters.money, least, most)
    gained = tr(
        "Plausibly {span} survivors a year, at {price} each.",
        span=wording.span(survivors),
        price=price,
    )
    return wording.joined(gained, wording.depends_on(survivors))


def cost_per_survivor(found: Purchase) -> str:
    """To two digits, or a dash."""
    cost = found.cost_per_extra_survivor
    return shown(found.programme.parameters.money(wording.roughly(cost))) if cost else "–"


def terms(costs: Costs) -> str:
    scenario = costs.programme.scenario
    names = [name for lever in costs.units for name in (lever.one_off_name, lever.yearly_name)]
    if any(scenario.origin(name)[0] in ("assumed", "placeholder") for name in names):
        said = tr("Costs are assumed, and leave out the patients' care.")
    else:
        said = tr("Costs leave out the patients' care.")
    needs_owners = any(lever.status in ("move", "cabinet") for lever in costs.units)
    return wording.joined(said, tr("The owners of existing AEDs have to agree.") * needs_owners)


def price_range(money: Callable[[float], str], least: float, most: float | None) -> str:
    low = money(wording.roughly(least))
    return (
        wording.between(low, money(wording.roughly(most))) if most else tr("{low} or more", low=low)
    )


def titled(sites: pd.DataFrame, programme: Programme) -> pd.DataFrame:
    """A plan's sites with a `title`, and a `from_title` for an AED that moves there."""
    titles = aed_titles(programme.study, programme.aeds)
    own = sites["name"].where(sites["name"] != "", sites["id"]).map(shown)
    return without_shapes(sites).assign(
        title=sites["id"].map(titles).astype(object).fillna(own),
        from_title=sites["from_id"].map(titles),
    )


def moves_here(sites: pd.DataFrame) -> pd.Series:
    return (
        sites["from_title"]
        .map(lambda aed: tr("Move here: {aed}", aed=aed), na_action="ignore")
        .astype(object)
    )
