"""The sites that a question may choose from, and the limits that it sets."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from data.resolve.candidate_sites import candidates, with_places
from data.resolve.programme import Programme
from data.study.hours import ALWAYS, Timetable
from data.study.levers import AED_LEVERS
from data.study.parameters import Parameters
from data.text.errors import InputError
from data.text.message import Message
from optim.arrays import Bools, Floats
from optim.sites.facility import SiteLimits
from optim.sites.prices import SitePrices

Ask = Literal["add", "total", "cabinets", "money"]
EXISTING = "existing"
CANDIDATE = "candidate"
CABINET = "cabinet"
OVER_THE_BORDER = "over_the_border"  # of the area in view: it counts, and stays as it is


@dataclass(frozen=True)
class SiteOptions:
    """A cabinet is a second row at its AED's place, open at all hours."""

    table: pd.DataFrame  # id, name, lon, lat, kind
    xy: Floats
    hours: Timetable
    limits: SiteLimits
    start: Bools

    def of_kind(self, kind: str) -> Bools:
        mask: Bools = (self.table["kind"] == kind).to_numpy()
        return mask


def with_site_rules(programme: Programme, fixed: list[str], ruled_out: list[str]) -> Programme:
    aeds = set(programme.aeds.frame["id"])
    count = programme.parameters.candidate_count
    fixed, ruled_out = (
        with_places(sites, programme.study, count, aeds) for sites in (fixed, ruled_out)
    )
    known = {*aeds, *candidates(programme.study, count, (*fixed, *ruled_out))["id"]}
    if unknown := [site for site in (*fixed, *ruled_out) if site not in known]:
        raise InputError(
            Message(
                "There is no site {unknown!r}. Use an AED's id, or an id from a plan.",
                unknown=unknown[0],
            )
        )
    if both := set(fixed) & set(ruled_out):
        raise InputError(Message("{both} is both fixed and ruled out. Choose one.", both=min(both)))
    scenario = programme.scenario
    rules = {
        "fixed_sites": (*scenario.fixed_sites, *fixed),
        "ruled_out_sites": (*scenario.ruled_out_sites, *ruled_out),
    }
    return Programme(programme.study, scenario.with_changes(**rules))


def ruled_out_candidates(programme: Programme) -> pd.DataFrame:
    """Columns id, name, lon and lat, for the ruled-out sites at which no AED stands."""
    ruled_out = programme.scenario.ruled_out_sites
    if not ruled_out:
        return pd.DataFrame(columns=["id", "name", "lon", "lat"])
    rows = _candidate_rows(programme)
    return rows.loc[rows["id"].isin(ruled_out), ["id", "name", "lon", "lat"]]


def site_options(programme: Programme, ask: Ask, amount: float) -> SiteOptions:
    parameters = programme.parameters
    scenario = programme.scenario
    aeds = programme.aeds_in_reach
    standing = pd.DataFrame(aeds.frame.drop(columns="geometry")).assign(
        lon=aeds.lon_lat[:, 0], lat=aeds.lon_lat[:, 1], kind=EXISTING
    )
    standing.loc[len(programme.aeds) :, "kind"] = OVER_THE_BORDER
    existing = standing[: len(programme.aeds)]
    new = _candidate_rows(programme)
    part_time = ~programme.aed_hours.always
    if ask == "money":
        # Nobody can count on a cabinet for someone's private AED.
        is_ours = existing["id"].isin(_at_our_disposal(programme)).to_numpy()
        part_time &= is_ours | ~programme.aed_hours.never
    cabinets = existing[part_time].assign(kind=CABINET, hours=ALWAYS, access="")
    extra = {"add": [new], "total": [new], "cabinets": [cabinets], "money": [new, cabinets]}[ask]
    extra = [rows[~rows["id"].isin(scenario.ruled_out_sites)] for rows in extra]
    table = pd.concat([standing, *extra], ignore_index=True)
    if table.empty:
        raise InputError(
            Message("There are no AEDs to put in a cabinet. Add AEDs on the Study page first.")
        )

    is_old, is_new, is_cabinet, is_over = (
        table["kind"].to_numpy() == k for k in (EXISTING, CANDIDATE, CABINET, OVER_THE_BORDER)
    )
    fixed = (table["id"].isin(scenario.fixed_sites).to_numpy() & ~is_cabinet) | is_over
    kept = fixed if ask == "total" else fixed | is_old
    place, _ = pd.factorize(table["id"])
    kept_places = np.bincount(place, kept) > 0
    count = len(standing)

    if ask == "money":
        prices = {lever.status: lever.one_off(parameters) for lever in AED_LEVERS}
        limits = replace(
            limits_for_money(table, programme, prices, amount),
            least=max(count, parameters.min_aeds),
            most=parameters.max_aeds,
        )
    else:
        cost = {"add": is_new, "total": is_old | is_new, "cabinets": is_cabinet}[ask].astype(float)
        over_the_border = count - len(existing)
        asked = int(amount)
        wanted = {"add": count + asked, "total": over_the_border + asked, "cabinets": count}[ask]
        limits = SiteLimits(cost, amount, wanted, wanted, place, kept_places)
    start = kept.copy()
    if ask == "total":
        # An existing AED that is ruled out must go.
        barred = table["id"].isin(scenario.ruled_out_sites).to_numpy() & ~kept
        limits = replace(limits, cost=np.where(barred, amount + 1, cost))
    _check(limits, start, parameters, ask)
    xy = programme.study.projection.to_metres(table[["lon", "lat"]].to_numpy(dtype=float))
    hours = Timetable.of(table["hours"], table["access"], parameters.unknown_hours)
    return SiteOptions(table[["id", "name", "lon", "lat", "kind"]], xy, hours, limits, start)


