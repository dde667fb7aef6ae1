"""The plans that a scenario has adopted, each with a way to take it back."""

from functools import partial

import streamlit as st

from dashboard.present import budget_wording
from dashboard.server.workspace import Workspace
from dashboard.views import controls, display
from data.study.adopted_plans import AdoptedPlan
from data.text.language import tr


def show(workspace: Workspace, *, only_budgets: bool = False) -> None:
    scenario = workspace.scenario
    for number, plan in enumerate(scenario.plans):
        if only_budgets and not plan.is_budget:
            continue
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            display.text(budget_wording.adopted(scenario, number))
            controls.button(tr("Take back"), partial(_take_back, workspace, plan), about=plan)


def _take_back(workspace: Workspace, plan: AdoptedPlan) -> None:
    if plan in (plans := workspace.scenario.plans):
        notice = tr("The plan is taken back.")
        workspace.edit(lambda scenario: scenario.taking_back(plans.index(plan)), notice)
