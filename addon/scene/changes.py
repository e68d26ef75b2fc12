"""Which data an object's figures depend on, and which data has just changed. By session id."""

import bpy

import bmesh  # isort: skip  (exists only once bpy is imported)
from bpy.types import Depsgraph, Object

from .evaluated import MESH_LIKE


def dependencies(obj: Object) -> frozenset[int]:
    """The object, its materials, and the same of all that it instances."""
    found = set()
    for each in _with_instanced(obj):
        found.add(each.session_uid)
        found.update(slot.material.session_uid for slot in each.material_slots if slot.material)
        if each.instance_collection:
            found.add(each.instance_collection.session_uid)
    return frozenset(found)


def changed(depsgraph: Depsgraph) -> set[int]:
    """What an update changed, other than by moving or selecting it."""
    return {
        update.id.original.session_uid
        for update in depsgraph.updates
        if isinstance(update.id, bpy.types.Material | bpy.types.Collection)
        or (isinstance(update.id, Object) and update.is_updated_geometry)
    }


def evaluated_corner_count(obj: Object) -> int:
    """The size of an object's mesh, without the cost of making it."""
    depsgraph = bpy.context.evaluated_depsgraph_get()
    return sum(_corner_count(each, depsgraph) for each in _with_instanced(obj))


def _corner_count(obj: Object, depsgraph: Depsgraph) -> int:
    if obj.type not in MESH_LIKE:
        return 0
    if not isinstance(obj.data, bpy.types.Mesh):
        return 1000  # curves keep no count; after one run the measured time takes over
    last = obj.modifiers[-1] if obj.modifiers else None
    if isinstance(last, bpy.types.SubsurfModifier) and last.show_viewport:
        # Left to the GPU, and asking for the result would subdivide here and now.
        return len(obj.data.loops) * 4**last.levels
    if obj.data.is_editmode and not obj.modifiers:
        return 4 * len(bmesh.from_edit_mesh(obj.data).faces)
    return len(obj.evaluated_get(depsgraph).data.loops)


def _with_instanced(obj: Object) -> list[Object]:
    found, seen = [obj], {obj}
    for each in found:
        if each.instance_type == "COLLECTION" and each.instance_collection:
            inner = set(each.instance_collection.all_objects)
        else:
            inner = set(each.children) if each.instance_type != "NONE" else set()
        found += inner - seen
        seen |= inner
    return found
