"""Each zone's figures: as given, else from the layers, else assumed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from data.resolve import geography
from data.study.cache import cached
from data.study.response_parameters import ZoneParameters
from data.study.sharing import Shared
from data.study.study import Layer, Study
from data.text.message import Message, listed
from geo.arrays import Bools, Floats
from optim.model.ambulance import AMBULANCE_RANKS, gamma_shape

GIVEN = Message("given")
FROM_LAYER = Message("from the layers")
FROM_STATIONS = Message("from the stations")
ASSUMED = Message("assumed")
PLAUSIBLE_RESPONSE_MIN = (1.0, 60.0)
FIGURE_WORDS = {
    "population": Message("residents"),
    "volunteers": Message("volunteer numbers"),
    "incidents_per_year": Message("incident rates"),
    "ambulance_mean_s": Message("ambulance times"),
}
# Where the streets cover a part of a zone, it gets that share of these.
OF_THE_WHOLE_ZONE = ("population", "area_km2", "volunteers", "incidents_per_year")
_TIMES_FOR_A_MEAN = 5
_TIMES_FOR_A_SHAPE = 30
SHORT_HISTORY_DAYS = 90


@dataclass(frozen=True, eq=False)
class ZoneFigures(Shared):
    """A row for each zone. `figures["population"]` gives a column as [zone]."""

    table: pd.DataFrame  # id, label, area_km2, density_per_km2 and the keys of FIGURE_WORDS
    origins: pd.DataFrame  # for each of FIGURE_WORDS: GIVEN, FROM_LAYER, FROM_STATIONS or ASSUMED
    ambulance_s: Floats  # [zone, rank]

    def __getitem__(self, column: str) -> Floats:
        values: Floats = vars(self)["table"][column].to_numpy(dtype=float)
        return values

    def caveats(self, *columns: str) -> list[str]:
        assumed = {name: self.origins[name] == ASSUMED for name in columns or FIGURE_WORDS}
        words = [
            FIGURE_WORDS[name]
            if zones.all()
            else Message("some {figures}", figures=FIGURE_WORDS[name])
            for name, zones in sorted(assumed.items(), key=lambda item: not item[1].all())
            if zones.any()
        ]
        return [Message("{figures} are assumed", figures=listed(words))] if words else []


def zone_figures(study: Study, parameters: ZoneParameters) -> ZoneFigures:
    return figures_in_view(study, _zone_figures(study.whole, parameters.part(ZoneParameters)))


def figures_in_view(study: Study, whole: ZoneFigures) -> ZoneFigures:
    """From the figures of the whole to those of the area that a study may be narrowed to."""
    return _rows(study, whole, study.area.zones) if study.area else whole


@cached
def _rows(study: Study, whole: ZoneFigures, zones: tuple[int, ...]) -> ZoneFigures:
    rows = list(zones)
    table, origins = (one.iloc[rows].reset_index(drop=True) for one in (whole.table, whole.origins))
    return ZoneFigures(table, origins, whole.ambulance_s[rows])


def history_days(times: pd.Series) -> float | None:
    """The period that incidents at these times cover, or None where they cannot tell."""
    times = times.dropna()
    if len(times) < 2 or not (span := (times.max() - times.min()).days):
        return None
    # The period runs about one mean interval beyond its first and last incident.
    days = float(span * (len(times) + 1) / (len(times) - 1))
    # In a short one it matters that the first and the last day both count.
    return max(days, times.dt.normalize().nunique()) if span < SHORT_HISTORY_DAYS else days


def incident_times(incidents: Layer) -> pd.Series:
    return pd.to_datetime(incidents.frame["time"], format="ISO8601", errors="coerce")


def count_per_zone(study: Study, layer: Layer) -> Floats:
    """[zone]: how many of a layer's rows lie in it."""
    zones = geography.zone_of_rows(study, layer)
    return np.bincount(zones + 1, minlength=len(geography.zones(study)) + 1)[1:].astype(float)


def has_own_ambulance_times(study: Study) -> Bools:
    """[zone]: whether the incidents hold enough response times for a mean of its own."""
    incidents = study.layers["incidents"]
    timed = incidents.frame["response_min"].astype(float).between(*PLAUSIBLE_RESPONSE_MIN)
    zones = geography.zone_of_rows(study, incidents)[timed]
    return (
        np.bincount(zones + 1, minlength=len(geography.zones(study)) + 1)[1:] >= _TIMES_FOR_A_MEAN
    )


