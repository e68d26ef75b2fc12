"""Writes each case as NAME.glb by the flat-shaded export, and as Blender's NAME.duplicated.glb."""

import os
import sys
from pathlib import Path

import bpy
import numpy as np

from support.flat_scenes import painted_monkey, road
from vertexkit import api
from vertexkit.scene import files

folder = Path(sys.argv[1])


def write(name, obj, **options):
    api.export_flat(obj, folder / f"{name}.glb", **options)
    if options["face_values"] != "colors":
        obj.data.shade_flat()
    files.export_file([obj], folder / f"{name}.duplicated.glb")
    files.clear()


files.clear()
for values in ("normals", "colors", "both"):
    for convention in ("first", "last"):
        monkey = painted_monkey()
        bpy.ops.object.shade_smooth()
        if values == "normals":
            monkey.data.color_attributes.remove(monkey.data.color_attributes[0])
        write(f"{values}-{convention}", monkey, face_values=values, convention=convention)

# Every colour follows every other.
pairs = [color for pair in np.ndindex(5, 5) for color in pair]
write("road", road(pairs), face_values="palette")
stripes = [0, 1, 0, 1, 0, 0, 2, 0, 0, 1, 0, 0, 4, 4, 3, 4, 3, 3, 2, 2]
write("stripes", road(stripes, triangles=True), face_values="palette")
os._exit(0)  # the bpy module can crash as the interpreter shuts down
