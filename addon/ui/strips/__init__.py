"""The Strips panel, its operators and its overlay."""

import bpy

from . import operators, panel, settings

_CLASSES = (
    settings.VERTEXKIT_PG_strips,
    operators.VERTEXKIT_OT_export_strips,
    operators.VERTEXKIT_OT_order_faces,
    panel.VERTEXKIT_PT_strips,
    panel.VERTEXKIT_PT_strips_details,
    panel.VERTEXKIT_PT_strips_options,
    panel.VERTEXKIT_PT_strips_file,
)


def register() -> None:
    for cls in _CLASSES:
        bpy.utils.register_class(cls)
    group = bpy.props.PointerProperty(type=settings.VERTEXKIT_PG_strips)
    bpy.types.Scene.vertexkit_strips = group  # type: ignore[attr-defined]


def unregister() -> None:
    del bpy.types.Scene.vertexkit_strips  # type: ignore[attr-defined]
    for cls in reversed(_CLASSES):
        bpy.utils.unregister_class(cls)
