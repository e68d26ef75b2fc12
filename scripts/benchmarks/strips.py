"""Strips and cache order beside meshoptimizer and pyffi: indices, misses, time and memory."""

import importlib
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import bpy
import numpy as np

from vertexkit.core import cache, strips
from vertexkit.scene import files

from . import meshoptimizer
from .harness import DATA, Figure, peak_bytes, seconds

LARGE, SMALL = 2_000_000, 200_000
# On larger models pyffi takes minutes.
PYFFI_TRIANGLES = 25_000


@dataclass(frozen=True)
class Result:
    """One model's measurements. Indices and misses are per triangle."""

    name: str
    triangles: int
    indices: float
    thorough_indices: float
    meshoptimizer_indices: float
    pyffi_indices: float | None
    acmr: float
    meshoptimizer_acmr: float
    strip_seconds: float
    meshoptimizer_strip_seconds: float
    pyffi_seconds: float
    order_seconds: float
    meshoptimizer_order_seconds: float

    def micros(self, duration: float) -> str:
        return f"{1e6 * duration / self.triangles:.2f} µs"


def run() -> Iterator[Figure]:
    paths = sorted((DATA / "models").glob("*.obj"))
    models = [_measure(path.stem, _smooth_indices(path)) for path in paths]
    knight = _measure("Knight", _smooth_indices(DATA / "models" / "Knight.glb"))
    yield from _indices(models, [*models, knight])
    yield from _misses([*models, knight])
    yield from _times([*models, knight])
    yield from _scaling()


def _indices(smooth: list[Result], results: list[Result]) -> Iterator[Figure]:
    name = "Stitched indices / meshoptimizer's, geometric mean over the .obj models"
    yield Figure(
        name, geometric_mean(r.indices / r.meshoptimizer_indices for r in smooth), at_most=0.88
    )
    thorough = geometric_mean(r.thorough_indices / r.meshoptimizer_indices for r in smooth)
    yield Figure("The same at effort 2", thorough)
    for r in results:
        pyffi = f"{r.pyffi_indices:.3f}" if r.pyffi_indices else "not run"
        yield Figure(
            f"Stitched indices / the better peer's: {r.name}",
            r.indices / min(r.meshoptimizer_indices, r.pyffi_indices or np.inf),
            f"{r.triangles:,} triangles; {r.indices:.3f} each, "
            f"meshoptimizer {r.meshoptimizer_indices:.3f}, pyffi {pyffi}",
            at_most=1,
        )


def _misses(results: list[Result]) -> Iterator[Figure]:
    yield Figure(
        "ACMR at 16 entries / the better of meshoptimizer's two, geometric mean",
        geometric_mean(r.acmr / r.meshoptimizer_acmr for r in results),
        _listed(f"{r.name} {r.acmr:.3f} / {r.meshoptimizer_acmr:.3f}" for r in results),
        at_most=1,
    )


def _times(results: list[Result]) -> Iterator[Figure]:
    yield Figure(
        "Strip time / meshoptimizer's, worst model",
        max(r.strip_seconds / r.meshoptimizer_strip_seconds for r in results),
        _listed(
            f"{r.name} {r.micros(r.strip_seconds)} / {r.micros(r.meshoptimizer_strip_seconds)}"
            for r in results
        ),
        at_most=15,
    )
    yield Figure(
        "pyffi's time / strip time, worst model",
        min(r.pyffi_seconds / r.strip_seconds for r in results if r.pyffi_indices),
        _listed(f"{r.name} {r.micros(r.pyffi_seconds)}" for r in results if r.pyffi_indices),
    )
    yield Figure(
        "Cache order time / meshoptimizer's, worst model",
        max(r.order_seconds / r.meshoptimizer_order_seconds for r in results),
        _listed(
            f"{r.name} {r.micros(r.order_seconds)} / {r.micros(r.meshoptimizer_order_seconds)}"
            for r in results
        ),
        at_most=15,
    )


