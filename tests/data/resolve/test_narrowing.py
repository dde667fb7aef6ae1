"""A study that is narrowed to one area."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from dashboard.analyses.advice.next_steps import advise
from dashboard.analyses.radii.planner import RadiusPlanner
from dashboard.analyses.simulation import simulate
from dashboard.analyses.sites import SiteQuestion, plan_sites
from data.resolve import geography
from data.resolve.incident_draws import Incidents, Sample
from data.resolve.narrowing import area_named, narrowed
from data.resolve.playing import measured
from data.resolve.programme import Programme
from data.study.scenario import Scenario
from data.study.study import AreaName
from data.text.errors import InputError
from tests.support import towns

WEST = AreaName("gemeente", "West")
EAST_IDS = [str(1000 + n) for n in range(16) if n % 4 > 1]


@pytest.fixture(scope="module")
def whole():
    scenario = Scenario().assuming(siting_draws=200, candidate_count=30, widest_radius_m=1000)
    return Programme(towns.two_municipalities(), scenario)


@pytest.fixture(scope="module")
def west(whole):
    return Programme(narrowed(whole.study, WEST), whole.scenario)


def test_its_zones_keep_their_figures(whole, west):
    own = whole.figures.table.set_index("id").loc[west.zone_ids]
    assert len(own) == 8 and own.equals(west.figures.table.set_index("id"))
    assert len(west.volunteers) == own["volunteers"].sum()


def test_an_arrest_by_the_border_goes_as_in_the_whole_study(whole, west):
    lon_lat = towns.PLANE.to_degrees(np.array([(790.0, y) for y in range(100, 1600, 200)]))
    xy = whole.study.projection.to_metres(lon_lat)
    inside, everywhere = (measured(Incidents.at(one.study, xy, 50), one) for one in (west, whole))
    assert inside == pytest.approx(everywhere)

    for kind in ("volunteers", "aeds"):
        only_its_own = whole.study.with_layers(**{kind: getattr(west, kind)})
        cut_off = Programme(only_its_own, whole.scenario)
        assert measured(Incidents.at(only_its_own, xy, 50), cut_off)[0].sum() < inside[0].sum()


def test_the_areas_add_up_to_the_whole_within_chance(whole, west):
    east = Programme(narrowed(whole.study, AreaName("gemeente", "East")), whole.scenario)
    parts = [simulate([one]).first.extra_survivors for one in (west, east)]
    total = simulate([whole]).first.extra_survivors
    margin = np.linalg.norm([one.margin for one in (*parts, total)])
    assert sum(one.mean for one in parts) == pytest.approx(total.mean, abs=1.5 * margin)


@pytest.mark.parametrize("question", [("add", 3), ("total", 2), ("cabinets", 1), ("money", 6000)])
def test_a_plan_for_sites_changes_nothing_over_the_border(whole, west, question):
    free = west.assuming(move_any_aed=True)
    plan = plan_sites(free, SiteQuestion(*question), sample=Sample(west.study, 60))
    after = Programme(whole.study, plan.adopted)

    def eastern(programme):
        is_east = geography.zone_of_rows(west.study, programme.aeds) < 0
        return programme.aeds.frame.loc[is_east, ["id", "hours"]].to_numpy().tolist()

    assert eastern(after) == eastern(whole) != []
    inside = len(Programme(west.study, plan.adopted).aeds)
    wanted = {"add": len(west.aeds) + 3, "total": 2, "cabinets": len(west.aeds)}
    assert inside == wanted.get(question[0], inside) and plan.adopted != free.scenario


def test_new_radii_leave_those_of_other_areas_alone(whole, west):
    west = west.with_changes(radii_m={"1003": 400.0}).assuming(radius_m=800)
    planner = RadiusPlanner(west.widened())
    plans = [planner.adopting(planner.optimum(0.2 * planner.most).plan), advise(west).adopted]
    for scenario in plans:
        radii_m = Programme(whole.study, scenario).radii_by_id
        assert [radii_m[zone] for zone in EAST_IDS] == [800, 400, *[800] * 6]


def test_an_area_is_named_by_its_municipality_its_id_or_any_column(whole):
    named = [area_named(whole.study, text) for text in ("west", "1003", "Gemeente = West")]
    assert named == [WEST, ("id", "1003"), WEST]
    with pytest.raises(InputError, match=r"'Wst' as its gemeente\. Use one such as West"):
        narrowed(whole.study, area_named(whole.study, "Wst"))
    with pytest.raises(InputError, match=r"no column 'county'\. Use gemeente"):
        area_named(whole.study, "county=West")


def test_zones_of_one_name_are_told_apart_as_in_the_tables(whole):
    zones = whole.study.layers["zones"]
    study = whole.study.with_layers(zones=replace(zones, frame=zones.frame.assign(name="Centre")))
    assert narrowed(study, AreaName("id", "1003")).area.label == "1003 Centre"
    assert narrowed(study, WEST).area.label == "West"


def test_tabs_share_it_and_workers_get_it_whole(whole, west):
    assert narrowed(whole.study, WEST) is west.study
    copy = pickle.loads(pickle.dumps(west.study))
    first, second = (
        simulate([Programme(one, west.scenario)], Sample(one, 60)) for one in (copy, west.study)
    )
    assert first.headline == second.headline
