import numpy as np
import pytest

from dashboard.maps import tiles
from dashboard.maps.outlines import home_bounds
from dashboard.maps.picture import site_picture
from dashboard.maps.search import search
from data.resolve.candidate_sites import candidates
from tests.support import towns

ZOOM = 16


@pytest.fixture(scope="module")
def study(town):
    aeds = towns.points([(805, 350)], id=["node/1"], name=["Café <b>Zoë</b>"], hours="", access="")
    return town.study.with_layers(backdrop=towns.backdrop(), aeds=aeds)


@pytest.mark.parametrize(
    ("typed", "kind", "name", "x_m", "y_m"),
    [
        ("street 3", "street", "Street 3", 800, 300),
        (" STREET   1 ", "street", "Street 1", 800, 100),
        ("Street 12 40a", "street", "Street 12", 800, 1200),
        ("1005", "zone", "1005", 600, 600),
        ("1005 AB", "zone", "1005", 600, 600),
        ("gridt", "place", "Gridtown", 200, 200),
        ("zoe cafe", "aed", "Café <b>Zoë</b>, Street 25", 805, 350),
        ("node/1", "aed", "Café <b>Zoë</b>, Street 25", 805, 350),
        ("52.0, 5.0", "coordinates", "52.00000; 5.00000", 0, 0),
        ("52,0 N 5,0 O", "coordinates", "52.00000; 5.00000", 0, 0),
    ],
)
def test_search_finds(study, typed, kind, name, x_m, y_m):
    first = search(study, study.layers["aeds"], typed)[0]
    assert (first.kind, first.name) == (kind, name)
    assert first.at == pytest.approx(towns.lat_lon(x_m, y_m), abs=8e-4)


@pytest.mark.parametrize("typed", ["", "  ", ".*", "(", "nowhere", "99.5, 200.5"])
def test_search_takes_its_text_literally(study, typed):
    assert search(study, study.layers["aeds"], typed) == []


def web_mercator_px(x_m, y_m):
    lat, lon = np.radians(towns.lat_lon(x_m, y_m))
    return 256 * 2**ZOOM * (0.5 + np.array([lon, -np.arcsinh(np.tan(lat))]) / (2 * np.pi))


def paths_of(study, zoom, corner):
    numbers = np.frombuffer(tiles.tile(study, None, zoom, *corner), "<i2")
    found = {}
    while len(numbers):
        style, _, length = numbers[:3].tolist()
        points = numbers[3 : 3 + 2 * length]
        numbers = numbers[3 + 2 * length :]
        found.setdefault(tiles.STYLES[style].name, []).append(points.reshape(-1, 2) / 4)
    return found


def test_a_tile_holds_the_pond_where_web_mercator_has_it_and_buildings_only_when_close(study):
    corner, within_px = np.divmod(web_mercator_px(190, 110), tiles.TILE_PX)
    close = paths_of(study, ZOOM, corner.astype(int))
    assert np.hypot(*(np.vstack(close["water"]) - within_px).T).min() < 0.5
    far = paths_of(study, ZOOM - 4, corner.astype(int) // 16)
    assert ("building" in close, "building" in far, "rail" in far) == (True, False, True)


@pytest.mark.parametrize(
    ("with_outskirts", "homes", "land"), [(True, 0.98, 0.7), (False, 0.9, 0.45)]
)
def test_the_first_view_holds_the_homes_and_leaves_out_empty_land(
    coquimbo, with_outskirts, homes, land
):
    (south, west), (north, east) = home_bounds(coquimbo.study, with_outskirts)
    lon, lat = coquimbo.volunteers.lon_lat.T
    assert ((south < lat) & (lat < north) & (west < lon) & (lon < east)).mean() > homes
    whole = np.diff(np.reshape(coquimbo.study.layers["zones"].frame.total_bounds, (2, 2)), axis=0)
    assert (north - south) * (east - west) < land * whole.prod()


@pytest.mark.parametrize(
    ("typed", "name"), [("calle los nardos", "Los Nardos"), ("Av. Balmaceda", "Balmaceda")]
)
def test_search_takes_streets_as_people_write_them(coquimbo, typed, name):
    first = search(coquimbo.study, coquimbo.aeds, typed)[0]
    assert (first.kind, name in first.name) == ("street", True)


def test_a_site_has_its_own_small_map_wherever_it_lies(coquimbo):
    """Also at the edge of a clipped street, and at sea."""
    places = [*candidates(coquimbo.study, 1000)[["lon", "lat"]].to_numpy()[::25], (-71.5, -29.9)]
    assert len({site_picture(coquimbo.study, *place) for place in places}) == len(places)
