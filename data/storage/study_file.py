"""The study file: one GeoPackage with the layers, their sources and the scenarios."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import pyogrio
import shapely
from pydantic import ValidationError

from data.examples import EXAMPLES
from data.files import atomic, geopackage, limits
from data.files.refusals import ROOM_FOR_COPIES
from data.files.scratch import scratch_folder
from data.resolve.programme import Programme
from data.storage import gis_edits, migrations
from data.study.scenario import Scenario
from data.study.study import COLUMNS, LAYER_WORDS, ORIGIN_WORDS, Layer, Study, new_key
from data.text.errors import InputError
from data.text.language import in_every_language
from data.text.message import Message, stored

FORMAT_VERSION = 8
EXAMPLES_FOLDER = Path(__file__).parents[1] / "examples"
_ABOUT = "heartreach"
# Results that an export adds for a GIS. A later save drops them, as they would be out of date.
_RESULTS = ("zone_results", "scenario_aeds", "aed_plan")
# Earlier studies may hold a layer of the user's own that is called backdrop or stations.
_TABLES = {kind: kind for kind in COLUMNS} | {
    kind: f"heartreach_{kind}" for kind in ("backdrop", "stations")
}
_OUR_TABLES = {*_TABLES.values(), *_RESULTS, _ABOUT}
_OPEN_EXAMPLES: dict[str, Study] = {}


@dataclass(frozen=True)
class StudyFile:
    study: Study
    scenarios: tuple[Scenario, ...] = (Scenario(),)
    current: int = 0
    # A GeoPackage with the layers and styles that the user added, which every save carries along.
    additions: bytes = field(default=b"", repr=False)
    repairs: tuple[str, ...] = field(default=(), compare=False)  # what opening it had to mend
    # One per scenario. It outlasts renaming, so that a change finds the scenario it was made in.
    ids: tuple[str, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        if not self.ids:
            object.__setattr__(self, "ids", tuple(map(str, range(len(self.scenarios)))))

    @classmethod
    def new(cls, study: Study) -> "StudyFile":
        return cls(study, (Scenario.of_a_new_study(),))

    @property
    def scenario_id(self) -> str:
        return self.ids[self.current]

    @property
    def scenario(self) -> Scenario:
        return self.scenarios[self.current]

    @property
    def programme(self) -> Programme:
        return Programme(self.study, self.scenario)

    def with_scenario(self, scenario: Scenario) -> "StudyFile":
        scenarios = list(self.scenarios)
        scenarios[self.current] = scenario
        return replace(self, scenarios=tuple(scenarios))

    def renamed(self, name: str) -> "StudyFile":
        if name == self.scenario.name:
            return self
        return self.with_scenario(
            self.scenario.with_changes(name=self._free_name(name, self.current))
        )

    def adding(self, scenario: Scenario) -> "StudyFile":
        """The new scenario becomes the current one."""
        added = scenario.with_changes(name=self._free_name(scenario.name))
        scenarios = (*self.scenarios, added)
        ids = (*self.ids, new_key())
        return replace(self, scenarios=scenarios, ids=ids, current=len(self.scenarios))

    def copying(self) -> "StudyFile":
        stem = self.scenario.name[:50]
        names = [stored("{name} (copy)", name=stem)] + [
            stored("{name} (copy {number})", name=stem, number=number)
            for number in range(2, len(self.scenarios) + 2)
        ]
        free = next(name for name in names if not self.namesakes(name))
        return self.adding(self.scenario.with_changes(name=free))

    def deleting(self) -> "StudyFile":
        if len(self.scenarios) == 1:
            raise InputError(
                Message("A study needs one scenario. Copy this one before deleting it.")
            )
        rest = self.scenarios[: self.current] + self.scenarios[self.current + 1 :]
        ids = tuple(key for key in self.ids if key != self.scenario_id)
        return replace(self, scenarios=rest, ids=ids, current=max(0, self.current - 1))

    def showing(self, scenario_id: str) -> "StudyFile":
        """As it is, if that scenario is gone."""
        return (
            replace(self, current=self.ids.index(scenario_id)) if scenario_id in self.ids else self
        )

    def choosing(self, name: str) -> "StudyFile":
        names = [scenario.name for scenario in self.scenarios]
        if name not in names:
            raise InputError(
                Message(
                    "There is no scenario {name!r}. The study has: {names}.",
                    name=name,
                    names=", ".join(names),
                )
            )
        return replace(self, current=names.index(name))

    def namesakes(self, name: str) -> set[int]:
        """The positions of the scenarios that are shown under this name, in any language."""
        spellings = in_every_language(name)
        return {
            position
            for position, scenario in enumerate(self.scenarios)
            if spellings & in_every_language(scenario.name)
        }

    def _free_name(self, name: str, position: int | None = None) -> str:
        """For a new scenario, or for the one at that position."""
        name = " ".join(name.split())
        if not name:
            raise InputError(Message("A scenario needs a name of its own. Choose another."))
        if others := self.namesakes(name) - {position}:
            spellings = sorted(in_every_language(self.scenarios[min(others)].name))
            raise InputError(
                Message(
                    "There is a scenario “{name}” already. Choose another name.",
                    name=" / ".join(spellings),
                )
            )
        return name


def save(
    content: StudyFile, path: Path, extra_layers: Mapping[str, gpd.GeoDataFrame] | None = None
) -> None:
    """What a GIS added to the study that it replaces is kept, unless `content` brings its own."""
    geopackage.check_not_in_use(path)
    if not content.additions and path.is_file():
        with suppress(InputError), geopackage.opened(path) as replaced:
            if _ABOUT in replaced.tables:
                content = replace(content, additions=_additions(replaced))
    atomic.write_bytes(path.absolute(), to_bytes(content, extra_layers))


def is_export_of(content: StudyFile, path: Path) -> bool:
    """Whether the file holds results for a study of this name and place, and nothing to lose.

    Saving a study drops its results, so a file that has them was written as an export.
    """
    try:
        with geopackage.opened(path) as package:
            if not {_ABOUT, "zone_results"} <= set(package.tables):
                return False
            added = set(package.tables) - _OUR_TABLES
            exported = _read(package).study
    except InputError:
        return False
    if content.additions and not added <= geopackage.tables_in(content.additions):
        return False  # `save` keeps the additions of only one of the two
    areas = [shapely.box(*study.bounds) for study in (exported, content.study)]
    return exported.name == content.study.name and bool(shapely.intersects(*areas))


def to_bytes(
    content: StudyFile, extra_layers: Mapping[str, gpd.GeoDataFrame] | None = None
) -> bytes:
    """`extra_layers` are results for a GIS. Opening the study ignores them."""
    study = content.study
    about = {
        "format_version": FORMAT_VERSION,
        "name": study.name,
        "layers": {
            kind: {"source": layer.source, "origin": layer.origin}
            for kind, layer in study.layers.items()
        },
        **dump_scenarios(content),
    }
    frames = {_TABLES[kind]: layer.frame for kind, layer in study.layers.items()} | dict(
        extra_layers or {}
    )
    with scratch_folder() as folder:
        package = folder / "study.gpkg"
        try:
            if content.additions:
                package.write_bytes(content.additions)
            for kind, frame in frames.items():
                options = {"SPATIAL_INDEX": "NO", "FID": "heartreach_row"}
                pyogrio.write_dataframe(
                    frame, package, kind, layer_options=options, promote_to_multi=False
                )
            rows = pd.DataFrame({"key": list(about), "value": map(json.dumps, about.values())})
            pyogrio.write_dataframe(rows, package, _ABOUT)
        except (*geopackage.GDAL_ERRORS, OSError) as error:
            reason = str(error).rsplit(":", 1)[-1].strip()
            # GDAL gives no code, and writes only to a new folder of our own.
            raise atomic.SaveError(Message("The study"), reason, ROOM_FOR_COPIES) from None
        return package.read_bytes()


def load(path: Path) -> StudyFile:
    if limits.first_bytes(path).startswith(geopackage.MAGIC):
        with geopackage.opened(path) as package:
            if _ABOUT in package.tables:
                return _read(package)
    raise InputError(
        Message(
            "{file} is not a Heartreach study. To build a study from it, add it as a layer on the "
            "Study page or with `heartreach new`.",
            file=path.name,
        )
    )


def _read(package: geopackage.Package) -> StudyFile:
    label = package.label
    try:
        rows = package.read(_ABOUT)
        texts = dict(zip(rows["key"], rows["value"], strict=True))
        version = int(json.loads(texts["format_version"]))
        if version > FORMAT_VERSION:
            raise InputError(
                Message(
                    "{label} was saved by a newer Heartreach (format {version}; this one reads "
                    "format {format_version}). Update Heartreach to open it.",
                    label=label,
                    version=version,
                    format_version=FORMAT_VERSION,
                )
            )
        about = {key: json.loads(text) for key, text in texts.items()}
        layers, repairs = _layers(package, about["layers"], version)
        study = Study(str(about["name"]), layers)
        return StudyFile(study, *parse_scenarios(about, study), _additions(package), repairs)
    except InputError:
        raise
    except (*geopackage.GDAL_ERRORS, LookupError, TypeError, ValueError, AttributeError) as error:
        detail = str(error).splitlines()[0]
        raise InputError(
            Message(
                "{label} is cut off or damaged ({detail}). Open an earlier copy.",
                label=label,
                detail=detail,
            )
        ) from None


def dump_scenarios(content: StudyFile) -> dict[str, object]:
    scenarios = [scenario.stored() for scenario in content.scenarios]
    return {"scenarios": scenarios, "current": content.current}


def parse_scenarios(about: Mapping[str, object], study: Study) -> tuple[tuple[Scenario, ...], int]:
    saved = about["scenarios"]
    current = about["current"]
    if not (isinstance(saved, Sequence) and isinstance(current, int) and 0 <= current < len(saved)):
        raise ValueError("no current scenario")
    if about["format_version"] == 1:
        saved = [migrations.from_format_1(scenario, study) for scenario in saved]
    if about["format_version"] in (1, 2):
        saved = [migrations.from_format_2(scenario) for scenario in saved]
    if about["format_version"] in range(1, 8):
        saved = [migrations.from_format_7(scenario) for scenario in saved]
    try:
        if about["format_version"] in (1, 2, 3, 4, 5):
            saved = [migrations.from_format_5(scenario, study) for scenario in saved]
        return tuple(map(Scenario.from_stored, saved)), current
    except ValidationError as error:
        problem = error.errors()[0]
        raise InputError(
            Message(
                "A scenario of {name} has a value that this Heartreach does not take ({field}: "
                "{msg}). Update Heartreach, or open an earlier copy.",
                name=study.name,
                field=" ".join(map(str, problem["loc"])),
                msg=problem["msg"],
            )
        ) from None


def _layers(
    package: geopackage.Package, described: Mapping[str, Mapping[str, Any]], version: int
) -> tuple[dict[str, Layer], tuple[str, ...]]:
    layers = {}
    repairs: list[str] = []
    for kind in dict.fromkeys([*described, *(k for k in COLUMNS if _TABLES[k] in package.tables)]):
        if kind not in COLUMNS:
            continue  # of a later release; it stays among the additions
        if _TABLES[kind] not in package.tables:
            repairs.append(
                Message(
                    "The layer of {layer} is gone, so the study opens without it.",
                    layer=LAYER_WORDS[kind],
                )
            )
            continue
        about = described.get(kind, {"source": stored("Added in a GIS"), "origin": "real"})
        if about["origin"] not in ORIGIN_WORDS:
            raise ValueError(f"its {kind} have an unknown origin")
        table = package.read(_TABLES[kind])
        frame, notes = gis_edits.mended(
            kind, migrations.from_format_3(kind, table) if version < 4 else table
        )
        repairs += notes
        if len(frame):
            layers[kind] = Layer(frame, str(about["source"]), about["origin"])
    if version < 8 and "incidents" in layers:
        layers["incidents"] = migrations.incidents_from_format_7(layers["incidents"])
    return layers, tuple(repairs)


def _additions(package: geopackage.Package) -> bytes:
    return package.without(_OUR_TABLES)


def open_study(name_or_path: str) -> StudyFile:
    """An example by its name, or else a file."""
    if name_or_path.lower() in EXAMPLES:
        return _example(name_or_path.lower())
    if not Path(name_or_path).exists():
        raise InputError(
            Message(
                "There is no study at {name_or_path}. Give a .gpkg file, or one of the examples: "
                "{examples}.",
                name_or_path=name_or_path,
                examples=", ".join(EXAMPLES),
            )
        )
    return load(Path(name_or_path))


def example_holding(layer: Layer) -> str | None:
    holders = (name for name, study in [*_OPEN_EXAMPLES.items()] if layer in study.layers.values())
    return next(holders, None)


def as_example(study: Study) -> Study:
    """The example itself if this is one unchanged, as all its users share its caches."""
    same = (
        s for s in [*_OPEN_EXAMPLES.values()] if (s.name, s.layers) == (study.name, study.layers)
    )
    return next(same, study)


@cache
def _example(name: str) -> StudyFile:
    content = load(EXAMPLES_FOLDER / f"{name}.gpkg")
    _OPEN_EXAMPLES[name] = content.study
    return content
