"""Strips as one choice for each triangle, and what those choices cost.

A strip comes into a triangle by one edge and leaves by another, turning round the corner between
them: the triangle's *pivot*, 0 to 2. The edge that faces the pivot is not crossed. So the price
of a whole set of strips, above one index a triangle, is a sum over edges:

- nothing if neither side crosses the edge, or both do with their pivots at different ends;
- a swap if both cross it with their pivots at the same end;
- the end of a strip if only one side would cross it.

The sum misses one thing: a strip that closes into a ring must be cut, which makes two ends.
"""

from dataclasses import dataclass

import numpy as np

from ..corner_table import NONE, shared_edges
from .forest import components


@dataclass(frozen=True)
class Prices:
    """Costs in indices."""

    swap: int = 1
    end: int = 2
    """Half of what a new strip takes: two indices to start it, and two to stitch it on."""


# Seen from an edge, the pivot is at the facing corner (0), the next one (1) or the one after (2).
_PLACES = np.array([[(pivot - side) % 3 for side in range(3)] for pivot in range(3)], np.int8)
_BORDER = 3


def _places(pivots: np.ndarray) -> np.ndarray:
    return _PLACES.take(pivots, axis=0).ravel()


def links_of(pivots: np.ndarray, opposite: np.ndarray) -> np.ndarray:
    """(3T,) `opposite` at the edges that both sides cross, and NONE elsewhere."""
    crossed = np.append(_places(pivots) != 0, False)
    linked = crossed[:-1] & crossed.take(opposite)
    return (opposite + 1) * linked + NONE


def doubled_costs(pivots: np.ndarray, opposite: np.ndarray, prices: Prices) -> np.ndarray:
    """(T,) twice each triangle's share of the price. Doubling keeps the shares whole."""
    swap, end = prices.swap, prices.end
    table = np.array([[0, end, end, 0], [end, 0, swap, 2 * end], [end, swap, 0, 2 * end]], np.int8)
    places = np.append(_places(pivots), np.int8(_BORDER))
    costs = table.take(4 * places[:-1] + places.take(opposite))
    return costs[0::3] + costs[1::3] + costs[2::3]


def best_of_both(
    pivots: np.ndarray, others: np.ndarray, opposite: np.ndarray, prices: Prices
) -> np.ndarray:
    """Take the cheaper pivots in each patch where two sets differ. Never dearer than either.

    This is the partition crossover of Whitley and others: patches that share no edge add up
    independently.
    """
    differs = np.append(pivots != others, False)
    a, b = (corners // 3 for corners in shared_edges(opposite))
    # A triangle beside a patch holds half the price of the edge between them, so it joins in.
    touching = differs[a] | differs[b]
    patch = components(len(pivots), a[touching], b[touching])
    saving = doubled_costs(pivots, opposite, prices) - doubled_costs(others, opposite, prices)
    return np.where(np.bincount(patch, saving)[patch] > 0, others, pivots)
