"""Fitting, on generated logs: no real one is public."""

import json
import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from dashboard.analyses.fitting.from_records import fit_programme
from dashboard.analyses.simulation import simulate
from data.readers.building import TEMPLATES_FOLDER
from data.readers.layers.alert_logs import read_alert_log
from data.readers.table import ReadOptions
from data.resolve.programme import Programme
from data.storage.study_file import StudyFile, load, save
from data.study.scenario import Scenario
from data.text.errors import AmbiguousError, InputError
from tests.support import towns
from tests.support.alert_logs import TIMES, Truth, alert_log, true_values
from tests.support.fit_trials import coverage

PROGRAMME = Programme(towns.zones_only(), Scenario())
LOG = alert_log(400)


@pytest.fixture
def read(tmp_path):
    def write_and_read(table, options=None, **spelling):
        table.to_csv(tmp_path / "log.csv", index=False, **spelling)
        return read_alert_log(tmp_path / "log.csv", options or ReadOptions())

    return write_and_read


def means(fit):
    return {name: estimate.mean for name, estimate in fit.estimates.items()}


def test_known_values_are_recovered_although_the_slow_were_overtaken(read):
    log = alert_log(5000, 1)
    kept_going = log[log["responderCallStatus"] == "Accepted"]
    assert kept_going[TIMES["arrive"]].isna().mean() > 0.4
    fit = fit_programme(PROGRAMME, read(log))
    truth = true_values(Truth())
    assert {name: fit.adopted.fitted[name][0] for name in truth} == pytest.approx(truth, rel=0.05)
    assert "never report arriving" in fit.notes[0]

    check = fit.check.set_index("measure").drop("before_the_ambulance")
    assert check["modelled"].tolist() == pytest.approx(check["observed"].tolist(), rel=0.07)
    assert (check["before"] / check["observed"] - 1).abs().max() > 0.5


def test_the_intervals_cover_the_truth(tmp_path):
    """`make bench ONLY=fit_coverage` has enough trials for each estimate on its own."""
    covered = coverage(PROGRAMME, tmp_path, trials=30, incidents=150)
    assert 0.9 <= np.mean(list(covered.values())) < 0.995


def test_the_check_holds_the_last_quarter_back(read):
    changed = LOG.copy()
    late = LOG["alertId"] >= LOG["alertId"].min() + 300
    changed.loc[late, TIMES["call"]] -= pd.Timedelta(seconds=60)
    before, after = (
        fit_programme(PROGRAMME, read(log.sample(frac=1, random_state=0)))
        .check.set_index("measure")
        .loc["alert_delay_s"]
        for log in (LOG, changed)
    )
    assert (after["modelled"], after["observed"]) == pytest.approx(
        (before["modelled"], before["observed"] + 60)
    )


def test_other_spellings_give_the_same_log(read):
    expected = read(LOG).log
    north = LOG["meterDistanceFromTheIncident"] / 6_371_000 * 180 / np.pi
    other = LOG.drop(columns="meterDistanceFromTheIncident").assign(
        **{"Latitude": 52.0, "Longitude": 5.0, "Responders Lat": 52 + north, "Responders Lng": 5.0}
    )
    names = {
        "alertId": "Integer Alert ID",
        "responderCallStatus": "Status",
        TIMES["accept"]: "Activity Acceptance Time",
        TIMES["arrive"]: "Activity On Scene Time",
    }
    found = read(other.rename(columns=names), sep=";", decimal=",", date_format="%d-%m-%Y %H:%M:%S")
    without_status = read(
        LOG.drop(columns="responderCallStatus")[:600], date_format="%b %d, %Y %I:%M:%S %p"
    )
    for name, values in vars(expected).items():
        assert getattr(found.log, name) == pytest.approx(values, abs=1e-3, nan_ok=True)
        assert getattr(without_status.log, name) == pytest.approx(values[:600], nan_ok=True)


@pytest.mark.parametrize(
    ("lacking", "assumed", "words"),
    [
        ([TIMES["ambulance"]], {"set_off_s", "speed_m_s"}, "only the quick ones"),
        ([TIMES["call"]], {"alert_delay_s"}, "such times, and the log has 0"),
        (
            ["meterDistanceFromTheIncident"],
            {"availability_decay", "set_off_s", "speed_m_s"},
            "flat",
        ),
        (
            list(TIMES.values()),
            {"alert_delay_s", "reply_s", "set_off_s", "speed_m_s"},
            "the log has 0",
        ),
    ],
)
def test_a_partial_log_fits_what_it_can_and_says_what_stays(read, lacking, assumed, words):
    fit = fit_programme(PROGRAMME, read(LOG.drop(columns=lacking)))
    assert fit.assumed.keys() == {*assumed, "bystander_cpr_share", "survival_shift"}
    assert len(fit.estimates) == 9 - len(assumed)
    assert words in " ".join(fit.assumed.values())
    assert fit.adopted.origin("acceptance_day") == ("measured", "fitted to your records")