def _scaling() -> Iterator[Figure]:
    small, large = _irregular_grid(SMALL), _irregular_grid(LARGE)
    for name, ours, theirs in (
        ("Strip", _stitched, meshoptimizer.stitched),
        ("Cache order", cache.optimize, meshoptimizer.optimize),
    ):
        at_small, at_large, peer = (
            1e6 * seconds(partial(work, triangles), repeats=2) / len(triangles)
            for work, triangles in ((ours, small), (ours, large), (theirs, large))
        )
        yield Figure(
            f"{name} time / meshoptimizer's at {len(large):,} triangles",
            at_large / peer,
            f"{at_large:.2f} µs / {peer:.2f} µs",
            at_most=15,
        )
        yield Figure(
            f"{name} time per triangle at {len(large):,} / at {len(small):,}",
            at_large / at_small,
            f"{at_large:.2f} µs / {at_small:.2f} µs",
        )
        # Tracing slows every allocation, so that the large mesh would take minutes.
        peak = peak_bytes(partial(ours, small)) / len(small)
        yield Figure(f"{name} peak bytes per triangle", peak, f"at {len(small):,}", at_most=400)


def _measure(name: str, triangles: np.ndarray) -> Result:
    count = len(triangles)
    start = time.perf_counter()
    pyffi_indices = len(_pyffi_stitched(triangles)) / count if count <= PYFFI_TRIANGLES else None
    pyffi_seconds = time.perf_counter() - start
    peer_orders = meshoptimizer.optimize(triangles), meshoptimizer.optimize_fifo(triangles)
    return Result(
        name=name,
        triangles=count,
        indices=len(_stitched(triangles)) / count,
        thorough_indices=len(strips.stripify(triangles, effort=2).stitched()) / count,
        meshoptimizer_indices=len(meshoptimizer.stitched(triangles)) / count,
        pyffi_indices=pyffi_indices,
        acmr=meshoptimizer.analyze(cache.optimize(triangles)).acmr,
        meshoptimizer_acmr=min(meshoptimizer.analyze(order).acmr for order in peer_orders),
        strip_seconds=seconds(partial(_stitched, triangles), repeats=7),
        meshoptimizer_strip_seconds=seconds(partial(meshoptimizer.stitched, triangles), repeats=7),
        pyffi_seconds=pyffi_seconds,
        order_seconds=seconds(partial(cache.optimize, triangles), repeats=7),
        meshoptimizer_order_seconds=seconds(partial(meshoptimizer.optimize, triangles), repeats=7),
    )


def _stitched(triangles: np.ndarray) -> np.ndarray:
    return strips.stripify(triangles).stitched()


def _pyffi_stitched(triangles: np.ndarray) -> list[int]:
    # pyffi still calls time.clock, which Python 3.8 removed.
    vars(time).setdefault("clock", time.process_time)
    tristrip = importlib.import_module("pyffi.utils.tristrip")
    return tristrip.stripify(triangles.tolist(), stitchstrips=True)[0]


def _smooth_indices(path: Path) -> np.ndarray:
    """(T, 3): what the glTF exporter writes after smooth shading, all primitives as one list."""
    files.open_file(path)
    for mesh in bpy.data.meshes:
        mesh.shade_smooth()
    glb = files.export_glb(files.scene_objects(), export_animations=False)
    parts, first_vertex = [], 0
    for primitive in (p for mesh in glb.document["meshes"] for p in mesh["primitives"]):
        parts.append(glb.array(primitive["indices"]).astype(np.uint32).ravel() + first_vertex)
        first_vertex = int(parts[-1].max()) + 1
    return np.concatenate(parts).reshape(-1, 3)


def _irregular_grid(triangles: int) -> np.ndarray:
    """About this many triangles: a square of quads, each split along a random diagonal."""
    side = round((triangles / 2) ** 0.5)
    ids = np.arange((side + 1) ** 2, dtype=np.uint32).reshape(side + 1, -1)
    a, b, c, d = (v.ravel() for v in (ids[:-1, :-1], ids[:-1, 1:], ids[1:, 1:], ids[1:, :-1]))
    other = np.random.default_rng(0).random((len(a), 1)) < 0.5
    one_way, other_way = np.stack([a, b, c, a, c, d], axis=1), np.stack([a, b, d, b, c, d], axis=1)
    return np.where(other, other_way, one_way).reshape(-1, 3)


def _listed(items: Iterable[str]) -> str:
    return "; ".join(items)
