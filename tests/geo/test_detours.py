import numpy as np
import pytest

from geo import detours


@pytest.mark.parametrize("seed", range(5))
def test_the_hopeful_legs_hold_the_shortest_way_that_brute_force_finds(seed):
    rng = np.random.default_rng(seed)
    homes, places, goals = (rng.uniform(0, 2000, (count, 2)) for count in (20, 12, 15))

    def winding_m(starts, ends):
        straight_m = np.linalg.norm(starts[:, None] - ends, axis=2)
        return (straight_m[..., None] * rng.uniform(1.2, 2, (*straight_m.shape, 2))).astype("f")

    leg_m, back_m = winding_m(homes, places), winding_m(goals, places)
    stop = np.linalg.norm(goals[:, None] - places, axis=2).argsort(axis=1)[:, :8]
    stop[0, 3:] = -1
    stop_xy = np.where(stop[..., None] >= 0, places[stop] - goals[:, None], np.inf).astype("f")
    onward_m = np.where(stop[..., None] >= 0, back_m[np.arange(15)[:, None], stop], np.inf)
    home, goal = np.nonzero(rng.random((20, 15)) < 0.6)
    travellers = (home, goal, (homes[home] - goals[goal]).astype("f"))
    stops = (stop, stop_xy, onward_m)

    every_way_m = leg_m[home[:, None], stop[goal]] + onward_m[goal]
    first_m = every_way_m[np.arange(len(home)), detours.likeliest_choices(travellers, stops, 1.2)]
    legs = detours.hopeful_legs(travellers, stops, 1.2, first_m)
    others_m = detours.shortest_by_legs(travellers, stops, legs, leg_m[legs[:2]])
    assert np.minimum(first_m, others_m) == pytest.approx(every_way_m.min(axis=1))
    assert (first_m > every_way_m.min(axis=1)).any()
    assert len(legs[0]) == len(set(zip(*legs[:2], strict=True))) < 20 * 12
