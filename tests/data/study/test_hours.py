"""Hours and access as people write them, against their spelling in OpenStreetMap."""

from datetime import datetime, timedelta

import pandas as pd
import pytest
from opening_hours import OpeningHours

from data.study import aed_access
from data.study.hours import SLOTS, Timetable, slot_at, week


def open_slots(expression):
    hours = OpeningHours(expression)
    monday = datetime(2026, 3, 9)
    return [hours.is_open(monday + timedelta(minutes=15 * slot)) for slot in range(SLOTS)]


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("Mon-Fri 9am-5pm", "Mo-Fr 09:00-17:00"),
        ("Monday-Friday: 7:30 AM to 4:00 PM", "Mo-Fr 07:30-16:00"),
        ("Mo-Fr 9:00-5:00", "Mo-Fr 09:00-17:00"),
        ("weekdays 09:00-05:00", "Mo-Fr 09:00-17:00"),
        ("9-12, 1-5", "09:00-12:00,13:00-17:00"),
        ("Sat 6-10pm", "Sa 18:00-22:00"),
        ("daily 5pm-2am", "17:00-02:00"),
        ("06:00-02:00", "06:00-02:00"),
        ("Sun 18:00-2:00", "Su 18:00-02:00"),
        ("du lundi au vendredi de 8h à 24h", "Mo-Fr 08:00-24:00"),
        ("8h-24h", "08:00-24:00"),
        ("Mo.-Fr. 8-12 Uhr\nMo & Do: 14.00 bis 18.00", "Mo-Fr 08:00-12:00, Mo,Th 14:00-18:00"),
        ("Di-So 10-18, Do 10-21, Feiertags 10-12", "Tu-Su 10:00-18:00; Th 10:00-21:00"),
        ("7:00 - 17:00 Werktags", "Mo-Fr 07:00-17:00"),
        ("Fri-Mon 0800-1130", "Fr-Mo 08:00-11:30"),
        ("平日 9:00～17:00", "Mo-Fr 09:00-17:00"),
        ("月曜日～土曜日 8時～20時30分", "Mo-Sa 08:00-20:30"),
        ("Mon - Sun 00:00-23:59; Sat - Sun Closed;", "Mo-Fr 00:00-24:00"),
        ("24 hours a day, 7 days a week", "24/7"),
        ("Mon - Sun Closed", "off"),
        ('Mo-Fr 08:00-17:00 || "by appointment"', "Mo-Fr 08:00-17:00"),
        ("Mo-Fr 08:00-17:00 || Sa 10:00-12:00", "Mo-Fr 08:00-17:00; Sa 10:00-12:00"),
        ('Mo-Fr 08:00-17:00; "ring the bell"', "Mo-Fr 08:00-17:00"),
        ('Mo-Fr "office hours"', "Mo-Fr 08:00-18:00"),
        ("Mo-Fr 08:00–17:00; Dec 25 off", "Mo-Fr 08:00-17:00"),
    ],
)
def test_written_hours(written, meant):
    assert week(written).tolist() == open_slots(meant)


@pytest.mark.parametrize(
    "text",
    ["not 24/7", "24/7 in summer", "9-17 except Sunday", "closed on Sunday", "Mon 25-30", "9:00"],
)
def test_what_is_only_partly_understood_is_not_guessed(text):
    assert week(text) is None
    assert not Timetable.of(pd.Series([text]), None, "open").at(slot_at(2, 3))[0]


@pytest.mark.parametrize(
    ("meaning", "words"),
    [
        ("public", "Public;Unrestricted;öffentlich zugänglich;permissive;Extérieur;ja"),
        ("limited", "customers;Semi-public;Intérieur;Limited access"),
        ("never", "Restricted;Staff only;Privé;Niet openbaar;nicht öffentlich;niepubliczny;Nee"),
        (None, "avoin;ei julkinen;public on request;public (on private land);ask staff"),
    ],
)
def test_access_words(meaning, words):
    assert {aed_access.access(word) for word in words.split(";")} == {meaning}


def test_a_stored_study_with_a_restricted_aed_no_longer_fetches_it():
    table = Timetable.of(
        pd.Series(["24/7", "", ""]), pd.Series(["restricted", "avoin", ""]), "open"
    )
    assert table.at(slot_at(2, 12)).tolist() == [False, True, True]
    assert table.at(slot_at(2, 3)).tolist() == [False, False, True]


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("L-V 8-20", "Mo-Fr 08:00-20:00"),
        ("L, X y V de 9 a 14 horas", "Mo,We,Fr 09:00-14:00"),
        ("M a D 10-20", "Tu-Su 10:00-20:00"),
        ("laborables 8-15; fines de semana 10-14", "Mo-Fr 08:00-15:00; Sa,Su 10:00-14:00"),
        ("24 h", "24/7"),
        ("24 x 7 x 365", "24/7"),
        ("PERMANENTE", "24/7"),
        ("24 uur per dag, 7 dagen per week", "24/7"),
        ("9am-5pm. Closed Sunday", "Mo-Sa 09:00-17:00"),
        ("Daily 9-17, closed Sat and Sun", "Mo-Fr 09:00-17:00"),
        ("Closed Mon-Tue. Daily 9-17", "We-Su 09:00-17:00"),
        ("Mo-Fr 9-17, closed Sat, Sun 10-14", "Mo-Fr 09:00-17:00; Su 10:00-14:00"),
        ("todos los días 10-22, cerrado los lunes", "Tu-Su 10:00-22:00"),
        ("sunrise-sunset", "07:00-19:00"),
    ],
)
def test_spanish_hours_and_closed_days(written, meant):
    assert week(written).tolist() == week(meant).tolist()


@pytest.mark.parametrize(
    "written", ["M-V 9-17", "M-S 9-17", "Closed Sunday", "9-17 closed Sat 9-12"]
)
def test_hours_that_could_mean_two_things_are_not_guessed(written):
    assert week(written) is None
