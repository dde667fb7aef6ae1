"""Tabs without a browser."""

from dashboard.server.browsers import Browser, Launch
from dashboard.server.workspace import Workspace
from data.storage.saved_work import WorkStore
from data.storage.study_file import open_study

BREDA = Launch(open_study("breda"), "breda")


def tab(folder, launched=BREDA):
    """As in a server of its own."""
    workspace = Workspace(Browser(WorkStore(folder), launched))
    workspace.catch_up()
    return workspace
