"""What a page shows in place of a layer that it needs."""

import streamlit as st

from dashboard.server.workspace import Workspace
from dashboard.views import controls, display
from data.building import with_synthetic_volunteers

_MOST_STAND_INS = 100_000


def offer_volunteers(workspace: Workspace) -> None:
    count = int(min(_MOST_STAND_INS, max(50, workspace.setting.figures["volunteers"].sum())))
    display.message(
        "This needs volunteers. Add your own list on the Study page, or try it with made-up ones."
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        controls.button(
            f"Add {count:,} synthetic volunteers",
            lambda: workspace.set_study(with_synthetic_volunteers(workspace.study, count)),
            type="primary",
        )
        st.html('<a class="hr-link" href="study" target="_self">Go to the Study page</a>')
