"""The AEDs as they stand in a scenario: what they give, and how soon each street gets a shock."""

from dataclasses import dataclass

from dashboard.analyses.measures import Measures
from dashboard.analyses.simulation import simulate
from data.resolve.playing import measured
from data.resolve.programme import Programme
from data.resolve.street_incidents import street_incidents
from data.text.message import Message
from optim.arrays import Floats
from optim.model.outcomes import MEASURES
from optim.progress import Progress, no_progress


@dataclass(frozen=True)
class AedsToday:
    """The scenario's measures, and those with the study's own AEDs and stations."""

    now: Measures
    unchanged: Measures

    @property
    def has_changes(self) -> bool:
        return has_site_changes(self.now.programme)

    @property
    def change(self) -> Measures:
        return self.now.against(self.unchanged)


def has_site_changes(programme: Programme) -> bool:
    return programme.scenario != programme.scenario.without_site_changes()


def aeds_today(programme: Programme, progress: Progress = no_progress) -> AedsToday:
    unchanged = Programme(programme.study, programme.scenario.without_site_changes())
    return AedsToday(*simulate([programme, unchanged], progress=progress).each)


def obstacle(programme: Programme) -> str:
    """What in the scenario keeps AEDs from being fetched, or ""."""
    if programme.sends_nobody_for_an_aed:
        return Message(
            "In this scenario no volunteer fetches an AED. The strategy and the behaviour decide "
            "that."
        )
    zones = sum(own.stop_after == 1 for own in programme.zone_rules)
    if not zones:
        return ""
    return Message(
        "In {zones:,} of {count:,} zones, this scenario stops alerting once one volunteer accepts, "
        "so few AEDs are fetched there. Change that on the Alert radii page.",
        zones=zones,
        count=len(programme.zone_ids),
    )


def minutes_to_a_shock(programme: Programme, moment: str) -> Floats:
    """The judge's mean: per street, or per zone where there are no streets."""
    if not programme.study.get("streets"):
        minutes: Floats = simulate([programme]).first.by_zone("shock_min")[moment].to_numpy()
        return minutes
    spread = street_incidents(programme.study)
    return spread.per_street(
        measured(spread.by_moment[moment], programme)[MEASURES.index("shock_min")]
    )
