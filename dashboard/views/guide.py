"""The bar that welcomes a first visitor, and leads through the tour or to a study of their own."""

from dataclasses import dataclass
from functools import partial

import streamlit as st

from dashboard.present.wording import rows_in_words
from dashboard.server.workspace import Workspace
from dashboard.views import controls, display
from data.study.study import LAYER_WORDS
from data.text.language import tr
from data.text.message import Message, listed

_TOUR = {
    "incident": Message(
        "Click the map to place a cardiac arrest, and see who is alerted. “Play this incident” "
        "shows one way it could go."
    ),
    "overview": Message(
        "This is where you stand. Say how you alert today: every plan is set against that."
    ),
    "alert-radii": Message(
        "A wider radius brings help sooner, and wears volunteers out. Move the budget, and watch "
        "the best radii follow."
    ),
    "aeds": Message("Streets are coloured by the wait for a shock. Purple marks the next AEDs."),
    "budget": Message(
        "The free steps come first. Enter a sum, and see what money adds. Every figure rests on "
        "“Assumptions”, which you can change."
    ),
}
_OWN_CITY = {
    "streets": Message(
        "Look up your city, which needs the internet. Or bring its OpenStreetMap extract or its "
        "zones under “Add a file”."
    ),
    "zones": Message(
        "Add your postcodes: their outlines, or a table of residents and municipalities. Without "
        "any, hexagons stand in."
    ),
    "aeds": Message("Add your list of AEDs. Without one, the AEDs page proposes the first sites."),
    "volunteers": Message("Add where volunteers live. Without a list, their number is assumed."),
    "incidents": Message("Add past incidents. Without them, arrests follow the residents."),
}


@dataclass
class Guide:
    """One for each browser. The `route` is "welcome", "tour", "city" or "closed"."""

    route: str = ""
    step: int = 0
    had: object = None  # what the step is to replace
    is_due: bool = False  # the step's page has yet to open

    def go(self, route: str, step: int = 0) -> None:
        self.route = route
        self.step = step
        self.is_due = route != "closed"


def due_page(workspace: Workspace) -> str | None:
    """Moves on if the step is done, and gives the address of a page that should open now."""
    guide = workspace.browser.own(Guide)
    if not guide.route:
        guide.route = "closed" if workspace.revision.step else "welcome"
    if (
        guide.route == "city"
        and not guide.is_due
        and _sought(workspace, guide) not in (None, guide.had)
    ):
        guide.go("city", guide.step + 1)
    if not guide.is_due:
        return None
    guide.is_due = False
    if guide.route == "tour":
        return list(_TOUR)[guide.step]
    if guide.step == len(_OWN_CITY):
        return "incident"
    from dashboard.views.study_upload import Upload  # slow to load

    guide.had = _sought(workspace, guide)
    workspace.view(Upload).kind = list(_OWN_CITY)[guide.step]
    display.open_tab("study", tr("Add a file") if guide.step else tr("By place name"))
    return "study"


def _sought(workspace: Workspace, guide: Guide) -> object:
    if guide.step == len(_OWN_CITY):
        return None
    return (
        workspace.study.whole.get(list(_OWN_CITY)[guide.step]) if guide.step else workspace.work_id
    )


def offers(workspace: Workspace) -> None:
    guide = workspace.browser.own(Guide)
    controls.button(tr("Take the tour"), partial(guide.go, "tour"), type="primary", key="tour")
    controls.button(tr("Use your own city"), partial(guide.go, "city"), key="own-city")


def is_open(workspace: Workspace) -> bool:
    return workspace.browser.own(Guide).route != "closed"


def show(workspace: Workspace) -> None:
    guide = workspace.browser.own(Guide)
    steps = _TOUR if guide.route == "tour" else _OWN_CITY
    with st.container(key="guide", horizontal=True, vertical_alignment="center", wrap=False):
        if guide.route == "welcome":
            display.text(_welcome(workspace))
            offers(workspace)
        elif guide.step == len(steps):
            display.text(
                tr(
                    "{name} is ready. Click the map to place an incident.",
                    name=workspace.study.whole.name,
                )
            )
        else:
            subject, words = list(steps.items())[guide.step]
            said = tr(
                "{step} of {steps}. {words}", step=guide.step + 1, steps=len(steps), words=words
            )
            if (
                guide.route == "city"
                and guide.step
                and (layer := workspace.study.whole.get(subject))
            ):
                has = rows_in_words(subject, len(layer))
                said = tr("{said} The study has {rows} so far.", said=said, rows=has)
            display.text(said)
            if guide.step:
                controls.button(tr("Back"), partial(guide.go, guide.route, guide.step - 1))
            if guide.route == "tour" and guide.step == len(steps) - 1:
                controls.button(tr("Use your own city"), partial(guide.go, "city"), type="primary")
            else:
                label = tr("Next") if guide.route == "tour" else tr("Skip")
                controls.button(
                    label, partial(guide.go, guide.route, guide.step + 1), type="primary"
                )
        controls.button(tr("Close"), partial(guide.go, "closed"), key="close-guide")


def _welcome(workspace: Workspace) -> str:
    study = workspace.study.whole
    made_up = [
        LAYER_WORDS[kind] for kind, layer in study.layers.items() if layer.origin == "synthetic"
    ]
    if not made_up:
        return tr("Welcome. This is {name}.", name=study.name)
    return tr(
        "Welcome. This is {name}, with made-up {layers}.", name=study.name, layers=listed(made_up)
    )
