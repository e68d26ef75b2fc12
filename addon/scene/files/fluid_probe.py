"""A script for a process of its own: simulate a liquid, and leave a file `works` if that works."""

import os
import sys
from pathlib import Path
from typing import Any

import bpy

_BOX_VERTICES = 8


def _fluid_box(size: float, fluid_type: str) -> tuple[Any, Any]:
    bpy.ops.mesh.primitive_cube_add(size=size)
    modifier: Any = bpy.context.object.modifiers.new("Fluid", "FLUID")
    modifier.fluid_type = fluid_type
    return bpy.context.object, modifier


def probe(folder: Path) -> None:
    bpy.ops.wm.read_homefile(use_empty=True)
    _fluid_box(1, "FLOW")[1].flow_settings.flow_type = "LIQUID"
    domain, modifier = _fluid_box(2, "DOMAIN")
    settings = modifier.domain_settings
    settings.cache_directory = str(folder / "cache")
    settings.domain_type = "LIQUID"
    settings.resolution_max = 12
    settings.use_mesh = True
    bpy.context.scene.frame_set(1)
    liquid = domain.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    if len(liquid.vertices) > _BOX_VERTICES:
        (folder / "works").touch()


if __name__ == "__main__":
    try:
        probe(Path(sys.argv[-1]))
    finally:
        os._exit(0)  # the bpy module can hang as the interpreter shuts down
