"""A process that holds tabs as a server does, and can be told when to be killed."""

import os
import signal
import sqlite3
from dataclasses import replace

from dashboard.server.browsers import Browser, Launch
from dashboard.server.workspace import Workspace
from data.storage.merging import StaleError
from data.storage.saved_work import WorkStore
from data.storage.study_file import StudyFile
from data.study.study import Study
from tests.support import towns

TOWN = towns.zones_only()


def summary(content):
    """Plain values, by the identity of the scenario or by "study"."""
    aeds = content.study.get("aeds")
    study = {"name": content.study.name, "aeds": aeds and aeds.frame["name"][0]}
    scenarios = zip(content.ids, content.scenarios, strict=True)
    return {"study": study, **{key: {"name": s.name, **s.radii_m} for key, s in scenarios}}


def act(tab, action, field, value):
    if action == "radius":
        tab.edit(lambda scenario: scenario.with_changes(radii_m=scenario.radii_m | {field: value}))
    elif action == "rename":
        tab.change(lambda content: content.renamed(value))
    elif action == "copy":
        tab.change(lambda content: content.adding(content.scenario.with_changes(name=value)))
    elif action == "delete":
        tab.change(StudyFile.deleting)
    elif action == "choose":
        tab.change(
            lambda content: replace(content, current=(content.current + 1) % len(content.ids))
        )
    elif action == "title":
        tab.set_study(Study(value, tab.study.layers))
    elif action == "aeds":
        layer = towns.points([(0, 0)], id=["A"], name=value, hours="", access="")
        tab.set_study(tab.study.with_layers(aeds=layer))
    elif action == "undo":
        tab.undo()


def serve(pipe, folder):
    left = [0]

    def count_down(_):
        left[0] -= 1
        if not left[0]:
            os.kill(os.getpid(), signal.SIGKILL)

    def connect(*arguments, real=sqlite3.connect, **options):
        database = real(*arguments, **options)
        database.execute("PRAGMA cache_size = 1")  # so that half a change reaches the file
        database.set_trace_callback(count_down)
        return database

    sqlite3.connect = connect
    browser = Browser(WorkStore(folder), Launch(StudyFile(TOWN), "town"))
    tabs = [Workspace.for_tab(browser) for _ in range(2)]
    while True:
        pipe.send([(tab.content.scenario_id, summary(tab.content)) for tab in tabs])
        number, change, left[0] = pipe.recv()
        try:
            act(tabs[number], *change)
            outcome = tabs[number].save_problem or "done"
        except StaleError:
            outcome = "told"
        tabs[number].catch_up()
        pipe.send(outcome)
