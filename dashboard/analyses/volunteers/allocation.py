"""Who covers which zone, where to recruit, and who is left behind, as one answer."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import geopandas as gpd
import pandas as pd

from dashboard.analyses.equity import EquityPrice, favours_the_worst_served
from dashboard.analyses.measures import HEADLINE, Headline, WithHeadline
from dashboard.analyses.radii.planner import headline_of
from dashboard.analyses.result import MapLayer, MappedResult, with_outlines
from dashboard.analyses.volunteers.posting import Posting, can_post, post_volunteers
from dashboard.analyses.volunteers.recruiting import Recruitment
from dashboard.analyses.volunteers.shortfall import shortfall
from data.resolve.programme import Programme
from data.study.scenario import Aim, Scenario
from data.study.study import Study
from data.text.message import Message
from optim.progress import Progress, no_progress

_AIMS: tuple[Aim, ...] = ("minutes", "survivors")


@dataclass(frozen=True, eq=False, repr=False)
class Allocation(WithHeadline, MappedResult):
    """Its headline is today's.

    Attributes:
        posting: None on a study with no list of volunteers.
        recruitment: None unless it was asked for.
        target_share: of the patients who should get a shock in time, if that was asked.
        shortfall: what each zone then lacks, as `Shortfall.zones` gives it.
    """

    programme: Programme
    posting: Posting | None
    recruitment: Recruitment | None
    target_share: float | None
    shortfall: gpd.GeoDataFrame | None

    FIGURES = HEADLINE
    TABLES = ("recruits", "shortfall", "assignments")

    @property
    def study(self) -> Study:
        return self.programme.study

    @cached_property
    def headline(self) -> Headline:
        return headline_of(self.programme)

    @property
    def assignments(self) -> pd.DataFrame | None:
        return self.posting.assignments_by_id if self.posting else None

    @property
    def recruits(self) -> gpd.GeoDataFrame | None:
        return (
            with_outlines(self.study, self.recruitment.chosen_zones) if self.recruitment else None
        )

    @property
    def adopted(self) -> Scenario:
        return self.recruitment.adopted if self.recruitment else self.programme.scenario

    @cached_property
    def equity(self) -> EquityPrice | None:
        """What favouring the worst-served costs, if the recruits do so."""
        if self.recruitment and favours_the_worst_served(self.programme):
            return self.recruitment.equity_price()
        return None

    @property
    def caveats(self) -> list[str]:
        notes = self.programme.caveats()
        if self.posting is None:
            notes.append(Message("nobody is posted, as the study has no list of volunteers"))
        return notes

    def _as_json(self) -> dict[str, Any]:
        found = {
            **self.headline.measures,
            "caveats": self.caveats,
            **_posting_as_json(self.posting),
        }
        if self.recruitment:
            found["recruitment"] = _recruitment_as_json(self.recruitment)
        optional = {"equity": self.equity, "shortfall": self.shortfall}
        return found | {name: value for name, value in optional.items() if value is not None}

    def _map_layers(self) -> list[MapLayer]:
        if self.recruitment:
            return [
                MapLayer("zones", with_outlines(self.study, self.recruitment.zones), "recruits")
            ]
        if self.shortfall is not None:
            return [MapLayer("zones", self.shortfall, "needed_day")]
        if self.posting:
            return [MapLayer("zones", with_outlines(self.study, self.posting.zones), "volunteers")]
        return [
            MapLayer("zones", with_outlines(self.study, self.programme.figures.table), "volunteers")
        ]


def allocate(
    programme: Programme,
    recruitment: Recruitment | None = None,
    target_share: float | None = None,
    progress: Progress = no_progress,
) -> Allocation:
    """Posts the volunteers, if the study lists them.

    Args:
        programme: the study and scenario.
        recruitment: recruits to tell of as well.
        target_share: also finds what each zone needs for so many to get a shock in time.
        progress: how far that has come.
    """
    posting = post_volunteers(programme) if can_post(programme) else None
    lacking = None
    if target_share is not None:
        found = shortfall(programme, programme.parameters.target_min, progress)
        lacking = with_outlines(programme.study, found.zones(target_share))
    return Allocation(programme, posting, recruitment, target_share, lacking)


def _posting_as_json(posting: Posting | None) -> dict[str, Any]:
    if posting is None:
        return {"objective": None, "assignments": []}
    learned = posting.risk.learned
    return {
        "objective": posting.objective,
        "uncovered_priority_zones": posting.uncovered["id"].tolist(),
        "comparison": posting.comparison,
        "risk": {
            "explanation": posting.risk.explanation,
            "score": learned and learned.score,
            "baseline_score": learned and learned.baseline_score,
        },
        "assignments": posting.assignments_by_id,
    }


def _recruitment_as_json(found: Recruitment) -> dict[str, Any]:
    return {
        "recruits": found.count,
        **{f"extra_{aim}": found.extra(found.after, aim) for aim in _AIMS},
        **{f"extra_{aim}_by_population": found.extra(found.by_population, aim) for aim in _AIMS},
        "before": found.before.measures,
        "after": found.after.measures,
        "zones": found.chosen_zones,
    }
