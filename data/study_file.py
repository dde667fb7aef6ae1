"""The study file: one GeoPackage with the layers, their sources and the scenarios."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio

from data import atomic, geopackage, limits, migrations
from data.errors import InputError
from data.examples import EXAMPLES
from data.scenario import Scenario
from data.scratch import scratch_folder
from data.setting import Setting
from data.study import COLUMNS, ORIGIN_WORDS, Layer, Study
from geo.projection import WGS84

FORMAT_VERSION = 3
EXAMPLES_FOLDER = Path(__file__).parent / "examples"
_ABOUT = "heartreach"
_EXAMPLE_NAMES: dict[str, str] = {}


@dataclass(frozen=True)
class StudyFile:
    study: Study
    scenarios: tuple[Scenario, ...] = (Scenario(),)
    current: int = 0

    @property
    def scenario(self) -> Scenario:
        return self.scenarios[self.current]

    @property
    def setting(self) -> Setting:
        return Setting(self.study, self.scenario)

    def with_scenario(self, scenario: Scenario) -> "StudyFile":
        scenarios = list(self.scenarios)
        scenarios[self.current] = scenario
        return replace(self, scenarios=tuple(scenarios))

    def renamed(self, name: str) -> "StudyFile":
        if name == self.scenario.name:
            return self
        return self.with_scenario(self.scenario.but(name=self._free_name(name)))

    def adding(self, scenario: Scenario) -> "StudyFile":
        """The new scenario becomes the current one."""
        added = scenario.but(name=self._free_name(scenario.name))
        return replace(self, scenarios=(*self.scenarios, added), current=len(self.scenarios))

    def copying(self) -> "StudyFile":
        taken, stem = {scenario.name for scenario in self.scenarios}, self.scenario.name[:50]
        names = (f"{stem} (copy{f' {n}' if n > 1 else ''})" for n in range(1, len(taken) + 2))
        return self.adding(self.scenario.but(name=next(n for n in names if n not in taken)))

    def deleting(self) -> "StudyFile":
        if len(self.scenarios) == 1:
            raise InputError("A study needs one scenario. Copy this one before deleting it.")
        rest = self.scenarios[: self.current] + self.scenarios[self.current + 1 :]
        return replace(self, scenarios=rest, current=max(0, self.current - 1))

    def choosing(self, name: str) -> "StudyFile":
        names = [scenario.name for scenario in self.scenarios]
        if name not in names:
            raise InputError(f"There is no scenario {name!r}. The study has: {', '.join(names)}.")
        return replace(self, current=names.index(name))

    def _free_name(self, name: str) -> str:
        name = " ".join(name.split())
        if not name or name in {scenario.name for scenario in self.scenarios}:
            raise InputError("A scenario needs a name of its own. Choose another.")
        return name


def save(content: StudyFile, path: Path) -> None:
    if geopackage.is_in_use(path):
        raise InputError(
            f"{path.name} is open in another program, such as QGIS. Close it there, or choose "
            "another name."
        )
    atomic.write_bytes(path.absolute(), to_bytes(content))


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
    frames = {kind: layer.frame for kind, layer in study.layers.items()} | dict(extra_layers or {})
    with scratch_folder() as folder:
        package = folder / "study.gpkg"
        try:
            for kind, frame in frames.items():
                options = {"SPATIAL_INDEX": "NO", "FID": "heartreach_row"}
                pyogrio.write_dataframe(
                    frame, package, kind, layer_options=options, promote_to_multi=False
                )
            rows = pd.DataFrame({"key": list(about), "value": map(json.dumps, about.values())})
            pyogrio.write_dataframe(rows, package, _ABOUT)
        except (*geopackage.GDAL_ERRORS, OSError) as error:
            reason = str(error).rsplit(":", 1)[-1].strip()
            raise atomic.SaveError(Path("The study"), reason) from None
        return package.read_bytes()


def load(path: Path) -> StudyFile:
    if limits.first_bytes(path).startswith(geopackage.MAGIC):
        with geopackage.opened(path) as package:
            if _ABOUT in package.tables:
                return _read(package)
    raise InputError(
        f"{path.name} is not a Heartreach study. To build a study from it, add it as a layer on "
        "the Study page or with `heartreach new`."
    )


def _read(package: geopackage.Package) -> StudyFile:
    label = package.label
    try:
        rows = package.read(_ABOUT)
        texts = dict(zip(rows["key"], rows["value"], strict=True))
        version = int(json.loads(texts["format_version"]))
        if version > FORMAT_VERSION:
            raise InputError(
                f"{label} was saved by a newer Heartreach (format {version}; this one reads "
                f"format {FORMAT_VERSION}). Update Heartreach to open it."
            )
        about = {key: json.loads(text) for key, text in texts.items()}
        layers = {
            kind: _layer(package, kind, described) for kind, described in about["layers"].items()
        }
        study = Study(str(about["name"]), layers)
        return StudyFile(study, *parse_scenarios(about, study))
    except InputError:
        raise
    except (*geopackage.GDAL_ERRORS, LookupError, TypeError, ValueError, AttributeError) as error:
        detail = str(error).splitlines()[0]
        raise InputError(
            f"{label} is cut off or damaged ({detail}). Open an earlier copy."
        ) from None


def dump_scenarios(content: StudyFile) -> dict[str, object]:
    # Every parameter is stored, so that a later change of default leaves the study as it was.
    scenarios = [scenario.model_dump(mode="json") for scenario in content.scenarios]
    return {"scenarios": scenarios, "current": content.current}


def parse_scenarios(about: Mapping[str, object], study: Study) -> tuple[tuple[Scenario, ...], int]:
    stored, current = about["scenarios"], about["current"]
    if not (
        isinstance(stored, Sequence) and isinstance(current, int) and 0 <= current < len(stored)
    ):
        raise ValueError("no current scenario")
    if about["format_version"] == 1:
        stored = [migrations.from_format_1(scenario, study) for scenario in stored]
    if about["format_version"] in (1, 2):
        stored = [migrations.from_format_2(scenario) for scenario in stored]
    return tuple(Scenario.model_validate(scenario) for scenario in stored), current


def _layer(package: geopackage.Package, kind: str, described: Mapping[str, str]) -> Layer:
    if kind not in package.tables:
        raise ValueError(f"its {kind} layer is gone")
    frame = package.read(kind)
    if missing := set(COLUMNS[kind]) - set(frame.columns):
        raise ValueError(f"its {kind} lack the column {min(missing)}")
    if frame.empty or (frame.geometry.isna() | frame.geometry.is_empty).any():
        raise ValueError(f"some of its {kind} have no position")
    if described["origin"] not in ORIGIN_WORDS:
        raise ValueError(f"its {kind} have an unknown origin")
    # Rows added in a GIS come with empty cells.
    texts = {name: "" for name in ("id", "name", "hours", "access", "time") if name in frame}
    frame = frame.astype(dict.fromkeys(texts, "str")).fillna(texts).to_crs(WGS84)
    if "id" in frame and not frame["id"].is_unique:
        raise ValueError(f"two of its {kind} share an id")
    return Layer(frame, str(described["source"]), described["origin"])  # type: ignore[arg-type]


def open_study(name_or_path: str) -> StudyFile:
    """An example by its name, or else a file."""
    if name_or_path.lower() in EXAMPLES:
        return _example(name_or_path.lower())
    if not Path(name_or_path).exists():
        raise InputError(
            f"There is no study at {name_or_path}. Give a .gpkg file, or one of the examples: "
            f"{', '.join(EXAMPLES)}."
        )
    return load(Path(name_or_path))


def example_name(study: Study) -> str | None:
    """The name of the example that this is, unchanged."""
    return _EXAMPLE_NAMES.get(study.key)


@cache
def _example(name: str) -> StudyFile:
    content = load(EXAMPLES_FOLDER / f"{name}.gpkg")
    _EXAMPLE_NAMES[content.study.key] = name
    return content
