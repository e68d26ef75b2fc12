"""The Normals panel with its crease overlay, and the Flat Shading part of the Count panel."""

import bpy

from . import flat, operators, panel, settings

_CLASSES = (
    settings.VERTEXKIT_PG_normals,
    settings.VERTEXKIT_PG_flat,
    operators.VERTEXKIT_OT_split_normals,
    operators.VERTEXKIT_OT_clear_normals,
    operators.VERTEXKIT_OT_fit_normals,
    flat.VERTEXKIT_OT_export_flat,
    panel.VERTEXKIT_PT_normals,
    panel.VERTEXKIT_PT_normals_options,
    flat.VERTEXKIT_PT_flat,
)
_GROUPS = {
    "vertexkit_normals": settings.VERTEXKIT_PG_normals,
    "vertexkit_flat": settings.VERTEXKIT_PG_flat,
}


def register() -> None:
    for cls in _CLASSES:
        bpy.utils.register_class(cls)
    for name, group in _GROUPS.items():
        setattr(bpy.types.Scene, name, bpy.props.PointerProperty(type=group))


def unregister() -> None:
    for name in _GROUPS:
        delattr(bpy.types.Scene, name)
    for cls in reversed(_CLASSES):
        bpy.utils.unregister_class(cls)
