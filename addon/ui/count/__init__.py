"""The Count panel, its operators and its overlay."""

import bpy

from . import object_list, operators, panel, settings

_CLASSES = (*settings.CLASSES, *operators.CLASSES, *panel.CLASSES, *object_list.CLASSES)


def register() -> None:
    for cls in _CLASSES:
        bpy.utils.register_class(cls)
    pointer = bpy.props.PointerProperty(type=settings.VERTEXKIT_PG_count)
    bpy.types.Scene.vertexkit_count = pointer  # type: ignore[attr-defined]


def unregister() -> None:
    del bpy.types.Scene.vertexkit_count  # type: ignore[attr-defined]
    for cls in reversed(_CLASSES):
        bpy.utils.unregister_class(cls)
