"""Today's AEDs and a plan of sites, in words and tables."""

import pandas as pd

from dashboard.analyses.aeds import AedsToday
from dashboard.analyses.sites import AedPlan
from dashboard.present import purchase_wording, wording
from dashboard.present.tables import Answer, Column, Figure, ShownTable
from data.resolve.programme import Programme
from data.resolve.site_options import ruled_out_candidates
from data.text.language import shown, tr, tr_count
from data.text.message import Message, capitalised, listed
from optim.model.tally import Estimate

SITE_STATUSES = {
    "add": Message("Add"),
    "move": Message("Move here"),
    "cabinet": Message("Cabinet"),
    "remove": Message("Remove"),
    "keep": Message("Keep"),
}


def today_lead(programme: Programme, today: AedsToday | None) -> str:
    """`today` is None until it has been worked out."""
    if not programme.aeds:
        return tr("This study has no AEDs yet. Click the map to add one, or find the best sites.")
    aeds = wording.rows_in_words("aeds", len(programme.aeds))
    target = programme.parameters.target_min
    if today is None:
        return tr(
            "With {aeds}, how many patients get a shock within {target:g} minutes?",
            aeds=aeds,
            target=target,
        )
    day, night = today.now.by_day_and_night("shock_in_time")
    return tr(
        "With {aeds}, {day:.1%} of patients get a shock within {target:g} minutes by day, and "
        "{night:.1%} by night.",
        aeds=aeds,
        day=day,
        target=target,
        night=night,
    )


def today_figures(today: AedsToday) -> list[Figure]:
    now = today.now
    target = now.programme.parameters.target_min

    def share(estimate: Estimate) -> str:
        return wording.percent(estimate.mean)

    if today.has_changes:
        # Of all survivors, as a quicker ambulance leaves fewer for the volunteers to save.
        gain = wording.signed_lives(today.change.survivors.mean)
        last = Figure(tr("Your changes"), gain, tr("survivors a year"))
        shock = tr("before: {figure}", figure=share(today.unchanged.shock_within_target))
        survival = tr("before: {figure}", figure=share(today.unchanged.survival))
    else:
        survivors = wording.number(now.extra_survivors.mean)
        last = Figure(tr("Extra survivors a year"), survivors, wording.unaided("0"))
        shock = wording.unaided(share(now.unaided_shock_within_target))
        survival = wording.unaided(share(now.without_volunteers_survival))
    return [
        Figure(tr("Expected survival"), share(now.survival), survival),
        Figure(
            tr("Shock within {minutes:g} min", minutes=target),
            share(now.shock_within_target),
            shock,
        ),
        Figure(
            tr("CPR within {minutes:g} min", minutes=target),
            share(now.cpr_within_target),
            wording.unaided(share(now.unaided_cpr_within_target)),
        ),
        last,
    ]


def lead(found: AedPlan) -> str:
    added, moved, fitted, removed = map(found.count, ("add", "move", "cabinet", "remove"))
    steps = [
        step
        for count, step in (
            (added, tr_count("adding {count:,} AED", "adding {count:,} AEDs", added)),
            (moved, tr_count("moving {count:,} AED", "moving {count:,} AEDs", moved)),
            (fitted, tr_count("fitting {count:,} cabinet", "fitting {count:,} cabinets", fitted)),
            (removed, tr_count("removing {count:,} AED", "removing {count:,} AEDs", removed)),
        )
        if count
    ]
    gain = found.extra_survivors.mean
    lives = wording.lives(abs(gain))
    if not found.programme.arrests_per_year:
        return tr(wording.NO_ARRESTS)
    if not steps:
        return tr("No change to the AEDs does better than leaving them as they are.")
    if gain < 0:
        return tr(
            "What you ask costs about {lives} lives a year, even by {steps}.",
            lives=lives,
            steps=listed(steps),
        )
    return capitalised(
        tr("{steps} would save about {lives} more lives a year.", steps=listed(steps), lives=lives)
    )


def figures(found: AedPlan) -> list[Figure]:
    before = found.before
    programme = found.programme
    return [
        Figure(
            tr("Survivors gained a year"),
            wording.lives(found.extra_survivors.mean),
            tr("on top of {yearly}", yearly=wording.number(before.extra_survivors.mean)),
        ),
        Figure(
            tr("Expected survival"),
            wording.percent(found.after.survival.mean, 2),
            wording.today(wording.percent(before.survival.mean, 2), programme),
        ),
        Figure(
            tr("Shock within {minutes:g} min", minutes=programme.parameters.target_min),
            wording.percent(found.after.shock_within_target.mean),
            wording.today(wording.percent(before.shock_within_target.mean), programme),
        ),
        Figure(
            tr("Cost per survivor"),
            purchase_wording.cost_per_survivor(found),
            tr("upkeep included"),
        ),
    ]


