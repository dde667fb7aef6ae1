"""Centre lines, as a GIS has them, made ready for a street table."""

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from geo import access
from geo.arrays import Floats, Ints
from geo.projection import Geometries

_DECIMALS = 7  # of a degree, about a centimetre: a change of grid leaves finer noise


def without_doubles(lines: Geometries, direction: Ints) -> tuple[Geometries, Ints, int]:
    """Each piece between two vertices stays only in the first line that has it.

    Args:
        lines: in degrees. A multi-line counts as its parts.
        direction: [line], the bits of `geo.access`. Opposite one-way lines are no doubles.

    Returns:
        What is left of the lines, the number of the line that each is from, and how many lines
        lost a piece.
    """
    parts, line_of_part = shapely.get_parts(lines, return_index=True)
    points, part = shapely.get_coordinates(parts, return_index=True)
    points = points.round(_DECIMALS)
    vertex, _ = pd.factorize(points[:, 0] + 1j * points[:, 1])
    starts = np.flatnonzero((np.diff(part) == 0) & (np.diff(vertex) != 0))
    line = line_of_part[part[starts]]

    tail = vertex[starts]
    head = vertex[starts + 1]
    is_two_way = direction[line] == access.BOTH
    is_turned = np.where(is_two_way, tail > head, direction[line] == access.BACKWARD)
    pieces = {
        "from": np.where(is_turned, head, tail),
        "to": np.where(is_turned, tail, head),
        "two_way": is_two_way,
    }
    is_double = pd.DataFrame(pieces).duplicated().to_numpy()
    doubled_lines = len(np.unique(line[is_double]))

    starts = starts[~is_double]
    if not len(starts):
        return lines[:0], starts, doubled_lines
    goes_on = (np.diff(part[starts]) == 0) & (vertex[starts[1:]] == vertex[starts[:-1] + 1])
    is_first = np.append(True, ~goes_on)
    # A run of pieces has the start of its first, and the end of each.
    is_taken = np.column_stack([is_first, np.ones_like(is_first)])
    taken = np.column_stack([starts, starts + 1])[is_taken]
    run = np.repeat(is_first.cumsum() - 1, 1 + is_first)
    kept = shapely.linestrings(points[taken], indices=run)
    return kept, line[~is_double][is_first], doubled_lines


def share_hanging_together(u: Ints, v: Ints, length_m: Floats) -> float:
    """Of the streets' length, the share in their largest connected part. All are [street]."""
    junctions = max(u.max(), v.max()) + 1
    links = coo_array((np.ones(len(u)), (u, v)), shape=(junctions, junctions))
    _, part = connected_components(links, directed=False)
    return float(np.bincount(part[u], length_m).max() / length_m.sum())
