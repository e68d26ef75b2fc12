"""The operators of Normals and Flat Shading. The window tests click their buttons."""

import math

import bpy
import pytest

from support import oracle
from support.meshes import cube

pytestmark = pytest.mark.usefixtures("addon")


def test_apply_and_clear_take_the_whole_selection():
    first, _, unselected = cube(), cube(), cube()
    bpy.ops.object.select_all(action="INVERT")
    bpy.context.view_layer.objects.active = first
    assert bpy.ops.vertexkit.split_normals(angle=math.radians(100)) == {"FINISHED"}
    assert oracle.export().vertices == 14 + 14 + 24
    assert not unselected.data.has_custom_normals
    assert bpy.ops.vertexkit.clear_normals() == {"FINISHED"}
    assert oracle.export().vertices == 3 * 24


def test_fit_sets_the_angle_or_says_that_none_fits():
    cube()
    settings = bpy.context.scene.vertexkit_normals
    settings.budget = 14
    bpy.ops.vertexkit.fit_normals()
    assert math.degrees(settings.angle) == pytest.approx(90)
    settings.budget = 13
    with pytest.raises(RuntimeError, match="No angle fits 13 vertices; at 180° there are 14"):
        bpy.ops.vertexkit.fit_normals()


def test_greyed_out_buttons_give_their_reason(tmp_path):
    operators = bpy.ops.vertexkit
    for operator in (operators.split_normals, operators.fit_normals, operators.export_flat):
        with pytest.raises(RuntimeError, match="Select a mesh object"):
            operator()
    obj = cube()
    with pytest.raises(RuntimeError, match="No selected mesh has normals from Apply"):
        operators.clear_normals()
    bpy.data.libraries.write(str(tmp_path / "kit.blend"), {obj.data})
    with bpy.data.libraries.load(str(tmp_path / "kit.blend"), link=True) as (_, wanted):
        wanted.meshes = [obj.data.name]
    obj.data = wanted.meshes[0]
    with pytest.raises(RuntimeError, match=r"linked from kit\.blend"):
        operators.split_normals()


def test_export_flat_writes_the_selection(tmp_path):
    cube(), cube(uvs=False)
    bpy.ops.vertexkit.export_flat(filepath=str(tmp_path / "cube.glb"))
    assert oracle.measure(tmp_path / "cube.glb").vertices == 8
