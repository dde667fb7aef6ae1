"""The command for a budget."""

from typing import Annotated, Any

import typer

from dashboard.cli import options, outputs
from dashboard.cli.options import AsJson, ScenarioName, Seed, Settings, StudyName, output, records
from data.text.language import tr


def invest(
    study: StudyName,
    money: Annotated[
        float | None,
        typer.Option(min=0, help="For one-off and yearly costs. Default: the scenario's."),
    ] = None,
    years: Annotated[
        float | None, typer.Option(help="The period that it covers. Default: 8.")
    ] = None,
    seed: Seed = 0,
    save: options.Save = None,
    scenario: ScenarioName = None,
    profile: options.Profile = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """The mix of AEDs, recruits and other levers that saves most for a sum of money."""
    from dashboard.analyses.aeds import obstacle
    from dashboard.analyses.budget import investment
    from dashboard.analyses.siting.plan import AFTER, BEFORE
    from dashboard.present import budget_wording, wording

    outputs.check([outputs.saved_copy(save)], [study])
    content = options.load_content(
        study, scenario, profile, settings, budget=money, budget_years=years
    )
    setting = content.setting
    found = investment.invest(setting, seed, options.show_progress)
    alone, survivors = found.alone(options.show_progress), found.plausible_survivors()
    more, more_survivors = found.next_sum()
    options.show_progress(1)
    price, ends = (
        found.cost_for(found.survivors.mean),
        {"low": survivors.high, "high": survivors.low},
    )
    data: dict[str, Any] = {
        "spent": found.spent,
        "extra_survivors": vars(found.survivors),
        "levers": records(found.levers.drop(columns="title")),
        "alone": records(alone.drop(columns="title")),
        "next": {
            "money": investment.NEXT_SUM,
            "extra_survivors": vars(more_survivors),
            "levers": records(more.levers.drop(columns="title")),
        },
        "cost_per_extra_survivor": price,
        "cost_per_qaly": found.per_qaly(price),
        "plausible": {
            "extra_survivors": options.plausible(survivors),
            "cost_per_extra_survivor": {end: found.cost_for(at) for end, at in ends.items()},
            "cost_per_qaly": {end: found.per_qaly(found.cost_for(at)) for end, at in ends.items()},
        },
        "before": found.run.headline(BEFORE).measures,
        "after": found.run.headline(AFTER).measures,
        "sites": records(found.sites),
        "recruits": records(found.recruits),
        "caveats": found.caveats(),
    }
    lines = [
        budget_wording.lead(found),
        obstacle(setting),
        budget_wording.worth(found, survivors),
        *(
            tr(
                "{lever} alone would save {extra_survivors}.",
                lever=tr(row.title),
                extra_survivors=wording.number(row.extra_survivors),
            )
            for row in alone.itertuples()
        ),
        budget_wording.next_sum(found),
        *options.equity(setting, found.equity_price, data),
        budget_wording.terms(found) + " " + tr("--json lists the places."),
        wording.sentence(found.caveats()),
        wording.NOT_FOR_DISPATCH,
        *options.save_adopted(save, content, found.adopted),
    ]
    output(as_json, data, lines, *budget_wording.shopping_list(found))
