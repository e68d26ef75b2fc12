"""Every difference between the supported Blender versions, 4.2 to 5.3."""

from typing import Any

import bpy

VERSION: tuple[int, ...] = tuple(bpy.app.version)

# The glTF exporter writes the alpha of colours that no material reads.
EXPORTS_UNUSED_ALPHA = VERSION >= (4, 3)
# It writes white for a material's colour attribute under the other materials.
WHITENS_UNREAD_COLORS = VERSION >= (5, 2)
# A float attribute named custom_normal is taken as it is. Before, there are only 16-bit normals.
HAS_EXACT_NORMALS = VERSION >= (4, 5)


def uses_nodes(material: bpy.types.Material) -> bool:
    # From 5.0 every material does, and asking gives a deprecation warning.
    return material.node_tree is not None and (VERSION >= (5, 0) or material.use_nodes)


def clear_custom_normals(obj: bpy.types.Object) -> None:
    mesh = obj.data
    assert isinstance(mesh, bpy.types.Mesh)
    if found := mesh.attributes.get("custom_normal"):  # an attribute from 4.4
        mesh.attributes.remove(found)
    elif mesh.has_custom_normals:
        with bpy.context.temp_override(object=obj, active_object=obj, mesh=mesh):
            bpy.ops.mesh.customdata_custom_splitnormals_clear()


def action_curves(action: Any) -> list[Any]:
    """All F-curves of an action. From 4.4 they lie in layers, for each slot."""
    if VERSION < (4, 4):
        return list(action.fcurves)
    strips = [strip for layer in action.layers for strip in layer.strips]
    return [curve for strip in strips for bag in strip.channelbags for curve in bag.fcurves]


def action_slot(animation_data: Any) -> Any:
    return animation_data.action_slot if VERSION >= (4, 4) else None


def set_action(animation_data: Any, action: Any, slot: Any = None) -> None:
    """Assign an action. From 4.4 it plays only with a slot, which Blender may not pick itself."""
    animation_data.action = action
    if action and VERSION >= (4, 4):
        suitable = animation_data.action_suitable_slots
        animation_data.action_slot = slot or animation_data.action_slot or next(iter(suitable), None)
