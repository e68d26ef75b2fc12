"""What one mesh costs on the GPU, and which cause each extra vertex is put down to."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from . import weld
from .corners import Cause, Corners

# glTF keeps the index 65,535 for primitive restart, so that many vertices is the most.
MOST_VERTICES_FOR_16_BITS = 65535


@dataclass(frozen=True)
class CauseCost:
    cause: Cause
    extra: int  # vertices that it adds to those of the causes before it; these add up
    saving: int  # vertices saved if it alone were removed


@dataclass(frozen=True)
class Memory:
    """Bytes of vertex and index buffers, laid out in three ways."""

    indexed: int = 0
    unrolled: int = 0
    per_attribute: int = 0  # each attribute has its own values and its own indices


@dataclass(frozen=True)
class MeshCost:
    blender_vertices: int
    used_vertices: int  # after dropping loose ones, and welding by position if an engine does
    exported_vertices: int
    triangles: int
    draw_calls: int
    index_bits: int  # of the largest draw call
    causes: tuple[CauseCost, ...] = ()
    memory: Memory | None = None


def mesh_cost(corners: Corners, blender_vertices: int) -> MeshCost:
    """The totals alone, which is the fastest."""
    return _cost(corners, blender_vertices, *_weld_in_turn(corners))


@dataclass(frozen=True)
class WhatIf:
    """Prices a change to a mesh by welding again only the vertices that it can affect."""

    exported: Corners  # one row for each exported vertex
    split_by: dict[Cause, np.ndarray]  # (V,) bool for each cause that splits anything by itself

    def affected(self, *causes: Cause) -> Corners:
        """The exported vertices of every Blender vertex that one of `causes` splits."""
        split = np.logical_or.reduce([self.split_by[c] for c in causes if c in self.split_by])
        return self.exported.take(np.flatnonzero(split.take(self.exported.vertices)))

    def saving_without(self, cause: Cause) -> int:
        followers = (field.cause for field in self.exported.fields if cause in field.follows)
        rows = self.affected(cause, *followers)
        return len(rows.vertices) - rows.without(cause).exported_vertices()

    def saving_with(self, cause: Cause, change: Callable[[Corners], np.ndarray]) -> int:
        """The saving if a cause had the values that `change` gives for some of its rows."""
        rows = self.affected(cause)
        return len(rows.vertices) - rows.with_values(cause, change(rows)).exported_vertices()


def explained_cost(corners: Corners, positions: np.ndarray) -> tuple[MeshCost, WhatIf]:
    """The totals with causes and memory. A cause is listed even if another has paid for it."""
    rows, extras = _weld_in_turn(corners)
    exported = corners.take(rows)
    what_if = WhatIf(exported, _split_by(exported, len(positions)))
    causes = tuple(CauseCost(c, extras[c], what_if.saving_without(c)) for c in what_if.split_by)
    memory = _memory(corners, exported, positions)
    return _cost(corners, len(positions), rows, extras, causes, memory), what_if


def _weld_in_turn(corners: Corners) -> tuple[np.ndarray, dict[Cause, int]]:
    """One row of each exported vertex, and how many vertices each cause added."""
    leaders = weld.leaders_of(corners.vertices)
    count = weld.group_count(leaders)
    extras: Counter[Cause] = Counter()
    for field in corners.fields:
        leaders = weld.refine(leaders, field.values)
        before, count = count, weld.group_count(leaders)
        extras[field.cause] += count - before
    return weld.leading_rows(leaders), extras


def _split_by(exported: Corners, vertex_count: int) -> dict[Cause, np.ndarray]:
    leaders = weld.leaders_of(exported.vertices)
    split_by: dict[Cause, np.ndarray] = {}
    for field in exported.fields:
        vertices = exported.vertices[weld.differ_from_leaders(leaders, field.values)]
        if len(vertices):
            split_by.setdefault(field.cause, np.zeros(vertex_count, bool))[vertices] = True
    return split_by


def _cost(
    corners: Corners,
    blender_vertices: int,
    rows: np.ndarray,
    extras: dict[Cause, int],
    causes: tuple[CauseCost, ...] = (),
    memory: Memory | None = None,
) -> MeshCost:
    sizes = np.bincount(corners.primitives.take(rows))
    return MeshCost(
        blender_vertices=blender_vertices,
        used_vertices=len(rows) - sum(extras.values()),
        exported_vertices=len(rows),
        triangles=corners.triangle_count,
        draw_calls=int(np.count_nonzero(sizes)),
        index_bits=8 * _index_size(int(sizes.max(initial=0))),
        causes=causes,
        memory=memory,
    )


def _memory(corners: Corners, exported: Corners, positions: np.ndarray) -> Memory:
    carried = [field for field in exported.fields if field.size]
    stride = corners.shared_size + sum(field.size for field in carried)
    index_count = 3 * corners.triangle_count
    vertices = np.bincount(exported.primitives)
    indices = sum(
        3 * triangles * _index_size(vertices[primitive])
        for primitive, triangles in corners.primitive_triangles.items()
        if triangles
    )
    used = np.flatnonzero(np.bincount(exported.vertices))
    tables = [(weld.count_distinct(positions.take(used, axis=0)), corners.shared_size)]
    tables += [(weld.count_distinct(field.values), field.size) for field in carried]
    return Memory(
        indexed=stride * len(exported.vertices) + indices,
        unrolled=stride * index_count,
        per_attribute=sum(n * size + index_count * _index_size(n) for n, size in tables),
    )


def _index_size(vertex_count: int) -> int:
    return 2 if vertex_count <= MOST_VERTICES_FOR_16_BITS else 4
