"""The AEDs as they stand in a scenario: what they give, and how soon each street gets a shock."""

from dataclasses import dataclass

from dashboard.analyses.measures import Measures
from dashboard.analyses.simulation import simulate
from data.resolve.playing import measured
from data.resolve.setting import Setting
from data.resolve.street_incidents import street_incidents
from data.study.aed_changes import AedChanges
from data.text.message import Message
from optim.arrays import Floats
from optim.model.outcomes import MEASURES
from optim.progress import Progress, no_progress


@dataclass(frozen=True)
class AedsToday:
    """The scenario's measures, and those with the study's own AEDs."""

    now: Measures
    unchanged: Measures

    @property
    def has_changes(self) -> bool:
        return self.now.setting.combined.aeds != AedChanges()

    @property
    def change(self) -> Measures:
        return self.now.against(self.unchanged)


def aeds_today(setting: Setting, progress: Progress = no_progress) -> AedsToday:
    unchanged = Setting(setting.study, setting.scenario.without_aed_changes())
    return AedsToday(*simulate([setting, unchanged], progress=progress).each)


def obstacle(setting: Setting) -> str:
    """What in the scenario keeps AEDs from being fetched, or ""."""
    if setting.sends_nobody_for_an_aed:
        return Message(
            "In this scenario nobody fetches an AED, so none can help. The strategy and the "
            "behaviour decide that."
        )
    zones = sum(own.stop_after == 1 for own in setting.zone_rules)
    if not zones:
        return ""
    return Message(
        "In {zones:,} of {count:,} zones, this scenario stops alerting once one volunteer accepts, "
        "so few AEDs are fetched there. Change that on the Alert radii page.",
        zones=zones,
        count=len(setting.zone_ids),
    )


def minutes_to_a_shock(setting: Setting, moment: str) -> Floats:
    """The judge's mean: per street, or per zone where there are no streets."""
    if not setting.study.get("streets"):
        minutes: Floats = simulate([setting]).first.by_zone("shock_min")[moment].to_numpy()
        return minutes
    spread = street_incidents(setting.study)
    return spread.per_street(
        measured(spread.by_moment[moment], setting)[MEASURES.index("shock_min")]
    )
