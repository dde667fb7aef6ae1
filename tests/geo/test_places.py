import numpy as np
import pytest
import shapely
from pyproj import Geod
from scipy import stats

from dashboard.maps.outlines import home_bounds
from data.readers import building
from data.readers.layers.any_layer import read_layer
from data.resolve import geography
from geo.areas import Areas
from geo.density import KernelDensity
from geo.projection import Projection, distances_m
from geo.sampling import ZoneStreets

ROW = Areas(
    np.array(
        [
            shapely.box(0, 0, 1000, 1000),
            shapely.box(1000, 0, 1100, 1000),
            shapely.box(1100, 0, 4000, 1000),
            shapely.box(9000, 0, 9500, 500),
        ]
    )
)


@pytest.mark.parametrize("place", [(4.49, 51.5), (-71.3, -29.9), (127.7, 26.2), (18.95, 69.65)])
def test_metres_are_true_anywhere(place):
    pair = np.array([place, np.add(place, 0.01)])
    projection = Projection.around(pair)
    xy = projection.to_metres(pair)
    assert distances_m(xy[0], xy[1]) == pytest.approx(
        Geod(ellps="WGS84").inv(*pair.ravel())[2], rel=1e-4
    )
    assert projection.to_degrees(xy) == pytest.approx(pair)


def test_density_is_half_own_and_half_the_neighbours_mean():
    assert ROW.smoothing @ np.array([8.0, 0, 4, 5]) == pytest.approx([4, 3, 2, 5])


def test_a_recruit_stays_one_person_even_in_a_tiny_zone():
    assert ROW.area_km2 @ ROW.spreading(ROW.area_km2) == pytest.approx([1, 1, 1, 1])


def test_samples_stay_in_their_zone_and_follow_the_street_weights():
    lines = np.array([shapely.LineString([(0, y), (1050, y)]) for y in (200, 800)])
    zones = np.repeat([0, 2], 4000)
    xy = ZoneStreets(ROW, lines, np.array([3.0, 1.0])).sample(zones, np.random.default_rng(0))
    assert (ROW.holding(xy) == zones).all()
    assert set(xy[:4000, 1]) == {200, 800}
    assert (xy[:4000, 1] == 200).mean() == pytest.approx(0.75, abs=0.025)


def test_repeated_coordinates_do_not_shrink_the_bandwidth():
    xy = np.random.default_rng(0).normal(0, 1500, (300, 2))
    assert (
        KernelDensity.fit(np.repeat(xy, 4, axis=0)).bandwidth_m
        == KernelDensity.fit(xy).bandwidth_m
        > 300
    )


def test_on_virginia_beach_the_density_beats_uniform_on_later_incidents(real_data):
    frame = read_layer(
        real_data / "incidents/virginia_beach_ohca.csv", "incidents"
    ).frame.sort_values("time")
    lon_lat = frame.get_coordinates().to_numpy()
    xy = Projection.around(lon_lat).to_metres(lon_lat)
    density = KernelDensity.fit(xy[:1400])
    seen = set(map(tuple, xy[:1400]))
    unseen = np.array([point for point in xy[1400:] if tuple(point) not in seen])
    uniform = -np.log(shapely.MultiPoint(xy).convex_hull.area)
    kernel = stats.multivariate_normal(cov=density.bandwidth_m**2 * np.eye(2))
    per_m2 = kernel.pdf(unseen[:, None] - xy[:1400]).mean(axis=1)
    background = 1 / (np.ptp(xy[:1400], axis=0) + 1000).prod()
    assert np.log(0.99 * per_m2 + 0.01 * background).mean() > uniform + 0.5
    assert 150 < density.bandwidth_m < 1500


def test_a_study_across_the_180th_meridian_is_one_place(tmp_path):
    (tmp_path / "z.csv").write_text("id,lat,lon\nW,-16.8,179.99\nE,-16.8,-179.99\n")
    (tmp_path / "v.csv").write_text("id,lat,lon,hours\n1,-16.8,179.995,24/7\n2,-16.801,-179.996,\n")
    study = building.with_reading(None, "Taveuni", read_layer(tmp_path / "z.csv", "zones"))
    reading = read_layer(tmp_path / "v.csv", "volunteers", study=study)
    assert (len(reading.frame), reading.warnings) == (2, [])
    study = building.with_reading(study, "Taveuni", reading)
    volunteers = study.layers["volunteers"]
    assert distances_m(*geography.points_m(study, volunteers)) == pytest.approx(
        Geod(ellps="WGS84").inv(*volunteers.lon_lat.ravel())[2], rel=1e-4
    )
    assert geography.zone_of_rows(study, volunteers).tolist() == [0, 1]
    (_, west), (_, east) = home_bounds(study)
    assert 179.9 < west < 180 < east < 180.1
