import numpy as np
import shapely

from geo import areas


def test_outlines_grown_in_blocks_are_those_grown_at_once(monkeypatch):
    centres = np.random.default_rng(0).normal([4.7, 51.5], 0.05, (400, 2))
    in_blocks = areas.grown_from_centres(centres)
    monkeypatch.setattr(areas, "_BLOCK_CENTRES", len(centres))
    at_once = areas.grown_from_centres(centres)
    apart = shapely.area(shapely.symmetric_difference(in_blocks, at_once))
    assert (apart < 1e-3 * shapely.area(at_once)).all()
    assert shapely.contains_xy(in_blocks, *centres.T).all()
