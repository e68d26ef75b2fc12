"""The grain of a mesh: pivots that run in parallel rows wherever the mesh is regular.

A regular patch can be stripped without a swap in three directions. A local search would settle on
different ones here and there, and pay along the walls between them. So one direction is carried
across each connected part, for the search to lean towards.
"""

from dataclasses import dataclass

import numpy as np

from ..corner_table import shared_edges, split, turned
from .forest import spanning_forest
from .pivots import Prices, doubled_costs

# The step across an edge, by the difference of its two sides: equal to that difference modulo 3,
# which carries a pivot over at no cost, and odd, which flips the colour.
_STEPS = np.array([3, 1, 5])
_ROTATE = np.arange(8) % 3
# Rings of more than about 2 ** 8 triangles cost too little to matter.
_RING_ROUNDS = 7
# A mesh whose grain costs more indices a triangle than this has no rows long enough to close.
_IRREGULAR = 0.1


@dataclass(frozen=True)
class Grain:
    """Both arrays are (T,)."""

    pivots: np.ndarray
    """The cheapest direction of each connected part. Adding 1 or 2 gives the others."""
    colour: np.ndarray
    """0 or 1, like a chessboard: most neighbours differ."""


def find_grain(opposite: np.ndarray, prices: Prices) -> Grain:
    """The grain of the mesh with this corner table."""
    count = len(opposite) // 3
    (a, a_side), (b, b_side) = (split(corners) for corners in shared_edges(opposite))
    part, total = spanning_forest(count, a, b, _STEPS.take(b_side - a_side))
    del a, a_side, b, b_side

    directions = [_ROTATE.take(total + turn) for turn in range(3)]
    costs = np.array([np.bincount(part, doubled_costs(d, opposite, prices)) for d in directions])
    if costs.min(axis=0).sum() / 2 < _IRREGULAR * count:
        rings, corners = _rings(opposite), np.arange(0, 3 * count, 3)
        # Rings that lie side by side are joined into a spiral for about the price of one end.
        costs += [prices.end * np.bincount(part, rings.take(corners + d)) for d in directions]
    return Grain(_ROTATE.take(total + costs.argmin(axis=0).take(part)), total & 1)


def _rings(opposite: np.ndarray) -> np.ndarray:
    """(3T,) marks on the pivots of strips that close without a swap: two on each short ring."""
    border = len(opposite)
    corners = np.arange(border)
    left = np.append(turned(corners, 2), border).take(turned(opposite, 1))
    right = np.append(turned(corners, 1), border).take(turned(opposite, 2))
    ahead = np.append(np.append(right, border).take(left), border)
    del left, right
    least = np.append(corners, -1).astype(np.int32)
    for _ in range(_RING_ROUNDS):
        np.minimum(least, least.take(ahead), out=least)
        ahead = ahead.take(ahead)
    # A pivot that is the least of those ahead of it, and is met again, marks a ring.
    return least.take(ahead[:-1]) == corners
