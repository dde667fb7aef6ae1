"""What a page shows in place of a layer that it needs."""

from html import escape

import streamlit as st

from dashboard.server.workspace import Workspace
from dashboard.views import controls, display
from data.readers.building import with_synthetic_volunteers
from data.text.language import tr

_MOST_STAND_INS = 100_000


def offer_volunteers(workspace: Workspace) -> None:
    count = int(
        min(_MOST_STAND_INS, max(50, workspace.programme.whole.figures["volunteers"].sum()))
    )
    display.message(
        tr(
            "This needs volunteers. Add your own list on the Study page, or try it with made-up "
            "ones."
        )
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        controls.button(
            tr("Add {count:,} synthetic volunteers", count=count),
            lambda: workspace.set_study(with_synthetic_volunteers(workspace.study.whole, count)),
            type="primary",
        )
        words = escape(tr("Go to the Study page"))
        st.html(f'<a class="hr-link" href="study" target="_self">{words}</a>')