def costs(found: AedPlan) -> str:
    parameters = found.programme.parameters
    said = tr(
        "Costs are {cost} once, and {upkeep_per_year} of upkeep a year for {years:g} years. They "
        "leave out the patients' care.",
        cost=parameters.money(found.cost),
        upkeep_per_year=parameters.money(found.upkeep_per_year),
        years=parameters.budget_years,
    )
    life_years = parameters.device_life_years
    if found.count("add") and parameters.budget_years > life_years:
        again = tr("A new AED is bought again after {years:g} years.", years=life_years)
        return wording.joined(said, again)
    return said


def method(found: AedPlan) -> str:
    return tr(
        "The sites were picked for a team of {cpr} who run and {aed} who fetch, and are within "
        "{gap:.1%} of its best gain. The figures are those of this scenario's own strategy.",
        cpr=found.team.cpr,
        aed=found.team.aed,
        gap=found.gap,
    )


def sites(found: AedPlan) -> ShownTable:
    """Those that are ruled out head the list."""
    planned = purchase_wording.titled(found.sites, found.programme)
    what = planned["status"].map(_status).astype(object)
    what = what.mask(planned["status"] == "move", purchase_wording.moves_here(planned))
    barred = ruled_out(found.programme)[["id", "title"]].assign(what=tr("Ruled out"))
    columns: list[Column] = [
        (tr("Where (click to fix or rule out)"), "title", None),
        (tr("Plan"), "what", None),
        _own_gain(found),
    ]
    return ShownTable(pd.concat([barred, planned.assign(what=what)]), columns)


def ruled_out(programme: Programme) -> pd.DataFrame:
    """The candidate sites that are ruled out, with a `title`."""
    return purchase_wording.titled(ruled_out_candidates(programme).assign(from_id=None), programme)


def before_and_after(found: AedPlan) -> ShownTable:
    minutes = found.programme.parameters.target_min
    measures: list[Column] = [
        (tr("Survival"), "survival", "{:.2%}"),
        (tr("Mean min to CPR"), "cpr_min", "{:.1f}"),
        (tr("Mean min to shock"), "shock_min", "{:.1f}"),
        (tr("CPR in {minutes:g} min", minutes=minutes), "cpr_within_target", "{:.0%}"),
        (tr("Shock in {minutes:g} min", minutes=minutes), "shock_within_target", "{:.0%}"),
        (tr("Ambulance first"), "ambulance_first", "{:.0%}"),
    ]
    rows = pd.DataFrame(
        {"case": shown(title), "aeds": len(case.programme.aeds)}
        | {name: getattr(case, name).mean for _, name, _ in measures}
        for title, case in found.cases.items()
    )
    return ShownTable(rows, [("", "case", None), (tr("AEDs"), "aeds", "{:,}"), *measures])


def answer(found: AedPlan) -> Answer:
    margin = wording.margin(100 * found.change.survival.margin)
    lines = [
        lead(found),
        tr(
            "Estimated survival goes from {before:.2%} to {after:.2%} ({chance}).",
            before=found.before.survival.mean,
            after=found.after.survival.mean,
            chance=tr("±{difference} points by chance alone", difference=margin),
        ),
        *_worth_and_costs(found),
        wording.equity_costs(found.equity) if found.equity else "",
        tr_count(
            "{count:,} AED stays as it is.", "{count:,} AEDs stay as they are.", found.count("keep")
        ),
        method(found),
        *found.warnings,
        wording.sentence(found.caveats),
        wording.NOT_FOR_DISPATCH,
    ]
    columns: list[Column] = [
        (tr("Site"), "id", None),
        (tr("Where"), "name", None),
        (tr("Plan"), "status", _status),
        (tr("From"), "from_id", None),
        *_place_columns(),
        _own_gain(found),
    ]
    return Answer(lines, [ShownTable(found.sites[found.sites["status"] != "keep"], columns)])


def _worth_and_costs(found: AedPlan) -> list[str]:
    return [purchase_wording.worth(found, found.plausible_survivors()), costs(found)]


def _place_columns() -> list[Column]:
    return [(tr("Latitude"), "lat", "{:.5f}"), (tr("Longitude"), "lon", "{:.5f}")]


def _status(status: str) -> str:
    return tr(SITE_STATUSES[status])


def _own_gain(found: AedPlan) -> Column:
    arrests = found.programme.arrests_per_year
    return tr("Lives a year"), "gain", lambda gain: wording.lives(gain * arrests)
