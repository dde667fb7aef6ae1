"""Records the national figures of "Observed against modelled": python -m tests.tools.netherlands"""

import json

import numpy as np

from dashboard.analyses.evidence.netherlands import RECORD
from dashboard.analyses.overview import Overview
from dashboard.analyses.simulation import simulate
from data.resolve.incident_draws import incident_source
from tests.benchmarks.dense_studies import netherlands


def modelled():
    programme = netherlands().programme
    found = Overview.of(simulate([programme]).first, "gemeente")
    total = found.total
    towns = found.league().set_index("id")
    large = towns.loc[["'s-Gravenhage", "Rotterdam"]]
    told = programme.parameters.behaviour
    keeps_going = np.mean([sum(told.told_direct), sum(told.told_fetch)])
    accepts = incident_source(programme.study).period_shares @ told.acceptance
    own = ("arrests", "alerted_incidents", "someone_accepts", "lead_min", "near_aed_share")
    figures = {
        **{name: total[name] for name in (*own, "survival")},
        "alerts_a_day": total["alerts"] / 365,
        "would_come": accepts * keeps_going,
        "on_scene": keeps_going * total["trips"] / total["alerted_incidents"],
        "amsterdam": towns.at["Amsterdam", "someone_accepts"],
        "hague_and_rotterdam": np.average(large["someone_accepts"], weights=large["arrests"]),
        "least_near_aed_share": towns["near_aed_share"].drop("Not given").min(),
    }
    return {name: float(f"{value:.4g}") for name, value in figures.items()}


if __name__ == "__main__":
    RECORD.write_text(json.dumps(modelled(), indent=2) + "\n", encoding="utf-8")
