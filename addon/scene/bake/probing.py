"""What rays can tell of a frame: how thick it is, and which faces lie inside a volume."""

from dataclasses import replace

import numpy as np

from ...core.bake.frame import Frame, Layer, area_vectors, digest, unit
from ...core.bake.splits import NORMAL_TOLERANCE, Splits
from .workbench import Workbench

# Askew, so that no ray runs along the walls of a box.
_DIRECTIONS = unit(np.array([[0.8, 0.5, 0.3], [-0.6, 0.7, -0.4], [-0.2, -0.9, 0.45]]))


def thickness(frame: Frame, bench: Workbench) -> Layer:
    """The distance from each exported vertex to the surface behind it; 0 if there is none."""
    splits = Splits.by_vertex(frame).refined(frame.on_corners("normal"), NORMAL_TOLERANCE)
    points, inward = frame.at("position", splits.corners), -frame.at("normal", splits.corners)
    centres = np.zeros((len(frame.corner_vertex), 3), np.float32)
    centres[frame.triangles] = frame.at("position", frame.triangles).mean(axis=1, keepdims=True)
    # Start a little under the face, and off its corner: from a box's corner, a ray grazes a wall.
    depth = 1e-5 * float(max(np.ptp(frame.positions, axis=0).max(), np.abs(points).max()))
    origins = points + 1e-3 * (centres[splits.corners] - points) + depth * inward
    aside = np.einsum("ij,ij->i", origins - points, inward)
    distances, _ = bench.cast_rays(frame, origins, inward)
    values = np.where(distances > 0, distances + aside, 0).astype(np.float32)[:, None]
    if len(values) == len(frame.positions):
        return Layer(values)
    return Layer(values[splits.exported], per_corner=True)


def without_faces_inside(frame: Frame, volume: Frame, bench: Workbench) -> Frame:
    """The frame less the triangles whose three vertices are all inside a closed volume."""
    points = volume.at("position", volume.triangles).astype(np.float64)
    points -= points[0, 0].copy()
    outward = np.sign((area_vectors(points) * points[:, 0]).sum())
    # From inside, a ray meets the back of a face. Two of three must: one may slip through a seam.
    origins = np.tile(frame.positions, (len(_DIRECTIONS), 1))
    directions = np.repeat(_DIRECTIONS, len(frame.positions), axis=0)
    _, normals = bench.cast_rays(volume, origins, directions)
    from_inside = outward * (normals * directions).sum(axis=1) > 0
    inside = from_inside.reshape(len(_DIRECTIONS), -1).sum(axis=0) >= 2
    kept = ~inside[frame.triangle_vertices].all(axis=1)
    return frame if kept.all() else _subset(frame, kept)


def _subset(frame: Frame, kept: np.ndarray) -> Frame:
    corners = frame.triangles[kept].ravel()
    used, corner_vertex = np.unique(frame.corner_vertex[corners], return_inverse=True)
    subset = Frame(
        corner_vertex.astype(np.int32),
        np.arange(len(corners), dtype=np.int32).reshape(-1, 3),
        frame.materials[kept],
        {
            name: Layer(layer.values[corners if layer.per_corner else used], layer.per_corner)
            for name, layer in frame.layers.items()
        },
    )
    return replace(subset, topology=digest(subset.corner_vertex, subset.materials, used))
