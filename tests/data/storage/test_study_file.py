import errno
import os
import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

import pyogrio
import pytest
from geopandas.testing import assert_geodataframe_equal
from hypothesis import given, settings
from hypothesis import strategies as st

from dashboard.analyses.simulation import simulate
from data.storage import saved_folders, study_file
from data.storage.saved_work import WorkStore
from data.storage.study_file import StudyFile, load, save
from data.study.aed_changes import AddedAed, AedChanges
from data.study.scenario import Scenario
from data.study.study import COLUMNS, Study
from data.text.errors import InputError
from optim.model.behaviour import LastSteps
from optim.model.policy import AlertScope
from tests.support import towns
from tests.support.paths import FIXTURES

FIXTURE = FIXTURES / "format_1.gpkg"
TOWN = towns.grid_town()
TEXT = st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\0"), max_size=12)


def assert_same(found, expected):
    assert (found.study.name, found.scenarios, found.current) == (
        expected.study.name,
        expected.scenarios,
        expected.current,
    )
    assert (found.repairs, found.additions) == ((), expected.additions)
    assert found.study.layers.keys() == expected.study.layers.keys()
    for kind, layer in expected.study.layers.items():
        other = found.study.layers[kind]
        assert (other.source, other.origin) == (layer.source, layer.origin)
        assert_geodataframe_equal(other.frame, layer.frame)


@settings(max_examples=20)
@given(
    name=TEXT,
    kinds=st.sets(st.sampled_from(sorted(TOWN.layers))),
    aeds=st.dictionaries(TEXT.filter(bool), TEXT, min_size=1, max_size=4),
    radii=st.dictionaries(TEXT, st.floats(0, 2000), max_size=3),
    acceptance=st.floats(0, 1),
)
def test_save_then_open_returns_the_same_study(name, kinds, aeds, radii, acceptance):
    layer = towns.points(
        [(n, n) for n in range(len(aeds))],
        id=list(aeds),
        name=list(aeds.values()),
        hours="",
        access="",
    )
    scenario = Scenario(
        name=name, radii_m=radii, aeds=AedChanges(added=(AddedAed(id=name, lat=1, lon=2),))
    )
    study = Study(name, {**{kind: TOWN.layers[kind] for kind in kinds}, "aeds": layer})
    content = StudyFile(study, (Scenario(), scenario.assuming(acceptance=acceptance)), 1)
    with tempfile.TemporaryDirectory() as folder:
        save(content, Path(folder, "study.gpkg"))
        assert_same(load(Path(folder, "study.gpkg")), content)


@settings(max_examples=16)
@given(
    step=st.integers(0, 7),
    failure=st.sampled_from(
        [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left on device")]
    ),
)
def test_an_interrupted_save_leaves_the_old_file_whole(step, failure):
    steps = iter(range(99))

    def failing(real):
        def run(*arguments, **options):
            if next(steps) == step:
                raise failure
            return real(*arguments, **options)

        return run

    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        path = Path(folder, "study.gpkg")
        path.write_bytes(FIXTURE.read_bytes())
        for owner, name in ((pyogrio, "write_dataframe"), (os, "fsync"), (Path, "replace")):
            patch.setattr(owner, name, failing(getattr(owner, name)))
        with pytest.raises((KeyboardInterrupt, InputError)):
            save(StudyFile(TOWN), path)
        assert (list(Path(folder).iterdir()), path.read_bytes()) == ([path], FIXTURE.read_bytes())


def test_format_1_opens_whole(command):
    """The fixture is never rebuilt: every later release must open this very file."""
    content = load(FIXTURE)
    counts = {kind: len(layer) for kind, layer in content.study.layers.items()}
    assert counts == {
        "streets": 40,
        "zones": 4,
        "aeds": 3,
        "volunteers": 12,
        "incidents": 20,
        "candidates": 2,
        "footfall": 2,
    }
    assert content.study.layers["zones"].frame["district"].tolist() == [
        "West",
        "East",
        "West",
        "East",
    ]
    scenario = content.scenario
    assert (scenario.name, scenario.parameters.acceptance_day, scenario.parameters.retract) == (
        "Workshop",
        0.4,
        "count",
    )
    assert (scenario.radii_m, scenario.stop_after, scenario.recruits) == (
        {"1000": 400},
        {"1000": 2},
        {"1001": 3},
    )
    assert (scenario.locked_zones, scenario.fixed_sites, scenario.ruled_out_sites) == (
        ("1000",),
        ("A3",),
        ("C2",),
    )
    assert (scenario.aeds.added[0].id, scenario.aeds.removed, scenario.aeds.in_cabinets) == (
        "New 1",
        ("A1",),
        ("A2",),
    )
    assert scenario.trips_per_volunteer == 2.5
    assert command.json("rings", FIXTURE, "--trips", 500)["zones"][0]["radius_m"] == 400


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("UPDATE heartreach SET value = '99' WHERE key = 'format_version'", "newer Heartreach"),
        ("UPDATE heartreach SET value = '[{\"nonsense\": 1}]' WHERE key = 'scenarios'", "damaged"),
        ("DROP TABLE heartreach", "not a Heartreach study"),
    ],
)
def test_a_newer_damaged_or_foreign_file_gets_a_message(tmp_path, statement, words):
    (tmp_path / "s.gpkg").write_bytes(FIXTURE.read_bytes())
    with closing(sqlite3.connect(tmp_path / "s.gpkg")) as database, database:
        database.execute(statement)
    with pytest.raises(InputError, match=words):
        load(tmp_path / "s.gpkg")


