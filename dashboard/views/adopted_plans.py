"""The plans that a scenario has adopted, each with a way to take it back."""

from functools import partial

import streamlit as st

from dashboard import budget_wording
from dashboard.server.workspace import Workspace
from dashboard.views import controls, display
from data.adopted_plans import AdoptedPlan
from data.language import tr


def show(workspace: Workspace, place: str, *, only_budgets: bool = False) -> None:
    """`place` tells two lists on one page apart."""
    scenario = workspace.scenario
    for number, plan in enumerate(scenario.plans):
        if only_budgets and not plan.is_budget:
            continue
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            display.text(budget_wording.adopted(scenario, number))
            take_back = partial(_take_back, workspace, plan)
            controls.button(tr("Take back"), take_back, key=f"take-back-{place}-{number}")


def _take_back(workspace: Workspace, plan: AdoptedPlan) -> None:
    scenario = workspace.scenario
    if plan in scenario.plans:
        workspace.set_scenario(scenario.taking_back(scenario.plans.index(plan)))
