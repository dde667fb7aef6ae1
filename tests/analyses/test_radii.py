import numpy as np
import pytest

from dashboard.analyses.radii import Radii, with_rings_everywhere
from dashboard.analyses.recruiting import recruit, recruit_to_reach
from dashboard.analyses.reproduction import reproduced_figures
from data import building
from data.errors import InputError
from data.readers.layers import read_layer
from data.scenario import Scenario
from data.setting import Setting
from optim.radii.rings import RETRACT_RULES

# Dellaert et al., Table 7: seconds saved with one to five rings.
TABLE_7 = {
    "4811": (14.1, 41.5, 72.9, 104.1, 130.4),
    "4812": (9.9, 29.9, 54.0, 79.8, 103.5),
    "4813": (11.4, 33.7, 59.8, 86.8, 110.6),
    "4814": (11.0, 32.8, 58.7, 85.2, 108.6),
    "4815": (10.2, 29.6, 52.2, 75.0, 94.8),
    "4816": (14.7, 42.4, 73.4, 103.5, 128.1),
    "4817": (7.9, 24.3, 44.7, 67.4, 89.3),
    "4818": (5.7, 17.9, 33.8, 51.9, 70.1),
    "4819": (11.0, 32.5, 57.7, 84.1, 107.5),
    "4822": (20.8, 59.6, 101.8, 140.2, 169.6),
    "4823": (16.0, 47.9, 85.1, 122.8, 155.3),
    "4824": (11.2, 33.1, 59.2, 86.0, 109.8),
    "4826": (18.8, 54.0, 92.7, 129.5, 158.6),
    "4827": (12.9, 38.2, 67.8, 98.2, 124.8),
    "4834": (6.0, 18.4, 33.9, 51.4, 68.5),
    "4835": (6.4, 19.8, 36.4, 55.0, 73.0),
    "4837": (3.7, 11.5, 21.4, 32.8, 44.3),
}


def test_breda_table_7(breda):
    found = [
        Radii(with_rings_everywhere(breda, rings)).drawn().zones["seconds_saved"]
        for rings in range(1, 6)
    ]
    assert np.transpose(found) == pytest.approx(
        np.array([TABLE_7[zone] for zone in breda.zone_ids]), rel=0.05
    )


def test_breda_tables_8_to_10():
    table = reproduced_figures()
    assert table["source"].str.contains("Dellaert").sum() == 10 + 21
    assert table["difference"].abs().max() < 0.01


def test_radii_snap_to_rings_and_zero_is_a_choice(breda):
    setting = Setting(
        breda.study,
        breda.scenario.but(radii_m={"4811": 290, "4812": 310, "4813": 0, "4814": 2000, "gone": 5}),
    )
    zones = Radii(setting).drawn().zones
    assert zones["radius_m"].tolist()[:5] == [200, 400, 0, 1000, 1000]
    assert zones.loc[2, ["trips", "minutes_saved"]].tolist() == [0, 0]


@pytest.mark.parametrize("rule", RETRACT_RULES)
def test_the_adopted_optimum_is_the_drawn_plan(coquimbo, rule):
    radii = Radii(coquimbo.assuming(retract=rule))
    best = radii.optimum(300)
    adopted = Radii(Setting(coquimbo.study, radii.adopting(best.plan))).drawn()
    assert (adopted.minutes_saved, adopted.trips) == (best.plan.minutes_saved, best.plan.trips)
    assert radii.one_radius_minutes(300) < adopted.minutes_saved
    assert adopted.trips <= 300
    assert radii.optimum(310).plan.minutes_saved - adopted.minutes_saved == pytest.approx(
        10 * best.minutes_per_extra_trip, rel=0.1
    )


def test_locks_hold_and_say_by_how_much_they_exceed_the_budget(breda):
    radii = Radii(Setting(breda.study, breda.scenario.but(locked_zones=("4811",))))
    assert radii.optimum(800).plan.zones["rings"][0] == 5
    over = 786 * 1.57 * 2.9465 / 5 - 500
    with pytest.raises(InputError, match=f"{over:.1f} more than the budget"):
        radii.optimum(500)


def test_survivors_count_cardiac_arrests_only(breda):
    everyone = Radii(breda.assuming(cardiac_arrest_share=1)).drawn()
    assert Radii(breda).drawn().extra_survivors == pytest.approx(0.02 * everyone.extra_survivors)


def test_recruits_go_where_they_save_most_and_adopting_delivers_it(breda):
    found = recruit(breda, 30)
    assert found.count == 30
    assert found.extra_minutes > found.extra_minutes_by_population > 0
    assert found.after.minutes_saved - found.before.minutes_saved == pytest.approx(
        found.extra_minutes, rel=0.002
    )
    assert len(Setting(breda.study, found.adopted).volunteers) == 48 + 30
    assert recruit_to_reach(breda, found.before.minutes_saved + found.extra_minutes - 1).count == 30
    assert recruit_to_reach(breda, 0).count == 0


def test_a_whole_country(real_data):
    study = building.with_reading(
        None, "NL", read_layer(real_data / "zones/nl_pc4.geojson", "zones")
    )
    for rule in RETRACT_RULES:
        radii = Radii(Setting(study, Scenario().assuming(retract=rule)))
        best = radii.optimum(12_000)
        assert (len(best.plan.zones), best.gap < 1e-4, best.plan.trips <= 12_000) == (
            4067,
            True,
            True,
        )
    assert set(Radii(radii.setting, ("gemeente", ("Delft",))).drawn().zones["id"].str[:2]) == {"26"}
