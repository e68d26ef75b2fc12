"""What in a .blend would end the process as soon as Blender evaluates it.

Blender evaluates a file as it opens it. The `version_update` handlers run just before that, so
that is where such modifiers and caches are found and switched off.
"""

import functools
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import bpy

from ...core.errors import InputError
from ...formats import inputs
from ...formats.inputs import MAX_TRIANGLES
from .needs import full_path, used_by

_PROBE_SECONDS = 300


@contextmanager
def guarded(path: Path) -> Iterator[None]:
    """Open a .blend inside this. If it is not safe, it is closed again and refused."""
    reasons: list[str] = []

    @bpy.app.handlers.persistent  # type: ignore[misc, untyped-decorator, unused-ignore]
    def disarm(*_: object) -> None:
        objects = {obj: reason for obj in bpy.data.objects if (reason := _hazard(obj))}
        caches = {cache: reason for cache in bpy.data.cache_files if (reason := _damage(cache))}
        if objects or caches:
            in_scene = used_by([bpy.context.scene])
            found = (*objects.items(), *caches.items())
            reasons.extend(reason for owner, reason in found if owner in in_scene)
        if reasons:
            for modifier in (modifier for obj in objects for modifier in obj.modifiers):
                modifier.show_viewport = False
            for cache in caches:
                cache.filepath = ""

    bpy.app.handlers.version_update.append(disarm)
    try:
        yield
    finally:
        bpy.app.handlers.version_update.remove(disarm)
    if reasons:
        # Left open, the file could be saved with its modifiers off.
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        raise InputError(f"cannot use {path}: {reasons[0]}")


def _hazard(obj: Any) -> str:
    modifiers = [modifier for modifier in obj.modifiers if modifier.show_viewport]
    if any(m.type == "FLUID" and m.fluid_type == "DOMAIN" for m in modifiers) and not fluid_works():
        return (
            f"{obj.name!r} has a Fluid modifier, which this build of Blender cannot run; "
            "use --blender with a Blender from blender.org, or export an Alembic cache"
        )
    if obj.type == "MESH" and (triangles := _triangles(obj.data, modifiers)) > MAX_TRIANGLES:
        return (
            f"the modifiers of {obj.name!r} would make about {triangles:,} triangles, "
            f"and the limit is {MAX_TRIANGLES:,}"
        )
    return ""


def _damage(cache: Any) -> str:
    file = full_path(cache.filepath, cache.library)
    if file.suffix.lower() == ".abc" and file.is_file():
        try:
            inputs.check(file)
        except InputError as error:
            return str(error)
    return ""


def _triangles(mesh: Any, modifiers: list[Any]) -> int:
    """The largest that a mesh gets under the modifiers whose growth is known beforehand."""
    corners, faces = len(mesh.loops), len(mesh.polygons)
    for modifier in modifiers:
        if modifier.type in ("SUBSURF", "MULTIRES"):
            render = bpy.context.scene.render
            levels = min(
                modifier.levels, render.simplify_subdivision if render.use_simplify else 99
            )
            if levels:
                faces = corners * 4 ** (levels - 1)
                corners = 4 * faces
        elif modifier.type == "ARRAY" and getattr(modifier, "fit_type", "") == "FIXED_COUNT":
            corners, faces = corners * modifier.count, faces * modifier.count
        elif modifier.type in ("DECIMATE", "REMESH", "MASK", "NODES", "BOOLEAN", "WELD", "BUILD"):
            break  # it may shrink here, by any amount
    return corners - 2 * faces


@functools.cache
def fluid_works() -> bool:
    """Try a small liquid in another process.

    The solver is broken in the bpy module and in some Linux distributions' builds: it aborts, or
    leaves the domain a box. No flag tells them from the builds that work.
    """
    if not bpy.app.build_options.fluid:
        return False
    script = str(Path(__file__).with_name("fluid_probe.py"))
    blender = [bpy.app.binary_path, "--background", "--factory-startup", "--python", script]
    command = blender if bpy.app.binary_path else [sys.executable, "-P", script]
    with tempfile.TemporaryDirectory() as folder:
        try:
            subprocess.run(
                [*command, "--", folder], input=b"", capture_output=True, timeout=_PROBE_SECONDS
            )
        except (OSError, subprocess.TimeoutExpired):
            return False
        return (Path(folder) / "works").exists()
