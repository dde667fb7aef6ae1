"""HartslagNu's own figures, beside what the Dutch profile gives for the whole country.

The postcodes cannot be shipped, so the modelled figures are a record of the benchmark's study.
`python -m tests.tools.netherlands` writes it, and a slow test fails once it is out of date.
"""

import json
from pathlib import Path

import pandas as pd

from dashboard.analyses.evidence.verdicts import Observed, judged
from data.text.message import Message

RECORD = Path(__file__).with_suffix(".json")
DESCRIPTION = Message(
    "The Netherlands has its 4,067 postcodes and their residents, but no streets. It has 240,000 "
    "synthetic volunteers and 24,000 synthetic AEDs, of which 70% are always open. It alerts by "
    "HartslagNu's rule, in the Dutch profile."
)
_OWN = "HartslagNu"
_PRESS = Message("Skipr 2024")
# Each measure: its key in the record, and what was observed.
_OBSERVED: dict[str, tuple[str, Observed]] = {
    Message("Arrests a year"): (
        "arrests",
        Observed(Message("about 17,000"), 17_000, 17_000, _OWN, digits=-2),
    ),
    Message("Calls with an alert, a year"): (
        "alerted_incidents",
        Observed(Message("12,726"), 12_726, 12_726, _OWN, digits=-2),
    ),
    Message("People alerted a day"): (
        "alerts_a_day",
        Observed(Message("about 3,000"), 3000, 3000, _OWN, digits=-2),
    ),
    Message("The chance that someone who is alerted would come"): (
        "would_come",
        Observed("7%", 0.07, 0.07, _OWN, Message("the acceptance derived from it")),
    ),
    Message("Volunteers on scene, per call"): ("on_scene", Observed("5", 5, 5, _OWN)),
    Message("Alerts that someone accepts"): (
        "someone_accepts",
        Observed(Message("87.5%"), 0.875, 0.875, _OWN),
    ),
    Message("The same, in Amsterdam"): ("amsterdam", Observed("64%", 0.64, 0.64, _OWN)),
    Message("The same, in The Hague and Rotterdam"): (
        "hague_and_rotterdam",
        Observed("71%", 0.71, 0.71, _OWN),
    ),
    Message("Lead over the services (min)"): (
        "lead_min",
        Observed(Message("about 2.5"), 2.5, 2.5, _OWN),
    ),
    Message("Residents within 500 m of an AED that is always open"): (
        "near_aed_share",
        Observed("88%", 0.88, 0.88, _PRESS),
    ),
    Message("The same, in the worst municipality"): (
        "least_near_aed_share",
        Observed("52%", 0.52, 0.52, _PRESS),
    ),
    Message("Survival of all arrests"): (
        "survival",
        Observed(Message("nearly 25%"), 0.245, 0.245, _OWN, Message("the level of survival"), 3),
    ),
}


def observed_against_modelled(figures: dict[str, float] | None = None) -> pd.DataFrame:
    """With these modelled figures, or else with the recorded ones."""
    figures = figures or json.loads(RECORD.read_text(encoding="utf-8"))
    observed = {measure: seen for measure, (_, seen) in _OBSERVED.items()}
    return judged(observed, [figures[key] for key, _ in _OBSERVED.values()])
