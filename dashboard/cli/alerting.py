"""The command for alert radii and rules."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from dashboard.cli import options, outputs
from dashboard.cli.options import AsJson, ScenarioName, Settings, StudyName, output, records
from data.text.errors import InputError
from data.text.language import tr

if TYPE_CHECKING:
    from data.resolve.setting import Setting


def rings(
    study: StudyName,
    retract: Annotated[
        Literal["never", "outer", "count", "waves"] | None,
        typer.Option(help="When open alerts are withdrawn, or whether they go out in waves."),
    ] = None,
    trips: Annotated[
        float | None, typer.Option(min=0, help="Optimise within this many trips a year.")
    ] = None,
    trips_per_volunteer: Annotated[
        float | None, typer.Option(min=0, help="The same, per volunteer.")
    ] = None,
    alerts: Annotated[
        float | None, typer.Option(min=0, help="Optimise within this many alerts a year.")
    ] = None,
    ring_number: Annotated[
        int | None, typer.Option("--rings", min=0, help="Use this many rings everywhere.")
    ] = None,
    stop_after: Annotated[
        int | None, typer.Option(min=1, help="With --rings, and --retract count or waves.")
    ] = None,
    density: Annotated[
        float | None, typer.Option(help="Volunteers per km², in every zone.")
    ] = None,
    in_use: Annotated[
        bool, typer.Option("--in-use", help="Also judge the rules of HartslagNu and GoodSAM.")
    ] = False,
    aim: options.Aim = None,
    save: options.Save = None,
    scenario: ScenarioName = None,
    profile: options.Profile = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """The best alert radius per zone within a budget, or else what the scenario's radii give."""
    from dashboard.analyses.radii import Radii, with_rings_everywhere
    from dashboard.analyses.waves import WaveVerdict
    from dashboard.present import wording

    budgets = {
        "trips": trips,
        "trips_per_volunteer": trips_per_volunteer,
        "alerts": alerts,
        "rings": ring_number,
    }
    asked, amount = options.exactly_one(**budgets) if set(budgets.values()) != {None} else ("", 0.0)
    outputs.check([outputs.saved_copy(save)], [study])
    if density is not None and not density > 0:
        raise InputError(
            tr("--density must be above 0. Leave it out to use the study's own volunteers.")
        )
    content = options.load_content(
        study,
        scenario,
        profile,
        settings,
        aim,
        retract=retract,
        density_per_km2=density,
        stop_after=stop_after,
    )
    setting, optimises = content.setting, asked not in ("", "rings")
    if stop_after and (optimises or setting.parameters.retract not in ("count", "waves")):
        raise InputError(
            tr(
                "--stop-after goes with --rings and --retract count or waves. Within a budget it "
                "is chosen per zone."
            )
        )
    if asked == "rings":
        setting = with_rings_everywhere(setting, int(amount))
    elif optimises:
        setting = setting.but(budget_in=asked.partition("_")[0])
    elif stop_after:
        setting = setting.but(stop_after={})
    radii, adopted = Radii(setting), setting.scenario
    extra: dict[str, Any] = {}
    said = []
    if optimises:
        best = radii.prepare(options.show_progress).optimum(
            amount * (radii.volunteers if asked == "trips_per_volunteer" else 1)
        )
        options.show_progress(1)
        plan, adopted = best.plan, radii.budgeted(radii.adopting(best.plan), best.budget)
        extra = {
            "gap": best.gap,
            f"minutes_per_extra_{radii.unit.removesuffix('s')}": best.minutes_per_extra_unit,
        }
        said = [wording.one_more_buys(radii, best)]
        said += options.equity(setting, lambda: radii.equity_price(best), extra)
    else:
        plan = radii.drawn()
    if radii.rule == "waves" and (verdict := WaveVerdict.of(radii, plan)):
        extra["of_alerting_everyone"] = vars(verdict)
        said += [wording.waves_spare(verdict), wording.waves_or_radii(verdict, radii)]
    if in_use:
        said += _rules_in_use(setting, extra)
    totals = plan.measures | {"trips_per_volunteer": plan.trips_per_volunteer}
    output(
        as_json,
        {**totals, **extra, "caveats": setting.caveats(), "zones": records(plan.zones)},
        [
            wording.headline(plan),
            tr(
                "That is {trips_per_volunteer} trips per volunteer.",
                trips_per_volunteer=wording.number(plan.trips_per_volunteer),
            ),
            *said,
            wording.sentence(setting.caveats()),
            *options.save_adopted(save, content, adopted),
        ],
        plan.zones,
        [
            (tr("Zone"), "zone", None),
            (tr("Radius (m)"), "radius_m", wording.whole),
            *[(tr("Rule"), "rule", None), (tr("Wave of"), "wave_size", wording.whole)]
            * (radii.rule == "waves"),
            (tr("Stop after"), "stop_after", wording.whole),
            (tr("Seconds saved"), "seconds_saved", "{:.1f}"),
            (tr("Trips per incident"), "trips_per_incident", "{:.2f}"),
        ],
    )


def _rules_in_use(setting: "Setting", data: dict[str, Any]) -> list[str]:
    from dashboard.analyses.waves import beside_rules_in_use
    from dashboard.present import wording

    table = beside_rules_in_use(setting)[1:]
    data["rules_in_use"] = records(table)
    return [
        tr(
            "{rule}: {published} Assumed: {assumed} {headline}",
            rule=row.rule,
            published=tr(row.published),
            assumed=tr(row.assumed),
            headline=wording.headline(row),
        )
        for row in table.itertuples()
    ]
