"""Crease normals beside the glTF exporter, and flat shading beside its lower bound."""

from collections.abc import Iterator
from typing import Any

import bpy
import numpy as np

from vertexkit import api
from vertexkit.scene import files

from .harness import DATA, Figure, peak_bytes, seconds
from .scenes import dense_suzanne, export_gltf


def run() -> Iterator[Figure]:
    yield from _million_triangles()
    yield from _crowded_vertex()
    yield from _flat_models()


def _million_triangles() -> Iterator[Figure]:
    obj = dense_suzanne()
    original = obj.data
    assert isinstance(original, bpy.types.Mesh)
    export = seconds(export_gltf)

    def apply(**options: Any) -> float:
        times = []
        for _ in range(3):
            obj.data = fresh = original.copy()
            fresh.update()  # so that no normals are cached
            times.append(seconds(lambda: api.split_normals(obj, 2, **options), repeats=1))
            obj.data = original
            bpy.data.meshes.remove(fresh)
        return min(times)

    for name, taken, target in (
        ("fan", apply(), 1.0),
        ("fan, deformable", apply(deformable=True), None),
        ("corner", apply(method="corner"), None),
    ):
        detail = f"{taken:.2f} s against {export:.2f} s"
        yield Figure(f"Apply ({name}) / glTF export", taken / export, detail, at_most=target)


def _cone(sides: int) -> bpy.types.Object:
    files.clear()
    turn, rim = np.arange(sides) * 2 * np.pi / sides, np.arange(sides)
    points = np.stack([np.cos(turn), np.sin(turn), np.zeros(sides)], axis=1)
    faces = np.stack([rim, (rim + 1) % sides, np.full(sides, sides)], axis=1)
    mesh = bpy.data.meshes.new("Cone")
    mesh.from_pydata([*points.tolist(), (0, 0, 1)], [], faces.tolist())
    obj = bpy.data.objects.new("Cone", mesh)
    bpy.context.scene.collection.objects.link(obj)
    return obj


def _crowded_vertex() -> Iterator[Figure]:
    def cost(sides: int, method: str) -> tuple[float, int]:
        obj = _cone(sides)

        def apply() -> None:
            api.split_normals(obj, method=method)

        return seconds(apply), peak_bytes(apply)

    # Ten times the faces would cost a hundred times as much if every pair were compared.
    for method in ("fan", "corner"):
        (small, little), (large, much) = cost(10_000, method), cost(100_000, method)
        name = f"a tip of 100,000 faces / 10,000 ({method})"
        yield Figure(f"Time, {name}", large / small, f"{large:.2f} s, {small:.3f} s", at_most=25)
        detail = f"{much / 2**20:.0f} MiB, {little / 2**20:.0f} MiB"
        yield Figure(f"Memory, {name}", much / little, detail, at_most=12)


def _flat_models() -> Iterator[Figure]:
    for path in sorted((DATA / "models").iterdir()):
        result = api.preview_flat(api.open_file(path))
        yield Figure(
            f"Flat vertices / lower bound, {path.stem}",
            result.exported_vertices / result.lower_bound,
            f"{result.exported_vertices:,} against {result.lower_bound:,}; "
            f"{result.duplicated_vertices:,} duplicated",
            at_most=1.05,
        )
