"""Which triangle lies across each edge: Rossignac's corner table.

Corner `3 * t + i` is the i-th of triangle `t`. It also names the edge that it faces.
"""

import numpy as np

from ..index_buffer import compact, stable_order

NONE = -1


def opposite_corners(triangles: np.ndarray) -> np.ndarray:
    """(3T,) the corner that faces the same edge from the other side, or NONE.

    Only edges that run in opposite directions pair up, so a strip can never flip a triangle.
    Where more than two triangles meet they pair off, and the table stays symmetric.
    """
    dense, vertex_count = compact(triangles)
    start = dense.take([1, 2, 0], axis=1).ravel()
    end = dense.take([2, 0, 1], axis=1).ravel()
    keys = (np.minimum(start, end) * vertex_count + np.maximum(start, end)) * 2 + (start > end)
    del start, end
    order = stable_order(keys)
    keys = keys[order]

    opposite = np.full(len(keys), NONE, np.intp)
    # Each edge is a run of even keys, then a run of odd ones. Pair them from the middle outwards.
    left = np.flatnonzero(keys[:-1] ^ keys[1:] == 1)
    right = left + 1
    opposite[order[left]], opposite[order[right]] = order[right], order[left]
    return opposite
