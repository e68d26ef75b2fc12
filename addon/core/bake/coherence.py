"""Order triangles so that each lies near the one that had its place in the frame before.

Triangles pair up inside the cells of a grid. Those left over try again in a grid twice as coarse,
until one cell holds them all.
"""

import numpy as np

LEVELS = 9


def follow(points: np.ndarray, previous: np.ndarray) -> np.ndarray:
    """(3T,): a new order for the corners of (T, 3, 3) triangles, which keeps their winding.

    `previous` is the (P, 3, 3) triangles of the frame before, in their final order.
    """
    previous = previous[: len(points)]
    order = np.arange(len(points))
    turns = np.zeros(len(points), np.intp)
    if len(previous):
        order = _pair(points.mean(axis=1), previous.mean(axis=1))
        paired = points[order[: len(previous)]]
        travel = [((np.roll(paired, -turn, 1) - previous) ** 2).sum((1, 2)) for turn in range(3)]
        turns[: len(previous)] = np.argmin(travel, axis=0)
    return (3 * order[:, None] + (turns[:, None] + np.arange(3)) % 3).ravel()


def _pair(centres: np.ndarray, places: np.ndarray) -> np.ndarray:
    """For each place the index of a nearby centre, and then the centres that got no place."""
    both = np.concatenate([centres, places]).astype(np.float64)
    both -= both.min(axis=0)
    cells = (both * ((2**LEVELS - 1) / (both.max() or 1))).astype(np.int64)
    centre_cells, place_cells = cells[: len(centres)], cells[len(centres) :]
    order = np.empty(len(places), np.intp)
    free_centres, free_places = np.arange(len(centres)), np.arange(len(places))
    for level in range(LEVELS + 1):
        _, chosen, filled = np.intersect1d(
            _tickets(centre_cells[free_centres] >> level),
            _tickets(place_cells[free_places] >> level),
            assume_unique=True,
            return_indices=True,
        )
        order[free_places[filled]] = free_centres[chosen]
        free_centres, free_places = np.delete(free_centres, chosen), np.delete(free_places, filled)
    return np.concatenate([order, free_centres])


def _tickets(cells: np.ndarray) -> np.ndarray:
    """For each of (N, 3) cells, one number of the cell and of how often it came before."""
    keys = cells[:, 0] << 2 * LEVELS | cells[:, 1] << LEVELS | cells[:, 2]
    order = np.argsort(keys, kind="stable")
    ranks = np.empty(len(keys), np.int64)
    ranks[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return keys << 32 | ranks
