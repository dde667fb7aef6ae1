"""Real places with made-up volunteers and AEDs, as many as the Netherlands has."""

from dataclasses import replace
from functools import cache

import numpy as np

from data.readers import building
from data.readers.layers.any_layer import read_layer
from data.resolve import synthetic
from data.storage.study_file import StudyFile
from data.study.scenario import Scenario
from data.study.study import Study
from tests.benchmarks.measuring import aachen, real

ALWAYS_OPEN_SHARE = 0.7  # of HartslagNu's AEDs in 2019
DENSE_RULE = {"radius_m": 2000, "max_alerts": 100, "strategy": "best"}


def _with_supply(study, volunteers, aeds):
    study = building.with_synthetic_volunteers(study, volunteers)
    return study.with_layers(aeds=synthetic.aeds(study, aeds, np.random.default_rng(1)))


@cache
def dense_aachen():
    """6,000 volunteers and 300 AEDs."""
    scenario = Scenario.of_a_new_study().assuming(**DENSE_RULE)
    return StudyFile(_with_supply(aachen().study, 6000, 300), (scenario,))


@cache
def netherlands(share=1.0):
    """All 4,067 postcodes with 240,000 volunteers and 24,000 AEDs, or the first `share` of them."""
    whole = building.with_reading(None, "NL", read_layer(real("zones/nl_pc4.geojson"), "zones"))
    zones = whole.layers["zones"]
    frame = zones.frame[: round(share * len(zones))]
    residents = frame["population"].sum() / zones.frame["population"].sum()
    study = Study("Netherlands", {"zones": replace(zones, frame=frame)})
    study = _with_supply(study, round(240_000 * residents), round(24_000 * residents))
    aeds = study.layers["aeds"]
    is_outside = np.random.default_rng(2).random(len(aeds)) < ALWAYS_OPEN_SHARE
    hours = np.where(is_outside, "24/7", "Mo-Fr 08:00-18:00")
    study = study.with_layers(aeds=replace(aeds, frame=aeds.frame.assign(hours=hours)))
    return StudyFile(study, (Scenario.of_a_new_study().with_profile("netherlands"),))
