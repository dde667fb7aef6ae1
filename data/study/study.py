"""A study: the immutable input to every analysis. Any layer may be missing."""

import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple

import geopandas as gpd

from data.study.cache import StudyCache
from data.study.sharing import Shared
from data.text.errors import InputError
from data.text.message import Message, capitalised, listed
from geo import streets
from geo.arrays import Floats
from geo.projection import Projection, extent_of, middles_of

Origin = Literal["real", "synthetic", "schematic", "spread", "centres", "blurred"]
ORIGIN_WORDS: dict[str, str] = {
    "real": Message("as supplied"),
    "synthetic": Message("synthetic"),
    "schematic": Message("schematic"),
    "spread": Message("spread at random within their postcodes"),
    "centres": Message("at their postcodes' centres"),
    "blurred": Message("moved a little, for privacy"),
}
# Zones keep these where they were given, and NaN where they are to be derived.
ZONE_FIGURES = (
    "population",
    "area_km2",
    "volunteers",
    "density_per_km2",
    "incidents_per_year",
    "ambulance_mean_s",
    "risk",
)
# Zones may have further columns: attributes, for filters and the risk model.
COLUMNS: dict[str, tuple[str, ...]] = {
    "streets": streets.COLUMNS,
    "zones": ("id", "name", *ZONE_FIGURES),
    "aeds": ("id", "name", "hours", "access"),
    "volunteers": ("id", "hours"),
    "incidents": ("id", "time", "response_min"),
    "stations": ("id", "name", "kind"),
    "candidates": ("id", "name"),
    "footfall": ("hour", "people"),
    "backdrop": ("kind", "name"),  # drawn; only the residents near an AED depend on it
}
# Incidents have this column too, if their file said where each happened.
SETTING_COLUMN = "setting"
HOME = "home"
PUBLIC = "public"
LAYER_WORDS = {
    "streets": Message("streets"),
    "zones": Message("zones"),
    "aeds": Message("AEDs"),
    "volunteers": Message("volunteers"),
    "incidents": Message("incidents"),
    "stations": Message("stations"),
    "candidates": Message("candidate AED sites"),
    "footfall": Message("footfall counts"),
    "backdrop": Message("background shapes"),
}


def new_key() -> str:
    return uuid.uuid4().hex


@dataclass(frozen=True, eq=False)
class Layer(Shared):
    """A table in degrees (WGS 84). Layers compare by identity, which makes them cache keys."""

    frame: gpd.GeoDataFrame
    source: str
    origin: Origin = "real"
    # About a file just read. They are not stored.
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def is_from_openstreetmap(self) -> bool:
        return "OpenStreetMap" in self.source

    @cached_property
    def lon_lat(self) -> Floats:
        """One point per row: the middle of its extent."""
        return middles_of(self.frame.geometry.to_numpy())


class AreaName(NamedTuple):
    """An area is the zones that have this value in this column."""

    column: str
    value: str


@dataclass(frozen=True)
class Area:
    """The part of a `whole` study that another is narrowed to. `zones` are their numbers there."""

    whole: "Study"
    name: AreaName
    label: str
    zones: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Study:
    """Layers by their kind, which is a key of COLUMNS. It owns all that is worked out from them."""

    name: str
    layers: Mapping[str, Layer]
    area: Area | None = None  # a narrowed study is only ever in view, and never stored
    cache: StudyCache = field(init=False, repr=False)

    def __post_init__(self) -> None:
        if not self.inputs:
            raise InputError(
                Message("A study needs at least one layer: streets, zones or some points.")
            )
        zones = len(self.layers.get("zones", ()))
        object.__setattr__(self, "cache", StudyCache(self.layers.values(), zones))

    def __reduce__(self) -> tuple[type["Study"], tuple[str, dict[str, Layer], Area | None]]:
        """A worker process gets the layers, and fills a cache of its own."""
        return Study, (self.name, dict(self.layers), self.area)

    @property
    def whole(self) -> "Study":
        """Itself, unless it is narrowed to an area."""
        return self.area.whole if self.area else self

    @property
    def inputs(self) -> dict[str, Layer]:
        """The layers that figures depend on."""
        return {kind: layer for kind, layer in self.layers.items() if kind != "backdrop"}

    def get(self, kind: str) -> Layer | None:
        return self.layers.get(kind)

    def with_layers(self, **layers: Layer | None) -> "Study":
        """None or an empty table takes a layer away."""
        merged = {**self.layers, **layers}
        kept = {kind: layer for kind in COLUMNS if (layer := merged.get(kind))}
        return replace(self, layers=kept)

    @cached_property
    def _frame_of_reference(self) -> Layer:
        return next(self.whole.layers[kind] for kind in COLUMNS if kind in self.whole.layers)

    @cached_property
    def projection(self) -> Projection:
        if self.area:
            return self.whole.projection
        return Projection.around(self._frame_of_reference.lon_lat)

    @cached_property
    def bounds(self) -> Floats:
        """West, south, east and north, of the streets or else the first layer."""
        return extent_of(self._frame_of_reference.frame.geometry).ravel()

    def caveats(self, *kinds: str) -> list[str]:
        """For those of these layers that are not real, a few words each."""
        by_origin: dict[str, list[str]] = {}
        for kind in kinds:
            if (layer := self.get(kind)) and layer.origin != "real":
                by_origin.setdefault(layer.origin, []).append(LAYER_WORDS[kind])
        return [
            Message("{layers} are {origin}", layers=listed(words), origin=ORIGIN_WORDS[origin])
            for origin, words in by_origin.items()
        ]


def warnings_of(layers: dict[str, Layer]) -> list[str]:
    return [
        Message.formatted("{}: {}", capitalised(LAYER_WORDS[kind]), warning)
        for kind, layer in layers.items()
        for warning in layer.warnings
    ]
