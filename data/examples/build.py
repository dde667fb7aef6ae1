"""Rebuild the bundled examples: python -m data.examples.build COQUIMBO_ZIP BREDA_CSV

COQUIMBO_ZIP is reference_files/coquimbo.zip from the aequilibrae 1.7.2 wheel. BREDA_CSV has the
columns postcode, lat, lon and the figures of Tables 3 and 7 of Dellaert et al.
"""

import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import shapely

from data.readers.osm import backdrop
from data.resolve import geography, synthetic
from data.storage.study_file import EXAMPLES_FOLDER, StudyFile, save
from data.study.scenario import Scenario
from data.study.study import ZONE_FIGURES, Layer, Study
from data.text.message import stored
from geo.areas import grown_from_centres
from geo.projection import distances_m
from geo.streets import street_table

_COQUIMBO_CREDIT = stored("© OpenStreetMap contributors (ODbL), through AequilibraE 1.7.2")
_INCIDENTS_PER_RESIDENT_YEAR = 60 / 100_000
# fmt: off
_INLAND_LON_LAT = [
    (-71.32, -29.3), (-71.31, -29.78), (-71.283, -29.833), (-71.26, -29.85), (-71.25, -29.95),
    (-71.35, -29.984), (-71.365, -29.987), (-71.378, -29.975), (-71.39, -29.99), (-71.38, -30.15),
    (-71.65, -30.3), (-71.7, -30.6), (-71.2, -30.6), (-71.2, -29.3),
]
# fmt: on
_TOWNS = {
    "Coquimbo": ("town", (-71.340, -29.957)),
    "La Serena": ("town", (-71.249, -29.905)),
    "Las Compañías": ("district", (-71.238, -29.876)),
    "Tierras Blancas": ("district", (-71.262, -29.968)),
    "Peñuelas": ("district", (-71.285, -29.952)),
    "La Herradura": ("district", (-71.352, -29.988)),
}
_STATIONS_LON_LAT = np.array([(-71.245, -29.905), (-71.335, -29.962), (-71.262, -29.965)])


def coquimbo(archive: Path) -> StudyFile:
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(archive) as packed:
        database = packed.extract("project_database.sqlite", folder)
        links = pyogrio.read_dataframe(database, layer="links")
        zones = pyogrio.read_dataframe(database, layer="zones")
    links = links[links["link_type"] != "centroid_connector"]
    # The source's `modes` column leaves out walkers, so access comes from the road class.
    tags = pd.DataFrame(
        {
            "highway": links["link_type"],
            "name": links["name"],
            "oneway": links["direction"].map({0: "no", 1: "yes", -1: "-1"}),
        }
    )
    streets = street_table(links["a_node"], links["b_node"], links.geometry.to_numpy(), tags)
    ids = zones["zone_id"].astype(str)
    table = pd.DataFrame({"id": ids, "name": "Zone " + ids, "population": zones["population"]})
    study = Study(
        stored("Coquimbo and La Serena"),
        {
            "streets": Layer(streets, _COQUIMBO_CREDIT),
            "zones": Layer(geography.zone_frame(table, zones.geometry), "AequilibraE 1.7.2"),
        },
    )
    rng = np.random.default_rng(2026)
    incident_count = round(3 * table["population"].sum() * _INCIDENTS_PER_RESIDENT_YEAR)
    return StudyFile.new(
        study.with_layers(
            volunteers=synthetic.volunteers(study, synthetic.by_population(study, 2250, rng), rng),
            aeds=synthetic.aeds(study, 150, rng),
            incidents=_incidents(study, incident_count, rng),
            backdrop=coquimbo_backdrop(study),
        )
    )


def coquimbo_backdrop(study: Study) -> Layer:
    """The source has no coast, but its zones end at the shore."""
    zones = shapely.union_all(shapely.make_valid(study.layers["zones"].frame.geometry.to_numpy()))
    land = shapely.union_all([zones.buffer(0.002).buffer(-0.002), shapely.Polygon(_INLAND_LON_LAT)])
    sea = max(shapely.get_parts(shapely.box(-72.2, -30.6, -71.2, -29.3) - land), key=shapely.area)
    kinds, places = zip(*_TOWNS.values(), strict=True)
    frame = backdrop.frame(
        ["water", *kinds],
        ["", *_TOWNS],
        [sea.buffer(-0.003).buffer(0.0035).simplify(2e-4), *shapely.points(places)],
    )
    return Layer(
        frame,
        stored("The sea is traced along the zones, and the names are placed roughly"),
        "schematic",
    )


def _incidents(study: Study, count: int, rng: np.random.Generator) -> Layer:
    # An invented risk that rises and falls across the city, so that the risk map has a shape.
    east_km, north_km = geography.areas(study).centres.T / 1000
    risk = np.exp(0.5 * np.sin(east_km / 1.1) + 0.5 * np.cos(north_km / 1.4))
    people = study.layers["zones"].frame["population"].to_numpy()
    xy = synthetic.in_proportion(study, people * risk, count, rng)
    hourly = 1 + 0.5 * np.cos((np.arange(24) - 13) / 24 * 2 * np.pi)
    hours = 24 * rng.integers(1096, size=count) + rng.choice(24, count, p=hourly / hourly.sum())
    minutes = np.sort(60 * hours + rng.integers(60, size=count))
    times = pd.Timestamp("2023-01-01") + pd.to_timedelta(minutes, unit="min")
    stations = study.projection.to_metres(_STATIONS_LON_LAT)
    drive_km = 1.3 * distances_m(xy[:, None], stations).min(axis=1) / 1000
    frame = geography.point_frame(
        study,
        xy,
        id=[f"I{number + 1}" for number in range(count)],
        time=times.strftime("%Y-%m-%dT%H:%M:%S"),
        response_min=((6.5 + 1.4 * drive_km) * rng.gamma(11, 1 / 11, count)).round(1),
    )
    return Layer(
        frame, stored("Three years at random, with invented risks and ambulance posts"), "synthetic"
    )


def breda(figures: Path) -> StudyFile:
    table = pd.read_csv(figures, dtype={"postcode": str}).rename(columns={"postcode": "id"})
    outlines = grown_from_centres(table[["lon", "lat"]].to_numpy())
    zones = Layer(
        geography.zone_frame(table.filter(["id", *ZONE_FIGURES]), outlines),
        stored(
            "Figures: Dellaert, Schlicher, Hillenaar and Jagtenberg. "
            "Outlines grown from postcode centres by GeoNames (CC BY 4.0)"
        ),
        "schematic",
    )
    study = Study("Breda", {"zones": zones})
    rng = np.random.default_rng(2019)
    homes = geography.zone_streets(study).sample(
        np.repeat(np.arange(len(table)), table["volunteers"]), rng
    )
    low = Scenario(name=stored("Low density"), trips_per_volunteer=20).assuming(
        cardiac_arrest_share=0.02
    )
    low = low.with_profile("rings-paper")
    return StudyFile(
        study.with_layers(
            volunteers=synthetic.volunteers(study, homes, rng), aeds=synthetic.aeds(study, 60, rng)
        ),
        (
            low,
            low.with_changes(name=stored("Medium density")).assuming(density_per_km2=2.33),
            low.with_changes(name=stored("High density")).assuming(density_per_km2=5),
        ),
    )


if __name__ == "__main__":
    save(coquimbo(Path(sys.argv[1])), EXAMPLES_FOLDER / "coquimbo.gpkg")
    save(breda(Path(sys.argv[2])), EXAMPLES_FOLDER / "breda.gpkg")
