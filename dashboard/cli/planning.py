"""Commands that plan AED sites and volunteers."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from dashboard.cli import options, outputs
from dashboard.cli.options import (
    AsJson,
    ScenarioName,
    Seed,
    Settings,
    StudyName,
    output,
    records,
)
from data.text.errors import InputError
from data.text.language import fmt, shown, tr, tr_count

if TYPE_CHECKING:
    from dashboard.analyses.measures import Simulation
    from dashboard.analyses.posting import Posting
    from data.study.parameters import Parameters


def site(
    study: StudyName,
    add: Annotated[int | None, typer.Option(min=0, help="Place this many new AEDs.")] = None,
    total: Annotated[
        int | None, typer.Option(min=0, help="Place this many in all, moving existing ones.")
    ] = None,
    cabinets: Annotated[
        int | None, typer.Option(min=0, help="Put up to this many in a 24-hour cabinet.")
    ] = None,
    money: Annotated[
        float | None, typer.Option(min=0, help="Spend this on devices, moves and cabinets.")
    ] = None,
    method: Literal["facility", "screening", "coverage"] = "facility",
    fix: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ID", help="A site that must be in the plan, such as A7 or 'Site 51.58 4.77'."
        ),
    ] = None,
    rule_out: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="A site that may not be.")
    ] = None,
    seed: Seed = 0,
    save: options.Save = None,
    scenario: ScenarioName = None,
    profile: options.Profile = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Where AEDs should go, judged on fresh simulated incidents."""
    from dashboard.analyses.siting.plan import AFTER, BEFORE, SiteQuestion, plan_sites
    from dashboard.present import wording
    from data.resolve.site_options import with_site_rules

    ask: Any
    ask, amount = options.exactly_one(add=add, total=total, cabinets=cabinets, money=money)
    outputs.check([outputs.saved_copy(save)], [study])
    content = options.load_content(study, scenario, profile, settings)
    setting = with_site_rules(content.setting, fix or [], rule_out or [])
    found = plan_sites(setting, SiteQuestion(ask, amount, method, seed), options.show_progress)
    options.show_progress(1)
    caveats, survivors = setting.caveats(), found.plausible_survivors()
    equity: dict[str, Any] = {}
    equity_lines = options.equity(setting, found.equity_price, equity)
    output(
        as_json,
        {
            **equity,
            "before": _verdict(found.run, BEFORE),
            "after": _verdict(found.run, AFTER),
            "gain": vars(found.gain),
            "gap": found.gap,
            "team": vars(found.team),
            "cost": found.cost,
            "upkeep_per_year": found.upkeep_per_year,
            "cost_per_extra_survivor": found.cost_per_survivor,
            "plausible": {
                "extra_survivors": options.plausible(survivors),
                "cost_per_extra_survivor": {
                    "low": found.cost_for(survivors.high),
                    "high": found.cost_for(survivors.low),
                },
            },
            "service_levels": found.level_notes,
            "caveats": caveats,
            "sites": records(found.with_every_gain()) if as_json else [],
        },
        [
            tr(
                "Survival goes from {before:.2%} to {after:.2%} ({chance}).",
                before=found.run.mean(BEFORE, "survival").mean,
                after=found.run.mean(AFTER, "survival").mean,
                chance=wording.by_chance(found.gain),
            ),
            wording.plan_worth(found, survivors),
            wording.plan_costs(found),
            *equity_lines,
            tr_count(
                "{count:,} AED stays as it is.",
                "{count:,} AEDs stay as they are.",
                found.count("keep"),
            ),
            wording.siting_method(found.team.cpr, found.team.aed, found.gap),
            *found.level_notes,
            wording.sentence(caveats),
            wording.NOT_FOR_DISPATCH,
            *options.save_adopted(save, content, found.adopted()),
        ],
        found.sites[found.sites["status"] != "keep"],
        [
            (tr("Site"), "id", None),
            (tr("Where"), "name", None),
            (tr("Plan"), "status", lambda status: tr(wording.SITE_STATUSES[status])),
            (tr("From"), "from_id", None),
            (tr("Latitude"), "lat", "{:.5f}"),
            (tr("Longitude"), "lon", "{:.5f}"),
            (tr("Own gain (points)"), "gain", lambda gain: fmt("{:.4f}", 100 * gain)),
        ],
    )


