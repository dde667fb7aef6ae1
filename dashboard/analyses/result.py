"""What all results share: they are data, which programs, notebooks and maps can each take."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields, is_dataclass
from html import escape
from operator import attrgetter
from typing import TYPE_CHECKING, Any, ClassVar

import geopandas as gpd
import numpy as np
import pandas as pd

from data.resolve import geography
from data.study.sharing import Shared
from data.study.study import Study
from geo.projection import WGS84
from optim.model.tally import Estimate

if TYPE_CHECKING:
    import folium

_ROWS_IN_A_NOTEBOOK = 10


class Result(Shared, ABC):
    """Named numbers and tables. Its text is English, or a `Message` that can be translated."""

    # The attributes that stand for it when it is printed.
    FIGURES: ClassVar[tuple[str, ...]] = ()
    TABLES: ClassVar[tuple[str, ...]] = ()

    @property
    def caveats(self) -> list[str]:
        """What is synthetic, assumed or missing among the inputs."""
        return []

    def to_dict(self) -> dict[str, Any]:
        """The command's JSON, as plain Python values."""
        found: dict[str, Any] = _plain(self._as_json())
        return found

    @abstractmethod
    def _as_json(self) -> dict[str, Any]:
        """It may hold tables, dataclasses and NumPy's numbers."""

    def __repr__(self) -> str:
        summary = self._summary()
        width = max(map(len, summary), default=0)
        lines = [f"  {name:<{width}}  {value}" for name, value in summary.items()]
        return "\n".join([type(self).__name__, *lines])

    def _repr_html_(self) -> str:
        """For Jupyter: the figures, and the top of the first table."""
        parts = [f"<b>{escape(type(self).__name__)}</b>"]
        parts.append(pd.Series(self._summary(), dtype=object).to_frame().to_html(header=False))
        if tables := self._tables():
            name, table = next(iter(tables.items()))
            top = without_shapes(table).head(_ROWS_IN_A_NOTEBOOK)
            parts += [f"<b>{name}</b>", top.to_html(index=False, na_rep="")]
        if self.caveats:
            parts.append(f"<p><small>{escape('; '.join(self.caveats))}</small></p>")
        return "".join(parts)

    def _tables(self) -> dict[str, pd.DataFrame]:
        tables = {name: getattr(self, name) for name in self.TABLES}
        return {name: table for name, table in tables.items() if table is not None}

    def _summary(self) -> dict[str, str]:
        summary = {name: _briefly(attrgetter(name)(self)) for name in self.FIGURES}
        summary |= {
            name: "{:,} × {}".format(*table.shape) for name, table in self._tables().items()
        }
        return summary | ({"caveats": str(len(self.caveats))} if self.caveats else {})


@dataclass(frozen=True)
class MapLayer:
    """Shapes in degrees. `colour_by` names a column of numbers, or of a few kinds."""

    title: str
    shapes: gpd.GeoDataFrame
    colour_by: str | None = None


class MappedResult(Result):
    """A result that lies somewhere."""

    @property
    @abstractmethod
    def study(self) -> Study:
        """The one that it was worked out for."""

    @abstractmethod
    def _map_layers(self) -> list[MapLayer]:
        """The lowest first."""

    def explore(self) -> "folium.Map":
        """The result over the study's streets. Saved as HTML, it opens with no internet."""
        from dashboard.maps.explore import folium_map

        return folium_map(self.study, self._map_layers(), self.caveats)


def with_outlines(study: Study, zones: pd.DataFrame) -> gpd.GeoDataFrame:
    """For a table that is indexed by the zones' numbers."""
    outlines = geography.zones(study).frame.geometry
    return gpd.GeoDataFrame(zones, geometry=outlines.iloc[zones.index])


def with_points(places: pd.DataFrame) -> gpd.GeoDataFrame:
    """For a table with the columns lon and lat."""
    points = gpd.points_from_xy(places["lon"], places["lat"])
    return gpd.GeoDataFrame(places, geometry=points, crs=WGS84)


def without_shapes(table: pd.DataFrame) -> pd.DataFrame:
    if isinstance(table, gpd.GeoDataFrame):
        return pd.DataFrame(table.drop(columns=table.geometry.name))
    return table


def as_records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    """One dictionary for each row. A missing value is None, as JSON has no NaN."""
    return list(table.astype(object).where(table.notna(), None).to_dict("records"))


def _plain(value: Any) -> Any:
    if isinstance(value, pd.DataFrame):
        return _plain(as_records(without_shapes(value)))
    if is_dataclass(value):
        return {member.name: _plain(getattr(value, member.name)) for member in fields(value)}
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, np.generic):
        return value.item()
    return str(value) if isinstance(value, str) else value


def _briefly(value: object) -> str:
    if isinstance(value, Estimate):
        return f"{_briefly(value.mean)} ± {value.margin:,.2g}"
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
    return str(value)