@pytest.mark.parametrize("share", [0.01, 0.5, 0.97])
def test_a_cut_off_file_gets_a_message(tmp_path, share):
    (tmp_path / "s.gpkg").write_bytes(FIXTURE.read_bytes()[: int(share * FIXTURE.stat().st_size)])
    with pytest.raises(InputError, match="cut off"):
        load(tmp_path / "s.gpkg")


def test_the_examples_are_what_they_say(coquimbo, breda):
    layers = coquimbo.study.layers
    assert [len(layers[kind]) for kind in ("streets", "zones", "volunteers", "aeds")] == [
        19846,
        133,
        2250,
        150,
    ]
    assert coquimbo.study.caveats(*COLUMNS) == [
        "AEDs, volunteers and incidents are synthetic",
        "background shapes are schematic",
    ]
    assert breda.study.caveats(*COLUMNS) == [
        "zones are schematic",
        "AEDs and volunteers are synthetic",
    ]
    assert [s.parameters.density_per_km2 for s in study_file.open_study("breda").scenarios] == [
        0,
        2.33,
        5,
    ]
    assert (study_file.EXAMPLES_FOLDER / "coquimbo.gpkg").stat().st_size < 6e6


def test_scenarios_are_copied_renamed_and_deleted():
    content = (
        StudyFile(TOWN)
        .copying()
        .renamed("Wide")
        .choosing("Today")
        .copying()
        .choosing("Today")
        .copying()
    )
    assert [s.name for s in content.scenarios] == [
        "Today",
        "Wide",
        "Today (copy)",
        "Today (copy 2)",
    ]
    assert content.deleting().scenario.name == "Today (copy)"
    for refused in (
        lambda: content.renamed("Wide"),
        lambda: content.renamed(" "),
        StudyFile(TOWN).deleting,
    ):
        with pytest.raises(InputError):
            refused()


def test_format_1_saved_work_opens_whole(tmp_path):
    """Written by the first release, for its Coquimbo. It is never rebuilt."""
    (tmp_path / "w").mkdir()
    (tmp_path / "w" / "work.json").write_bytes(FIXTURE.with_name("format_1_work.json").read_bytes())
    store = WorkStore(tmp_path)
    assert saved_folders.move_into(store) == []
    content = store.latest(store.listing()[0].id).content
    sites, rings, both, by_distance = content.scenarios
    # These are the places of that release's Site 675 and Site 9. Site 2 had become an AED.
    assert sites.fixed_sites == ("Site -29.924144 -71.207300", "A3", "Site 2")
    assert sites.ruled_out_sites == ("Site -29.936005 -71.338979",)
    assert (sites.parameters, sites.radii_m, sites.recruits) == (
        Scenario().with_profile("combined").parameters,
        {"7": 400},
        {"12": 3},
    )
    assert (len(content.programme.aeds), len(content.programme.volunteers)) == (150, 2253)

    def values(scenario):
        names = (
            "acceptance_night",
            "availability_decay",
            "straight_line_detour",
            "radius_m",
            "travel_mode",
        )
        return [getattr(scenario.parameters, name) for name in names]

    assert (values(rings), rings.notes) == ([0.4, 0.9, 1.2, 600, "bike"], ())
    assert (values(by_distance), by_distance.notes) == ([0.25, 0.9, 1.3, 2000, "mixed"], ())
    assert values(both) == [0.3, 1, 1.3, 1000, "foot"]
    said = "; ".join(content.choosing("Both").programme.caveats())
    assert "availability of 0.4" in said and "ring_count of 10" in said


