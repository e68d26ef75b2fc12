"""Order triangles fan by fan, always round the oldest vertex that is still in the cache."""

import numpy as np

from ..index_buffer import offsets_of, stable_order


def fan_order(triangles: np.ndarray, vertex_count: int, cache_size: int) -> np.ndarray:
    """(T,) triangle numbers in drawing order."""
    flat = triangles.ravel()
    around = (stable_order(flat) // 3).tolist()
    offsets = offsets_of(np.bincount(flat, minlength=vertex_count)).tolist()
    corners = triangles.tolist()
    drawn = [False] * len(triangles)
    order = []
    for seed in range(vertex_count):
        queue = [seed]
        while queue:
            vertex = queue.pop(0)
            for triangle in around[offsets[vertex] : offsets[vertex + 1]]:
                if not drawn[triangle]:
                    drawn[triangle] = True
                    order.append(triangle)
                    queue += [v for v in corners[triangle] if v != vertex and v not in queue]
            del queue[: -cache_size // 2]
    return np.array(order, np.intp)
