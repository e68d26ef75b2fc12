"""Which faces meet at each edge, and the fans that they form round each vertex."""

from dataclasses import dataclass

import numpy as np

from .surface import Surface

# Positions this close, as a part of the mesh's largest coordinate, differ by rounding alone.
COINCIDENT = 1e-6


@dataclass(frozen=True, eq=False)
class Links:
    """The edges that have exactly two faces. A corner stands for the edge that leaves it."""

    first: np.ndarray
    """(L,) corners."""
    second: np.ndarray
    """(L,) the corner of the other face on the same edge."""
    even: np.ndarray
    """(L,) bool: the faces are wound alike. No normal is shared across the other links."""
    first_end: np.ndarray
    """(L,) the corner after `first`. On an even link it is at the same place as `second`."""
    second_end: np.ndarray
    """(L,) the corner after `second`. On an even link it is at the same place as `first`."""

    def either(self, flags: np.ndarray) -> np.ndarray:
        """(L,) bool: whether a link is flagged on either side, from (C,) flags."""
        return flags.take(self.first) | flags.take(self.second)

    def differ(self, values: np.ndarray) -> np.ndarray:
        """(L,) bool: whether (C,) or (C, K) values jump across a link, at either end of it."""
        near = np.where(self.even, self.second_end, self.second)
        far = np.where(self.even, self.second, self.second_end)
        jumps = values.take(self.first, axis=0) != values.take(near, axis=0)
        jumps |= values.take(self.first_end, axis=0) != values.take(far, axis=0)
        return jumps if jumps.ndim == 1 else jumps.any(axis=1)

    def on_corners(self, flags: np.ndarray, corner_count: int) -> np.ndarray:
        """(C,) bool from (L,) flags: set on both corners of each flagged link."""
        flagged = np.zeros(corner_count, bool)
        flagged[self.first[flags]] = flagged[self.second[flags]] = True
        return flagged


def find_links(surface: Surface, places: np.ndarray | None = None) -> Links:
    """Pair up faces along their edges.

    With (V,) `places`, open edges whose ends are at the same places are paired as well. Edges
    that are joined already stay so, or two solids that touch would lose their smoothing.
    """
    vertices, following = surface.corner_vertices, surface.next_corners
    edges = surface.corner_edges
    if edges is None:
        edges = _number_edges(vertices, vertices.take(following))
    first, second, uses = _pairs(edges)
    if places is not None:
        vertices = places.take(vertices)
        open_corners = np.flatnonzero(uses.take(edges) == 1)
        start, end = vertices[open_corners], vertices[following[open_corners]]
        open_corners, start, end = (array[start != end] for array in (open_corners, start, end))
        one, other, _ = _pairs(_number_edges(start, end))
        first = np.concatenate([first, open_corners[one]])
        second = np.concatenate([second, open_corners[other]])
    even = vertices.take(first) != vertices.take(second)
    return Links(first, second, even, following.take(first), following.take(second))


def label_fans(
    links: Links, smooth: np.ndarray, corner_count: int
) -> tuple[np.ndarray, np.ndarray]:
    """(C,) each corner's fan, and (N,) one corner of each, given which (L,) links are smooth.

    Stepping over smooth edges round a vertex follows a path or a cycle. Each round doubles the
    length of the step, so a fan of k faces takes log k rounds.
    """
    smooth = smooth & links.even
    corners = np.arange(corner_count, dtype=np.int32)
    step = corners.copy()
    step[links.first] = np.where(smooth, links.second_end, links.first)
    step[links.second] = np.where(smooth, links.first_end, links.second)
    # The least label wins, and on a path it has to be that of the end, which every corner reaches.
    label = np.where(step == corners, ~corners, corners)
    while True:
        ahead = label.take(step)
        if not (ahead < label).any():
            break
        np.minimum(label, ahead, out=label)
        step = step.take(step)
    label = np.maximum(label, ~label)
    leaders = np.flatnonzero(label == corners)
    number = np.empty(corner_count, np.intp)
    number[leaders] = np.arange(len(leaders))
    return number.take(label), leaders


def coincident_places(positions: np.ndarray) -> np.ndarray:
    """(V,) for each vertex, the first one at the same place, to within rounding.

    Two close points can straddle a cell wall of one grid on each axis, but not of all of four
    grids that are shifted along the diagonal.
    """
    places = np.arange(len(positions))
    cell = 4 * COINCIDENT * float(np.abs(positions).max(initial=0))
    scaled = positions.astype(np.float64) / (cell or 1)
    for shift in (0.125, 0.375, 0.625, 0.875):
        leaders = np.flatnonzero(places == np.arange(len(places)))
        cells = np.floor(scaled[leaders] + shift).astype(np.int64) + (1 << 19)
        keys = cells[:, 0] << 40 | cells[:, 1] << 20 | cells[:, 2]
        _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
        places[leaders] = leaders[first[inverse]]
        places = places[places]
    return places


def _number_edges(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    keys = np.minimum(start, end).astype(np.int64) << 32 | np.maximum(start, end)
    return np.unique(keys, return_inverse=True)[1]


def _pairs(edges: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Both users of each edge that is used twice, and how often every edge is used."""
    uses = np.bincount(edges)
    users = np.arange(len(edges))
    one = np.empty(len(uses), np.intp)
    one[edges] = users
    others = np.flatnonzero((one.take(edges) != users) & (uses == 2).take(edges))
    return others, one.take(edges.take(others)), uses
