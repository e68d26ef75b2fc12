"""Join placed meshes and their instances into one frame."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .frame import Frame, Layer, digest, empty_frame, unit


@dataclass(frozen=True, eq=False)
class Piece:
    """A mesh, and everywhere that it appears."""

    mesh: Frame
    matrices: np.ndarray
    """(M, 4, 4)."""


def join(pieces: Sequence[Piece]) -> Frame:
    """One frame of all instances. Mirrored ones are wound again, so that they still face out."""
    if not pieces:
        return empty_frame()
    linear = np.concatenate([piece.matrices for piece in pieces])[:, :3, :3].astype(np.float64)
    # Unlike the inverse, the cofactors exist at a scale of zero too.
    cofactors = np.cross(linear[:, [1, 2, 0]], linear[:, [2, 0, 1]])
    mirrored = (linear[:, 0] * cofactors[:, 0]).sum(axis=1) < 0
    sizes = np.maximum(np.abs(cofactors).max(axis=(1, 2)), 1e-300)
    normal_matrices = cofactors / np.where(mirrored, -sizes, sizes)[:, None, None]
    normal_matrices = normal_matrices.astype(np.float32)

    kinds: dict[str, tuple[int, bool]] = {}
    for piece in pieces:
        for name, layer in piece.mesh.layers.items():
            components, per_corner = kinds.get(name, (0, False))
            kinds[name] = max(components, layer.values.shape[1]), per_corner or layer.per_corner

    corner_vertex, triangles, materials = [], [], []
    values: dict[str, list[np.ndarray]] = {name: [] for name in kinds}
    vertex_count = corner_count = instance_count = 0
    for piece in pieces:
        mesh, copies = piece.mesh, len(piece.matrices)
        own = slice(instance_count, instance_count + copies)
        corner_vertex.append(_copies(mesh.corner_vertex, vertex_count, len(mesh.positions), copies))
        placed = _copies(mesh.triangles, corner_count, len(mesh.corner_vertex), copies)
        if mirrored[own].any():
            placed[mirrored[own]] = placed[mirrored[own]][..., ::-1]
        triangles.append(placed)
        materials += [mesh.materials] * copies
        for name, (components, per_corner) in kinds.items():
            local = filled_layer(mesh, name, components, per_corner)
            values[name].append(_placed(name, local, piece.matrices, normal_matrices[own]))
        vertex_count += copies * len(mesh.positions)
        corner_count += copies * len(mesh.corner_vertex)
        instance_count += copies

    joined = {name: np.concatenate(arrays) for name, arrays in values.items()}
    joined["normal"] = unit(joined["normal"])
    return Frame(
        np.concatenate([array.ravel() for array in corner_vertex]),
        np.concatenate([array.reshape(-1, 3) for array in triangles]),
        np.concatenate(materials),
        {name: Layer(array, kinds[name][1]) for name, array in joined.items()},
        digest(mirrored, *(p.mesh.topology + len(p.matrices).to_bytes(8) for p in pieces)),
    )


def filled_layer(frame: Frame, name: str, components: int, per_corner: bool) -> np.ndarray:
    """A layer in the shape asked for. What the frame lacks is 0, or opaque white for colour."""
    if name not in frame.layers:
        rows = len(frame.corner_vertex if per_corner else frame.positions)
        return np.full((rows, components), name == "color", np.float32)
    values = frame.on_corners(name) if per_corner else frame.layers[name].values
    missing = components - values.shape[1]
    return np.pad(values, ((0, 0), (0, missing))) if missing else values


def _copies(indices: np.ndarray, start: int, step: int, copies: int) -> np.ndarray:
    """(copies, ...): the indices, moved on by `step` for each copy."""
    return np.add.outer(np.arange(start, start + copies * step, step, dtype=np.int32), indices)


def _placed(
    name: str, local: np.ndarray, matrices: np.ndarray, normal_matrices: np.ndarray
) -> np.ndarray:
    """(M * N, K): a layer's (N, K) values for every instance."""
    if name not in ("position", "normal", "velocity"):
        return np.tile(local, (len(matrices), 1))
    linear = normal_matrices if name == "normal" else matrices[:, :3, :3]
    placed = local @ np.ascontiguousarray(linear.transpose(0, 2, 1), np.float32)
    if name == "position":
        for axis in range(3):
            placed[:, :, axis] += matrices[:, axis, 3:]
    return placed.reshape(-1, 3)
