"""Small scenes for tests."""

import bpy


def cube(smooth=False, uvs=True, **arguments):
    bpy.ops.mesh.primitive_cube_add(calc_uvs=uvs, **arguments)
    obj = bpy.context.object
    if smooth:
        obj.data.shade_smooth()
    return obj


def mesh_object(positions, faces, name="Mesh", smooth=True):
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(positions, [], faces, shade_flat=not smooth)
    obj = bpy.data.objects.new(name, mesh)
    bpy.context.scene.collection.objects.link(obj)
    bpy.context.view_layer.objects.active = obj
    obj.select_set(True)
    return obj