def allocate(
    study: StudyName,
    zone_cap: Annotated[
        int | None,
        typer.Option(min=0, help="Most volunteers per zone. Default: 10; 0 lifts the cap."),
    ] = None,
    recruit: Annotated[
        int | None, typer.Option(min=0, max=20_000, help="Also say where to recruit this many.")
    ] = None,
    target_minutes: Annotated[
        float | None,
        typer.Option(min=0, help="Also say how many recruits save this many minutes a year."),
    ] = None,
    target_share: Annotated[
        float | None,
        typer.Option(
            min=0,
            max=1,
            help="Also say how many each zone needs, for a shock in time for this share.",
        ),
    ] = None,
    aim: options.Aim = None,
    save: options.Save = None,
    scenario: ScenarioName = None,
    profile: options.Profile = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Post volunteers to zones by risk, and say where to recruit."""
    from dashboard.analyses import recruiting
    from dashboard.analyses.posting import can_post, post_volunteers
    from dashboard.analyses.shortfall import shortfall
    from dashboard.present import wording

    outputs.check([outputs.saved_copy(save)], [study])
    if save and recruit is None and target_minutes is None:
        raise InputError(
            tr("--save adopts recruits, so it goes with --recruit or --target-minutes.")
        )
    content = options.load_content(study, scenario, profile, settings, aim, zone_cap=zone_cap)
    setting = content.setting
    found = post_volunteers(setting) if can_post(setting) else None
    caveats = setting.caveats()
    if found:
        data, lines = _posting(found, setting.parameters)
    else:
        data, lines = {"objective": None, "assignments": []}, []
        caveats = [*caveats, tr("nobody is posted, as the study has no list of volunteers")]
    today = recruiting.headline(setting)
    data = {**today.measures, "caveats": caveats, **data}
    lines.insert(0, wording.headline(today))
    if recruit is not None or target_minutes is not None:
        asked, amount = options.exactly_one(recruit=recruit, target_minutes=target_minutes)
        more = (
            recruiting.recruit(setting, int(amount))
            if asked == "recruit"
            else recruiting.recruit_to_reach(setting, amount, "minutes")
        )
        chosen = more.zones[more.zones["recruits"] > 0].sort_values("recruits", ascending=False)
        data["recruitment"] = {
            "recruits": more.count,
            **{f"extra_{unit}": more.extra(more.after, unit) for unit in ("minutes", "survivors")},
            **{
                f"extra_{unit}_by_population": more.extra(more.by_population, unit)
                for unit in ("minutes", "survivors")
            },
            "before": more.before.measures,
            "after": more.after.measures,
            "zones": records(chosen),
        }
        lines += [
            wording.recruits_save(more),
            tr(
                "Recruit {where}.",
                where=", ".join(
                    tr("{count} in {zone}", count=z.recruits, zone=z.zone)
                    for z in chosen.itertuples()
                ),
            )
            if more.count
            else "",
            *options.equity(setting, more.equity_price, data),
            *options.save_adopted(save, content, more.adopted),
        ]
    if target_share is not None:
        options.exactly_one(target_share=target_share)
        minutes = setting.parameters.target_min
        zones = shortfall(setting, minutes, options.show_progress).zones(target_share)
        options.show_progress(1)
        data["shortfall"] = records(zones)
        lines += [
            wording.zones_need(zones, moment, target_share, minutes) for moment in ("day", "night")
        ]
        lines.append(wording.SHORTFALL_METHOD)
    output(
        as_json,
        data,
        [*lines, wording.sentence(caveats)],
        found.comparison if found else None,
        wording.POSTING_COLUMNS,
    )


def _posting(found: "Posting", parameters: "Parameters") -> tuple[dict[str, Any], list[str]]:
    learned = found.risk.learned
    data = {
        "objective": found.objective,
        "uncovered_priority_zones": found.uncovered["id"].tolist(),
        "comparison": records(found.comparison),
        "risk": {
            "explanation": found.risk.explanation,
            "score": learned and learned.score,
            "baseline_score": learned and learned.baseline_score,
        },
        "assignments": records(found.assignments.drop(columns=["volunteer_row", "zone_row"])),
    }
    return data, [
        tr(
            "{available:,} volunteers are available on {day} from {window_start_h}:00 to "
            "{window_end_h}:00. --json lists each assignment.",
            available=found.available,
            day=tr(parameters.window_day),
            window_start_h=parameters.window_start_h,
            window_end_h=parameters.window_end_h,
        ),
        tr(
            "Risky zones with nobody: {zones}.",
            zones=", ".join(map(shown, found.uncovered["zone"])) or tr("none"),
        ),
        found.risk.explanation,
    ]


def _verdict(run: "Simulation", arm: int) -> dict[str, Any]:
    return run.headline(arm).measures | {
        "survival": vars(run.mean(arm, "survival")),
        "shock_within_target": run.mean(arm, "shock_in_time").mean,
        "cpr_within_target": run.mean(arm, "cpr_in_time").mean,
        "aeds": len(run.arms[arm].aeds),
    }
