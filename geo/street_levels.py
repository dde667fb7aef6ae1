"""Which streets someone can step onto: never a tunnel, and a bridge only if they stand on it."""

import numpy as np
import shapely
from numpy.typing import NDArray

from geo.access import BRIDGE
from geo.arrays import Bools
from geo.projection import Geometries

ON_A_STREET_M = 8.0  # from its middle line


class StreetLevels:
    """Which streets lie on the ground, and which are bridges that can be walked.

    Arrays are [street], with the lines in metres. Where someone stands does not depend on their
    mode.
    """

    def __init__(self, lines: Geometries, bridge_or_tunnel: NDArray[np.str_], walkable: Bools):
        self.ground: Bools = bridge_or_tunnel == ""
        if not (self.ground & walkable).any():
            self.ground[:] = True  # or else nobody could be anywhere
        self.bridge: Bools = (bridge_or_tunnel == BRIDGE) & walkable & ~self.ground
        self._bridges = shapely.STRtree(lines[self.bridge])
        paths = lines[self.ground & walkable]
        near, _ = self._bridges.query(paths, "dwithin", 2 * ON_A_STREET_M)
        self._paths_near = shapely.STRtree(paths[np.unique(near)])

    def on_a_bridge(self, points: Geometries) -> Bools:
        """[point].

        Positions have no height, so whoever could be on a street below is taken to be there.
        """
        found = np.zeros(len(points), dtype=bool)
        found[self._bridges.query(points, "dwithin", ON_A_STREET_M)[0]] = True
        rows = np.flatnonzero(found)
        found[rows[self._paths_near.query(points[rows], "dwithin", ON_A_STREET_M)[0]]] = False
        return found