def test_format_2_opens_whole():
    """This fixture is never rebuilt either."""
    content = load(FIXTURE.with_name("format_2.gpkg"))
    scenario = content.scenario
    assert content.study.layers.keys() == load(FIXTURE).study.layers.keys()
    assert (scenario.profile, scenario.aim, scenario.notes) == (
        "rings-paper",
        "survivors",
        ("a note",),
    )
    assert (scenario.parameters.availability_decay, scenario.parameters.travel_mode) == (
        0.9,
        "mixed",
    )
    assert (scenario.aeds.added[0].name, scenario.fixed_sites) == (
        "Street 1",
        ("Site 52.001000 5.002000",),
    )
    assert (scenario.radii_m, scenario.recruits) == ({"1000": 450}, {"1001": 3})


def test_format_3_opens_whole():
    """Nor is this one."""
    scenario = load(FIXTURE.with_name("format_3.gpkg")).scenario
    parameters = scenario.parameters
    assert (scenario.profile, parameters.first_responder_share) == ("netherlands", 0.7)
    assert (parameters.behaviour.acceptance, parameters.bystander_cpr_share) == (
        (0.24, 0.31, 0.2),
        0.7,
    )
    assert (scenario.interval("acceptance_night"), scenario.radii_m) == (
        (0.15, 0.26),
        {"1000": 450},
    )


def test_format_4_opens_whole():
    """Nor this."""
    content = load(FIXTURE.with_name("format_4.gpkg"))
    streets = content.study.layers["streets"].frame
    assert streets["bridge_or_tunnel"].tolist() == ["bridge", "tunnel", *[""] * 38]
    earlier = load(FIXTURE.with_name("format_3.gpkg"))
    assert (content.scenarios, content.repairs) == (earlier.scenarios, ())
    assert content.study.layers.keys() == earlier.study.layers.keys()


def test_format_5_opens_whole():
    """Nor this."""
    content, earlier = (load(FIXTURE.with_name(f"format_{version}.gpkg")) for version in (5, 4))
    backdrop = content.study.layers["backdrop"].frame
    assert backdrop["kind"].tolist() == ["water", "rail", "building", "town"]
    assert backdrop.geom_type.tolist() == ["Polygon", "LineString", "Polygon", "Point"]
    assert backdrop["name"].tolist() == ["", "", "", "Gridtown"]
    assert (content.scenarios, content.repairs) == (earlier.scenarios, ())
    assert content.study.layers.keys() == {*earlier.study.layers, "backdrop"}


@pytest.mark.parametrize("version", [1, 2, 3])
def test_earlier_streets_are_on_the_ground_and_need_no_repair(version):
    content = load(FIXTURE.with_name(f"format_{version}.gpkg"))
    streets = content.study.layers["streets"].frame
    assert (content.repairs, set(streets["bridge_or_tunnel"])) == ((), {""})
    assert list(streets) == list(TOWN.layers["streets"].frame)


def test_a_new_step_in_an_earlier_store_still_finds_its_streets(tmp_path):
    (tmp_path / "work.sqlite").write_bytes(FIXTURE.with_name("store_1.sqlite").read_bytes())
    store = WorkStore(tmp_path)
    shown = store.latest(store.listing()[0].id)
    store.commit(shown, shown.content.renamed("Later"), None)
    content = WorkStore(tmp_path).latest(shown.work_id).content
    assert content.scenario.name == "Later"
    assert (
        not content.programme.routers[0]
        .snap(content.programme.xy(content.programme.aeds))
        .stranded[0]
    )


