"""The operators and the overlay's shapes. tests/window clicks the panel."""

import bpy
import numpy as np
import pytest

from support import meshes, stripped
from vertexkit import api
from vertexkit.ui import live
from vertexkit.ui.strips import preview

pytestmark = pytest.mark.usefixtures("addon")


def shown(obj):
    preview.previews(bpy.context)
    live.catch_up(even_if_heavy=True)
    (mesh,) = preview.previews(bpy.context)[obj].value
    return mesh


@pytest.mark.parametrize("operator", ["export_strips", "order_faces"])
def test_a_greyed_out_button_says_why(operator):
    with pytest.raises(RuntimeError, match="Select a mesh object"):
        getattr(bpy.ops.vertexkit, operator)()


def test_a_script_chooses_the_format_by_the_ending(tmp_path):
    meshes.cube()
    for name in ("c.glb", "c.bin", "c.h"):
        bpy.ops.vertexkit.export_strips(filepath=str(tmp_path / name), axes="z_up")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["c.bin", "c.glb", "c.h", "c.json"]
    assert stripped.read_buffers(tmp_path / "c.bin")[0]["axes"] == "z_up"
    with pytest.raises(RuntimeError, match="no primitive restart"):
        bpy.ops.vertexkit.export_strips(filepath=str(tmp_path / "c.glb"), join="restart")


@pytest.mark.parametrize("lone_to_list", [False, True])
def test_the_overlay_covers_each_triangle_and_follows_each_strip(lone_to_list):
    obj = stripped.monkey()
    bpy.context.scene.vertexkit_strips.lone_to_list = lone_to_list
    bpy.context.scene.vertexkit_strips.swaps = False
    result = api.preview_strips(obj, swaps=False)
    faces, paths, starts = shown(obj).marks

    triangles = [
        [stripped.rounded(p) for p in t] for t in faces.positions.reshape(-1, 3, 3).tolist()
    ]
    expected = [triangle for _, triangle in stripped.scene_triangles([obj]).elements()]
    assert sorted(map(sorted, triangles)) == sorted(map(sorted, expected))
    long_strips = result.strips - result.lone_triangles
    assert result.lone_triangles > 0
    assert len(np.unique(faces.colors, axis=0)) == long_strips + 1
    lines = paths.positions.reshape(-1, 2, 3)
    assert len(lines) == result.triangles - result.lone_triangles
    breaks = (lines[1:, 0] != lines[:-1, 1]).any(axis=1)
    assert breaks.sum() + 1 == len(starts.positions) == long_strips


def test_the_overlay_lies_on_the_posed_mesh():
    obj = stripped.monkey()
    stripped.rig(obj)
    bpy.context.scene.frame_set(5)
    posed = obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    expected = {vertex.co[:] for vertex in posed.vertices}
    assert expected != {vertex.co[:] for vertex in obj.data.vertices}
    assert set(map(tuple, shown(obj).marks[0].positions.tolist())) == expected
