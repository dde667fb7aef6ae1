"""Where residents live, and which of them have an AED near."""

import numpy as np
import pytest
import shapely

from data.readers.osm.backdrop import frame as backdrop_frame
from data.resolve.aed_coverage import aed_coverage
from data.resolve.homes import ALONG_STREETS, ANYWHERE, IN_BUILDINGS, homes
from data.resolve.programme import Programme
from data.study.scenario import Scenario
from data.study.study import Layer, Study
from tests.support import towns


def square_town(aed_xy=(1000, 1000), hours="24/7", **layers):
    """One zone of 2 km square with 1,000 residents and one AED."""
    aeds = towns.points([aed_xy], id=["A"], name="", hours=hours, access="")
    return Study(
        "Square", {"zones": towns.squares(2000, 1, population=1000), "aeds": aeds, **layers}
    )


def coverage(study, **changes):
    return aed_coverage(Programme(study, Scenario().assuming(**changes)), "id")


def houses(xy, side_m=10):
    shapes = [shapely.box(x, y, x + side_m, y + side_m) for x, y in xy]
    frame = backdrop_frame(
        ["building"] * len(xy), [""] * len(xy), towns.PLANE.shapes_to_degrees(shapes)
    )
    return Layer(frame, "test", "synthetic")


@pytest.mark.parametrize("distance_m", [500, 900])
def test_with_only_an_outline_residents_are_spread_evenly_and_that_is_said(distance_m):
    study = square_town()
    near = coverage(study, norm_aed_distance_m=distance_m).near[0]
    assert near == pytest.approx(1000 * np.pi * distance_m**2 / 2000**2, abs=25)
    assert homes(study).basis.tolist() == [ANYWHERE]
    assert "only outlines" in homes(study).caveats(np.ones(1))[0]


def test_residents_live_in_the_buildings():
    village = [(900 + 20 * n, 1000) for n in range(15)]
    farms = [(100 + 20 * n, 100) for n in range(5)]
    study = square_town(backdrop=houses(village + farms), streets=towns.grid_streets(20, 100))
    assert homes(study).basis.tolist() == [IN_BUILDINGS]
    assert not homes(study).caveats(np.ones(1))
    found = coverage(study)
    assert found.near[0] == pytest.approx(750)
    assert [found.aeds_lacking(share)[0] for share in (0.75, 0.76, 1)] == [0, 1, 1]
    gaps = towns.PLANE.to_metres(study.projection.to_degrees(found.gap_sample(100)))
    assert len(gaps) == 5 and gaps.max() < 200


def test_where_few_buildings_are_mapped_they_live_along_the_streets():
    study = square_town(
        (300, 300), backdrop=houses([(50, 50)]), streets=towns.grid_streets(20, 100)
    )
    assert homes(study).basis.tolist() == [ALONG_STREETS]
    reached = shapely.Point(300, 300).buffer(500) & shapely.box(0, 0, 2000, 2000)
    assert coverage(study).near[0] == pytest.approx(1000 * reached.area / 2000**2, abs=10)


def test_an_aed_that_closes_at_night_does_not_count():
    assert coverage(square_town(hours="06:00-23:00")).near[0] == 0