@pytest.mark.parametrize("name", ["format_1.gpkg", "format_2.gpkg"])
def test_a_stored_study_has_the_new_factors_off_until_it_takes_the_field_profile(name):
    scenario = load(FIXTURE.with_name(name)).scenario
    model = scenario.parameters.model
    assert (model.scope, model.last_steps) == (AlertScope(1, 0), LastSteps(0, 30, False))
    assert [responder.share for responder in model.responders[:4]] == [1, 0, 0, 0]
    assert (model.behaviour.aed_pickup_s, len(set(model.behaviour.acceptance))) == (0, 1)
    assert (model.survival.name, scenario.parameters.ambulance_min) == ("matinrad", 15)

    field = scenario.assuming(max_alerts=7).with_profile("europe", keep_own=True)
    assert (field.parameters.max_alerts, field.parameters.ambulance_min) == (7, 9)
    assert (field.parameters.model.scope, field.radii_m) == (AlertScope(0.55, 1), scenario.radii_m)
    assert [field.origin(n)[0] for n in ("max_alerts", "alerted_share", "door_delay_s")] == [
        "chosen",
        "published",
        "assumed",
    ]


def test_a_new_parameter_needs_no_new_format(tmp_path):
    path = tmp_path / "s.gpkg"
    later = "'$[0].parameters.drones', 3, '$[0].depots', json('[1]')"
    save(StudyFile(TOWN, (Scenario().with_profile("rings-paper"),)), path)
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(
            f"UPDATE heartreach SET value = json_remove(json_set(value, {later}), "
            "'$[0].parameters.bystander_cpr_share') WHERE key = 'scenarios'"
        )
    content = load(path)
    assert content.scenario.parameters.bystander_cpr_share == 0  # the profile's, not the default
    assert "not used (depots, drones)" in content.programme.caveats()[-1]
    save(content.with_scenario(content.scenario.assuming(max_alerts=3)), path)
    assert load(path).scenario.unknown == {"depots": [1], "parameters": {"drones": 3}}


def test_format_7_keeps_its_figures_as_no_bystander_uses_an_aed():
    """These are the figures of the release that wrote it."""
    programme = load(FIXTURE.with_name("format_7.gpkg")).programme
    run = simulate([programme])
    assert (run.survival, run.extra_survivors) == pytest.approx(
        (0.0588166986, 0.1357222195), rel=1e-6
    )
    assert "no bystander uses an AED" in "; ".join(programme.caveats())
    assert programme.scenario.with_profile("europe").parameters.bystander_aed_share > 0


def test_an_earlier_studys_own_layer_of_stations_stays_its_own(tmp_path):
    path = shutil.copy(FIXTURE.with_name("format_7.gpkg"), tmp_path / "s.gpkg")
    pyogrio.write_dataframe(towns.points([(0, 0)], line=["A"]).frame, path, "stations")
    save(load(path), path)
    assert load(path).study.get("stations") is None
    assert pyogrio.read_dataframe(path, layer="stations")["line"].tolist() == ["A"]


def test_format_8_opens_whole(tmp_path):
    """These two are never rebuilt."""
    shutil.copy(FIXTURE.with_name("store_1_format_8.sqlite"), tmp_path / "work.sqlite")
    store = WorkStore(tmp_path)
    for content in (
        load(FIXTURE.with_name("format_8.gpkg")),
        store.latest(store.listing()[0].id).content,
    ):
        programme = content.programme
        incidents = content.study.layers["incidents"]
        assert (content.repairs, incidents.origin) == ((), "centres")
        assert incidents.frame["setting"].tolist()[:3] == ["home", "public", ""]
        assert programme.crews.own.frame["kind"].tolist() == ["ambulance", "fire"]
        assert programme.crews.standing.frame["id"].tolist() == ["S1", "New station 1"]
        assert programme.drone_bases.frame["id"].tolist() == ["S3", "New drone base 1", "drone/1"]
        assert programme.parameters.bystander_aed_share == 0.3
