"""A study as a Python program holds it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Protocol

import geopandas as gpd
import shapely
from pydantic import InstanceOf

from dashboard.analyses.parameter_list import ParameterList
from dashboard.analyses.result import MapLayer, MappedResult
from dashboard.interface import outputs
from dashboard.interface.arguments import LOG, Changes, checked, configured
from data.resolve import geography
from data.resolve.caveats import caveats_of_the_study
from data.resolve.programme import Programme
from data.storage import study_file
from data.storage.study_file import StudyFile
from data.study.scenario import Aim, Scenario
from data.study.study import LAYER_WORDS, Study
from data.text.errors import InputError, MissingLayerError
from data.text.message import Message
from geo.streets import graph_from_streets

ORIGIN_KEY = "heartreach_origin"


class Adoptable(Protocol):
    """A result that proposes a change to the scenario that it was worked out for."""

    @property
    def programme(self) -> Programme: ...

    @property
    def adopted(self) -> Scenario: ...


@dataclass(frozen=True, eq=False, repr=False)
class OpenStudy(MappedResult):
    """A study with its scenarios. It never changes: `adopting` gives another.

    Each layer is a GeoDataFrame in degrees, or None. The frame is the caller's own to change.
    """

    content: StudyFile
    path: Path | None = None  # of the file that it was read from

    FIGURES = ("name", "scenarios")
    TABLES = ("zones", "streets", "aeds", "volunteers", "incidents")

    @property
    def study(self) -> Study:
        return self.content.study

    @property
    def name(self) -> str:
        return self.study.name

    @property
    def scenarios(self) -> list[str]:
        return [scenario.name for scenario in self.content.scenarios]

    @property
    def streets(self) -> gpd.GeoDataFrame | None:
        return self._frame("streets")

    @property
    def zones(self) -> gpd.GeoDataFrame | None:
        return self._frame("zones")

    @property
    def aeds(self) -> gpd.GeoDataFrame | None:
        return self._frame("aeds")

    @property
    def volunteers(self) -> gpd.GeoDataFrame | None:
        return self._frame("volunteers")

    @property
    def incidents(self) -> gpd.GeoDataFrame | None:
        return self._frame("incidents")

    @property
    def stations(self) -> gpd.GeoDataFrame | None:
        return self._frame("stations")

    @property
    def caveats(self) -> list[str]:
        return caveats_of_the_study(self.study, self.content.programme.figures)

    def adopting(self, result: Adoptable) -> "OpenStudy":
        """This study, with a plan or a fit adopted, such as that of `advise`.

        It goes into the scenario that it was worked out for, with any `profile` and `set`.
        """
        if not hasattr(result, "adopted") or result.programme.study is not self.study:
            raise InputError(Message("That is no plan or fit for this study. Work one out on it."))
        scenario = result.adopted
        return OpenStudy(self.content.choosing(scenario.name).with_scenario(scenario), self.path)

    def save(self, path: str | Path, *, overwrite: bool = False) -> None:
        """Writes a study file, which the dashboard and every command can open."""
        outputs.check([outputs.new_study(Path(path), overwrite=overwrite)], [])
        study_file.save(self.content, Path(path))

    def _frame(self, kind: str) -> gpd.GeoDataFrame | None:
        layer = self.study.get(kind)
        if layer is None:
            return None
        frame = layer.frame
        # So that `new_study` still calls it synthetic, if it is.
        frame.attrs[ORIGIN_KEY] = layer.origin
        return frame

    def _as_json(self) -> dict[str, Any]:
        return {
            "layers": {kind: len(layer) for kind, layer in self.study.inputs.items()},
            "backdrop": len(self.study.get("backdrop") or ()),
            "caveats": self.caveats,
        }

    def _map_layers(self) -> list[MapLayer]:
        frames = {kind: self._frame(kind) for kind in ("zones", "volunteers", "aeds")}
        return [MapLayer(kind, frame) for kind, frame in frames.items() if frame is not None]


# What every function takes as its study.
StudyOrName = InstanceOf[OpenStudy] | str | Path


@checked
def open_study(study: StudyOrName) -> OpenStudy:
    """Opens a study file, or one of the examples.

    Args:
        study: the path of a .gpkg file, "coquimbo" or "breda".
    """
    if isinstance(study, OpenStudy):
        return study
    content = study_file.open_study(str(study))
    for repair in content.repairs:
        LOG.warning(repair)
    return OpenStudy(content, Path(study))


@checked
def to_networkx(study: StudyOrName, mode: Literal["foot", "bike", "car"] = "foot") -> Any:
    """The study's streets as a NetworkX MultiDiGraph, which OSMnx's functions accept.

    Args:
        study: an open study, or what `open_study` takes.
        mode: whose streets and directions to give.

    Returns:
        A graph in degrees. Nodes have `x` and `y`. Edges have `length` in metres, `geometry`,
        `highway`, `name` and `oneway`. Their `osmid` is the row in the study's streets.
    """
    inner = open_study(study).study
    if not (streets := inner.get("streets")):
        raise MissingLayerError(LAYER_WORDS["streets"], "to_networkx")
    if not streets.frame[mode].any():
        raise InputError(
            Message("No street of this study is open to {mode}. Choose another mode.", mode=mode)
        )
    return graph_from_streets(
        streets.frame, mode, shapely.length(geography.shapes_m(inner, streets))
    )


def parameters() -> ParameterList:
    """What `set` can change. The result's `parameters` lists names, defaults and sources."""
    return ParameterList()


def programme_for(
    study: OpenStudy,
    scenario: str | None,
    profile: str | None,
    changes: Changes | None,
    **flags: Any,
) -> Programme:
    """One of the study's scenarios, by default the current one, as a function was asked for it."""
    return Programme(
        study.study, configured(scenario_of(study, scenario), profile, changes, **flags)
    )


def scenario_of(study: OpenStudy, name: str | None) -> Scenario:
    return (study.content if name is None else study.content.choosing(name)).scenario


def aiming(programme: Programme, aim: Aim | None) -> Programme:
    """Where no aim was chosen, `rings` and `allocate` aim at minutes, as released."""
    return programme.with_changes(aim=aim or programme.scenario.aim or "minutes")


def check_copy(path: Path | None, study: OpenStudy, *other_inputs: object) -> None:
    """Before any computing: whether `save_copy` may write there."""
    inputs = [one for one in (study.path, *other_inputs) if isinstance(one, str | Path)]
    outputs.check([outputs.saved_copy(path)], inputs)


def save_copy(path: Path | None, study: OpenStudy, result: Adoptable) -> None:
    if path:
        study_file.save(study.adopting(result).content, path)