def test_a_thin_log_or_one_of_acceptances_alone_fits_no_acceptance(read):
    template = read_alert_log(TEMPLATES_FOLDER / "alerts.csv", ReadOptions())
    assert (len(template.columns), template.warnings, len(template.log)) == (11, [], 5)
    assert fit_programme(PROGRAMME, template).adopted == PROGRAMME.scenario
    fit = fit_programme(PROGRAMME, read(LOG[LOG[TIMES["accept"]].notna()]))
    assert "only those who accepted" in fit.assumed["acceptance_day"] and "reply_s" in fit.estimates


def test_odd_rows_are_reported_and_not_used(read):
    log = pd.concat([LOG, LOG[:1]], ignore_index=True).astype("str")
    unseen = log.index[log["responderCallStatus"] == "Not Seen"][1:3]
    log.loc[unseen, "responderCallStatus"] = ["", "Maybe"]
    accepted = log.index[log["responderCallStatus"] == "Accepted"][3:5]
    log.loc[accepted, TIMES["accept"]] = ["2020-01-01 00:00:00", "soon"]
    log.loc[9, "meterDistanceFromTheIncident"] = "5400000"
    found = read(log)
    assert list(found.skipped) == [unseen[0] + 2, len(log) + 1]
    said = " ".join(found.warnings)
    assert all(
        words in said
        for words in ("no date with a time", "alert to reply", "0 and 20 km", "counts as a no")
    )
    assert means(fit_programme(PROGRAMME, found)) == pytest.approx(
        means(fit_programme(PROGRAMME, read(LOG))), rel=0.02
    )


def test_what_cannot_be_read_names_the_remedy(read):
    with pytest.raises(InputError, match="--column status"):
        read(LOG[["alertId", TIMES["alert"]]])
    with pytest.raises(InputError, match="another status than"):
        read(LOG[["alertId", "responderCallStatus"]].replace("Not Seen", "Ej sedd"))
    with pytest.raises(AmbiguousError, match="--date-order"):
        read(LOG[:15], date_format="%d/%m/%Y %H:%M:%S".replace("%d", "02"))
    assert "in UTC" in read(LOG[:30], date_format="%Y-%m-%dT%H:%M:%SZ").warnings[0]
    assert "no seconds" in read(LOG, date_format="%Y-%m-%d %H:%M").warnings[-1]


def test_a_value_that_the_model_cannot_take_is_not_clipped(read):
    fit = fit_programme(PROGRAMME, read(alert_log(100, 2, replace(Truth(), reply_s=420))))
    assert "outside what the model takes" in fit.assumed["reply_s"]
    assert fit.adopted.parameters.view_delay_s == 30


@pytest.mark.parametrize("profile", ["europe", "combined"])
def test_the_level_of_survival_is_solved_once(town, profile):
    start = Programme(town.study, Scenario().with_profile(profile))
    fitted = Programme(town.study, fit_programme(start, None, 0.12, 0.7).adopted)
    run = simulate([fitted, fitted.assuming(radius_m=200)])
    assert (run.first.survival.mean, fitted.parameters.bystander_cpr_share) == pytest.approx(
        (0.12, 0.7), abs=2e-4
    )
    assert run.each[1].against(run.first).survival.high < 0
    for share, words in ((12, "0.12 for 12%"), (0, "is outside the")):
        with pytest.raises(InputError, match=words):
            fit_programme(start, None, share)


def test_the_command_keeps_only_the_estimates(command, tmp_path):
    save(StudyFile(PROGRAMME.study), tmp_path / "s.gpkg")
    log = tmp_path / "Secret ward.csv"
    LOG.assign(firstName="Secret Name", additionalInfo="Secret history").to_csv(log, index=False)
    found = command.json(
        "fit", tmp_path / "s.gpkg", "--alerts", log, "--save", tmp_path / "out.gpkg"
    )
    assert found["fitted"]["reply_s"].keys() == {"mean", "low", "high"}
    assert {"measure", "observed", "modelled"} <= found["check"][0].keys()
    parameters = load(tmp_path / "out.gpkg").scenario.parameters
    assert parameters.view_delay_s == pytest.approx(found["fitted"]["reply_s"]["mean"], abs=1e-3)

    def contents(name):
        with closing(sqlite3.connect(tmp_path / name)) as database:
            return [row for row in database.iterdump() if "gpkg_contents" not in row]

    (changed,) = set(contents("out.gpkg")) - set(contents("s.gpkg"))
    assert "'scenarios'" in changed and len(changed) < 6000
    inspected = command.json("inspect", log, "--as", "alerts")
    assert inspected["rows"] == len(LOG)
    assert "Secret" not in changed + json.dumps([found, inspected])
    assert "stay assumed" in command.text("fit", tmp_path / "s.gpkg", "--alerts", log)
    assert "nothing to fit" in command.refusal("fit", "breda")
