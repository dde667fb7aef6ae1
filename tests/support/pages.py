"""A page without a browser: its own code, run by Streamlit's test runner."""

import html
import re
import sys
from importlib import import_module
from unittest.mock import patch

import streamlit as st
from streamlit.testing.v1 import AppTest

from dashboard.server.browsers import Launch
from dashboard.server.gestures import Gestures
from dashboard.server.jobs import Job
from dashboard.views import controls, display, map_widget
from dashboard.views.shell import PAGES
from data.text.language import speaking
from tests.support.workspaces import tab

_PATIENCE_S = 120


def _script(draw):
    draw()


class Page:
    """What the map and the tables were given is kept, as a browser would have to draw those."""

    def __init__(self, folder, content, address, language="en"):
        self.workspace = tab(folder, Launch(content, "test"))
        self.gestures = Gestures(self.workspace)
        self.language = language
        self.app = AppTest.from_function(_script, args=(self._draw,), default_timeout=_PATIENCE_S)
        self.go(address)

    def go(self, address):
        self.address = address
        return self._run(self.app)

    def press(self, label):
        return self._run(self._one("button", label).click())

    def type(self, label, value):
        return self._run(self._one("number_input", label).set_value(value))

    def click_map(self, **event):
        self._on_map(event)
        return self._run(self.app)

    @property
    def buttons(self):
        return [button.label for button in self.app.button if not button.disabled]

    @property
    def lead(self):
        (lead,) = self._texts(r'class="hr-lead">(.*?)</p>')
        return lead

    @property
    def figures(self):
        labels = self._texts(r'"hr-figure"><span>(.*?)</span>')
        return dict(zip(labels, self._texts(r"</span><b>(.*?)<i>"), strict=True))

    @property
    def text(self):
        return " ".join(self._texts(r">([^<]+)<"))

    def _texts(self, pattern):
        markup = "".join(element.proto.body for element in self.app.get("html"))
        return list(map(html.unescape, re.findall(pattern, markup)))

    def _one(self, kind, label):
        (widget,) = (widget for widget in self.app.get(kind) if widget.label == label)
        return widget

    def _run(self, changed):
        wait = Job.wait
        # Streamlit makes its script the main module, which later worker processes would import.
        main = sys.modules["__main__"]
        with (
            patch.object(Job, "wait", lambda job, _: wait(job, _PATIENCE_S)),
            patch.object(map_widget, "show", self._show_map),
            patch.object(display, "_TABLE", self._show_table),
        ):
            changed.run()
        sys.modules["__main__"] = main
        assert not self.app.exception, self.app.exception[0].stack_trace
        return self

    def _draw(self):
        self.tables = {}
        st.session_state[controls.GESTURES] = self.gestures
        self.gestures.carry_out(st.session_state.to_dict())
        self.workspace.catch_up()
        self.workspace.browser.has_a_map.set()
        with speaking(self.language):
            import_module(f"dashboard.views.{PAGES[self.address][0]}").show(self.workspace)

    def _show_map(self, view, workspace, name, on_event=None, about=None):
        self.map = view
        self._on_map = on_event

    def _show_table(self, key, data, on_picked_change):
        self.tables[data["headers"][0]] = data["rows"]