@cached
def _zone_figures(study: Study, parameters: ZoneParameters) -> ZoneFigures:
    given = geography.zones(study).frame
    cover = geography.street_cover(study)
    given = given.assign(**{name: given[name] * cover for name in OF_THE_WHOLE_ZONE})
    areas = geography.areas(study)
    table = pd.DataFrame(
        {"id": given["id"], "label": given["name"].mask(given["name"] == "", given["id"])}
    )
    twins = table["label"].duplicated(keep=False)
    table.loc[twins, "label"] = (table["id"] + " " + given["name"])[twins]
    table["area_km2"] = given["area_km2"].where(given["area_km2"] > 0, areas.area_km2 * cover)
    table["area_km2"] = table["area_km2"].clip(1e-4)
    origins = pd.DataFrame(index=table.index)

    def settle(name: str, from_layer: Floats | None, assumed: object) -> None:
        derived = pd.Series(np.nan if from_layer is None else from_layer, index=table.index)
        table[name] = given[name].fillna(derived).fillna(pd.Series(assumed, index=table.index))
        origins[name] = np.select(
            [given[name].notna(), derived.notna()], [GIVEN, FROM_LAYER], ASSUMED
        )

    settle("population", None, _assumed_population(study, table["area_km2"], parameters))
    volunteers = study.get("volunteers")
    incidents = study.get("incidents")
    given = given.assign(
        volunteers=given["volunteers"].fillna(given["density_per_km2"] * table["area_km2"])
    )
    settle(
        "volunteers",
        count_per_zone(study, volunteers) if volunteers else None,
        table["population"] * parameters.assumed_volunteers_per_1000 / 1000,
    )
    days = history_days(incident_times(incidents)) if incidents else None
    counts = count_per_zone(study, incidents) if incidents else None
    settle(
        "incidents_per_year",
        counts / (days / 365.25) if counts is not None and days else None,
        # Undated incidents are taken as one year's.
        table["population"] * parameters.assumed_incidents_per_100k / 1e5
        if counts is None
        else counts,
    )
    means_s, shapes = _ambulance_times(study, parameters.ambulance_variation)
    settle("ambulance_mean_s", means_s, parameters.ambulance_min * 60)
    table["ambulance_mean_s"] *= parameters.ambulance_factor

    smoothed = areas.smoothing @ (table["volunteers"] / table["area_km2"]).to_numpy()
    table["density_per_km2"] = given["density_per_km2"].fillna(pd.Series(smoothed))
    if parameters.density_per_km2:
        table["density_per_km2"] = parameters.density_per_km2
        table["volunteers"] = parameters.density_per_km2 * table["area_km2"]
        origins["volunteers"] = ASSUMED
    table[["volunteers", "density_per_km2"]] *= parameters.volunteer_factor
    if not parameters.vary_ambulance:
        shapes = np.ones_like(shapes)
    return ZoneFigures(table, origins, shapes * table["ambulance_mean_s"].to_numpy()[:, None])


def _assumed_population(study: Study, area_km2: pd.Series, parameters: ZoneParameters) -> Floats:
    by_area: Floats = area_km2.to_numpy() * parameters.assumed_residents_per_km2
    if study.get("streets") is None or geography.zones(study).frame["population"].notna().all():
        return by_area
    ground = geography.zone_streets(study)
    street_km = ground.per_zone(ground.line_weights) / 1000
    return street_km * parameters.assumed_residents_per_street_km if street_km.any() else by_area


def _ambulance_times(study: Study, variation: float) -> tuple[Floats | None, Floats]:
    """Mean seconds per zone, and distributions with mean 1. Thin zones borrow from the whole."""
    count = len(geography.zones(study))
    incidents = study.get("incidents")
    shapes = np.tile(gamma_shape(variation), (count, 1))
    if incidents is None:
        return None, shapes
    minutes = incidents.frame["response_min"].astype(float)
    plausible = minutes.between(*PLAUSIBLE_RESPONSE_MIN).to_numpy()
    if plausible.sum() < _TIMES_FOR_A_MEAN:
        return None, shapes
    seconds = minutes[plausible] * 60
    by_zone = seconds.groupby(geography.zone_of_rows(study, incidents)[plausible])
    means_s = np.full(count, seconds.mean())
    if len(seconds) >= _TIMES_FOR_A_SHAPE:
        enough = by_zone.transform("size") >= _TIMES_FOR_A_MEAN
        shapes[:] = _shape(seconds / by_zone.transform("mean").where(enough, seconds.mean()))
    for zone, own in by_zone:
        if zone >= 0 and len(own) >= _TIMES_FOR_A_MEAN:
            means_s[zone] = own.mean()
        if zone >= 0 and len(own) >= _TIMES_FOR_A_SHAPE:
            shapes[zone] = _shape(own)
    return means_s, shapes


def _shape(values: pd.Series) -> Floats:
    quantiles: Floats = np.quantile(values, AMBULANCE_RANKS, method="inverted_cdf")
    return np.asarray(quantiles / quantiles.mean())