def limits_for_money(
    table: pd.DataFrame, programme: Programme, prices: dict[str, float], amount: float
) -> SiteLimits:
    """For the rows of `SiteOptions.table`. `prices` are by status: add, move and cabinet."""
    kind = table["kind"].to_numpy()
    is_fixed = table["id"].isin(programme.scenario.fixed_sites).to_numpy()
    place, _ = pd.factorize(table["id"])
    is_new = kind == CANDIDATE
    stays = ~is_new & ~table["id"].isin(_at_our_disposal(programme)).to_numpy()
    market = SitePrices(is_new, kind == CABINET, is_fixed | stays, place, **prices)
    return market.limits(amount, programme.parameters.max_aeds)


def _at_our_disposal(programme: Programme) -> frozenset[str]:
    """The ids of the AEDs that money may move."""
    if programme.parameters.move_any_aed:
        return frozenset(programme.aeds.frame["id"])
    return programme.movable_aeds


def _check(limits: SiteLimits, start: Bools, parameters: Parameters, ask: Ask) -> None:
    if not (parameters.min_aeds <= limits.most and limits.least <= parameters.max_aeds):
        raise InputError(
            Message(
                "That makes {least:,} AEDs, outside the allowed {min_aeds:,} to {max_aeds:,}. "
                "Change the number, or min_aeds and max_aeds.",
                least=limits.least,
                min_aeds=parameters.min_aeds,
                max_aeds=parameters.max_aeds,
            )
        )
    spent = limits.cost[start].sum()
    if start.sum() > limits.most or spent > limits.budget + 1e-9:
        raise InputError(
            Message(
                "The fixed sites alone exceed what was asked for. Free a site, or ask for more."
            )
        )
    vacant = ~np.isin(limits.place, limits.place[start]) & (limits.cost <= limits.budget)
    needed = max(0, limits.least - int(start.sum()))
    if needed > vacant.sum() and ask != "money":
        raise InputError(
            Message(
                "There are sites for only {start:,} AEDs, not {least:,}. Ask for fewer, or allow "
                "more candidate sites.",
                start=start.sum() + vacant.sum(),
                least=limits.least,
            )
        )
    if (
        needed > vacant.sum()
        or spent + np.sort(limits.cost[vacant])[:needed].sum() > limits.budget + 1e-9
    ):
        raise InputError(
            Message(
                "The money does not reach the least number of {least:,} AEDs. Raise it.",
                least=limits.least,
            )
        )


def _candidate_rows(programme: Programme) -> pd.DataFrame:
    scenario = programme.scenario
    rows = candidates(
        programme.study,
        programme.parameters.candidate_count,
        (*scenario.fixed_sites, *scenario.ruled_out_sites),
    )
    rows = rows.assign(kind=CANDIDATE, hours=ALWAYS, access="")
    return rows[~rows["id"].isin([aed.id for aed in programme.combined.aeds.added])]
