"""What results say in words, on cases whose answer is plain."""

import heartreach
import pandas as pd
import pytest

from dashboard.analyses.evidence.reference_town import observed_against_modelled
from dashboard.analyses.plausible import PlausibleRange
from dashboard.analyses.radii.waves import WaveVerdict
from dashboard.present import (
    budget_wording,
    incident_wording,
    purchase_wording,
    radii_wording,
    simulation_wording,
    site_wording,
    wording,
)
from dashboard.present.tables import spelled
from data.text.language import speaking
from optim.model.tally import Estimate
from tests.support import towns


@pytest.fixture(scope="module")
def study(town_file):
    return heartreach.open_study(town_file)


@pytest.mark.parametrize(
    ("difference", "words"),
    [
        (Estimate(0.004, 0.002, 0.006), "A gives 0.40 points more survival than B."),
        (Estimate(-0.004, -0.006, -0.002), "A gives 0.40 points less survival than B."),
        (Estimate(0.001, -0.001, 0.003), "A and B give about the same survival"),
    ],
)
def test_a_loss_is_called_a_loss_and_chance_is_called_chance(difference, words):
    assert simulation_wording.verdict(difference, "A", "B").startswith(words)


def test_the_one_that_is_ahead_is_named_with_what_could_turn_it():
    effects = pd.DataFrame({"assumption": ["acceptance"], "low": [-0.005], "high": [0.001]})
    found = PlausibleRange(-0.004, -0.008, 0.001, effects, same_sign=0.9, ahead=0.1)
    said = simulation_wording.stays_ahead(Estimate(-0.004, -0.005, -0.003), found, "A", "B")
    assert said.startswith("B does not always stay ahead: it does in 90%")
    assert said.endswith("It turns on acceptance.")


@pytest.mark.parametrize(
    ("kept", "words"), [(0.9, "do better than"), (0.81, "gain little"), (0.79, "gain nothing")]
)
def test_waves_are_set_against_smaller_radii(study, kept, words):
    verdict = WaveVerdict(0.5, kept, kept, kept, smaller_radii=0.8)
    assert words in radii_wording.waves_or_radii(verdict, heartreach.rings(study).planner)


def test_an_incident_says_why_nobody_comes(study):
    at = towns.lat_lon(830, 900)
    found = heartreach.dispatch(study, at, set={"max_alerts": 1})
    assert incident_wording.lead(found).startswith("Alerting 1 volunteer here raises")
    nobody = incident_wording.lead(heartreach.dispatch(study, at, radius=5))
    assert nobody == (
        "No volunteer is within the alert radius of 5 m. "
        f"Without volunteers, survival is {found.without_volunteers_survival:.1%}."
    )


def test_one_result_is_worded_in_each_language_where_it_is_shown(study):
    """It was worked out in English."""
    found = heartreach.dispatch(study, towns.lat_lon(830, 900), radius=5)
    with speaking("nl"):
        dutch = incident_wording.lead(found)
    assert "volunteer" not in dutch
    assert f"{found.expected_survival:.1%}".replace(".", ",") in dutch
    assert "No volunteer" in incident_wording.lead(found)


def test_a_plan_that_buys_nothing_has_no_cost_per_survivor(study):
    found = heartreach.site(study, add=0)
    assert site_wording.lead(found).startswith("No change to the AEDs does better")
    assert purchase_wording.cost_per_survivor(found) == "–"
    assert "buys nothing that would help" in budget_wording.lead(heartreach.invest(study, money=1))


def test_the_costs_say_when_an_aed_is_bought_again(study):
    short, long = (heartreach.site(study, add=1, set={"budget_years": n}) for n in (8, 12))
    assert site_wording.costs(short).startswith("Costs are €2,000 once, and €150 of upkeep a year")
    assert "bought again" not in site_wording.costs(short)
    assert "bought again after 8 years" in site_wording.costs(long)


def test_the_shopping_list_adds_up_to_what_is_spent(study):
    found = heartreach.invest(study, money=9000)
    costs = [row[2] for row in spelled(*budget_wording.shopping_list(found))["rows"]]
    amounts = [int(cost.strip("€").replace(",", "")) for cost in costs]
    assert amounts == sorted(amounts, reverse=True)
    assert sum(amounts) == found.spent > 0


def test_a_table_leaves_a_users_text_alone_and_marks_what_is_missing():
    table = pd.DataFrame({"name": ["Keep", "{0} <b>"], "metres": [1234.5, None]})
    with speaking("nl"):
        found = spelled(table, [("", "name", None), ("", "metres", "{:,.1f}")])
    assert found["rows"] == [("Keep", "1.234,5"), ("{0} <b>", "–")]
    assert found["numeric"] == [False, True]


def test_the_fields_figures_are_dutch_in_dutch():
    with speaking("nl"):
        first = spelled(observed_against_modelled(), wording.FIELD_COLUMNS)["rows"][0]
    assert first[1:3] == ("1,22 (1,07 tot 1,39)", "1,09")
