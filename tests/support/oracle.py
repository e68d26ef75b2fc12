"""Blender's glTF exporter as the judge of our counts. It reads the file without our reader."""

import json
import struct
import tempfile
from dataclasses import dataclass
from pathlib import Path

import bpy


@dataclass(frozen=True)
class Exported:
    vertices: int  # stored in the file
    drawn_vertices: int
    triangles: int  # drawn
    draw_calls: int
    buffer_bytes: int


def export(apply_modifiers=True, tangents=False, **arguments):
    """Export the whole scene and measure the file."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "oracle.glb"
        bpy.ops.export_scene.gltf(
            filepath=str(path),
            use_active_scene=True,
            export_apply=apply_modifiers,
            export_tangents=tangents,
            export_animations=False,
            **arguments,
        )
        return measure(path)


def measure(path):
    data = Path(path).read_bytes()
    (length,) = struct.unpack_from("<I", data, 12)
    document = json.loads(data[20 : 20 + length])
    counts = [accessor["count"] for accessor in document.get("accessors", [])]
    drawn = [
        primitive
        for node in document.get("nodes", [])
        if "mesh" in node
        for primitive in document["meshes"][node["mesh"]]["primitives"]
    ]
    positions = [primitive["attributes"]["POSITION"] for primitive in drawn]
    return Exported(
        vertices=sum(counts[index] for index in set(positions)),
        drawn_vertices=sum(counts[index] for index in positions),
        triangles=sum(counts[primitive["indices"]] // 3 for primitive in drawn),
        draw_calls=len(drawn),
        buffer_bytes=sum(view["byteLength"] for view in document.get("bufferViews", [])),
    )
