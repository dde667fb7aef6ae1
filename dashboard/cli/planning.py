"""Commands that plan AED sites, volunteers, a budget and the next steps."""

from typing import Annotated, Literal

import typer

from dashboard.cli import options
from dashboard.cli.options import AsJson, ScenarioName, Seed, SetFlags, StudyName
from dashboard.cli.printing import output, show_progress

Years = Annotated[float | None, typer.Option(help="The period that it covers. Default: 8.")]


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
    set_flags: SetFlags = None,
    as_json: AsJson = False,
) -> None:
    """Where AEDs should go, judged on fresh simulated incidents."""
    from dashboard.interface import planning
    from dashboard.present import site_wording

    found = planning.site(
        study,
        add=add,
        total=total,
        cabinets=cabinets,
        money=money,
        method=method,
        fix=fix,
        rule_out=rule_out,
        seed=seed,
        save=save,
        progress=show_progress,
        **options.scenario_flags(scenario, profile, set_flags),
    )
    output(found, site_wording.answer, as_json, save)


def backtest(
    study: StudyName,
    add: Annotated[int, typer.Option(min=1, help="The number of new AEDs.")] = 20,
    split: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="The later part's first day. Default: half-way."),
    ] = None,
    backwards: Annotated[
        bool, typer.Option("--backwards", help="Choose on the later part, and try on the earlier.")
    ] = False,
    seed: Seed = 0,
    scenario: ScenarioName = None,
    profile: options.Profile = None,
    set_flags: SetFlags = None,
    as_json: AsJson = False,
) -> None:
    """Would these AED sites have beaten simpler ones, on your own later arrests?"""
    from dashboard.interface import planning
    from dashboard.present import backtest_wording

    found = planning.backtest(
        study,
        add=add,
        split=split,
        backwards=backwards,
        seed=seed,
        progress=show_progress,
        **options.scenario_flags(scenario, profile, set_flags),
    )
    output(found, backtest_wording.answer, as_json)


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
    set_flags: SetFlags = None,
    as_json: AsJson = False,
) -> None:
    """Post volunteers to zones by risk, and say where to recruit."""
    from dashboard.interface import planning
    from dashboard.present import volunteer_wording

    found = planning.allocate(
        study,
        zone_cap=zone_cap,
        recruit=recruit,
        target_minutes=target_minutes,
        target_share=target_share,
        aim=aim,
        save=save,
        progress=show_progress,
        **options.scenario_flags(scenario, profile, set_flags),
    )
    output(found, volunteer_wording.answer, as_json, save)


def invest(
    study: StudyName,
    money: Annotated[
        float | None,
        typer.Option(min=0, help="For one-off and yearly costs. Default: the scenario's."),
    ] = None,
    years: Years = None,
    seed: Seed = 0,
    save: options.Save = None,
    scenario: ScenarioName = None,
    profile: options.Profile = None,
    set_flags: SetFlags = None,
    as_json: AsJson = False,
) -> None:
    """The mix of AEDs, recruits and other levers that saves most for a sum of money."""
    from dashboard.interface import planning
    from dashboard.present import budget_wording

    found = planning.invest(
        study,
        money=money,
        years=years,
        seed=seed,
        save=save,
        progress=show_progress,
        **options.scenario_flags(scenario, profile, set_flags),
    )
    found.alone(show_progress)  # part of the answer, and slow enough to show its progress
    output(found, budget_wording.answer, as_json, save)


def advise(
    study: StudyName,
    money: Annotated[
        float | None,
        typer.Option(min=0, help="For the paid steps. Default: the scenario's; 0 for none."),
    ] = None,
    years: Years = None,
    seed: Seed = 0,
    save: options.Save = None,
    scenario: ScenarioName = None,
    profile: options.Profile = None,
    set_flags: SetFlags = None,
    as_json: AsJson = False,
) -> None:
    """What to do next: free changes to how you alert, and then what money adds."""
    from dashboard.interface import planning
    from dashboard.present import advice_wording

    found = planning.advise(
        study,
        money=money,
        years=years,
        seed=seed,
        save=save,
        progress=show_progress,
        **options.scenario_flags(scenario, profile, set_flags),
    )
    found.judged.ranges(show_progress)  # part of the answer, and slow enough to show its progress
    output(found, advice_wording.answer, as_json, save)
