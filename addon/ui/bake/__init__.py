"""The Bake panel and its operators."""

from typing import Any

import bpy

from . import baking, figures, outputs, panel, running, settings

_CLASSES: tuple[Any, ...] = (
    settings.VERTEXKIT_PG_bake,
    figures.VERTEXKIT_OT_estimate_bake,
    baking.VERTEXKIT_OT_bake,
    outputs.VERTEXKIT_OT_verify_bake,
    outputs.VERTEXKIT_OT_preview_bake,
    outputs.VERTEXKIT_OT_open_bake_in_browser,
    outputs.VERTEXKIT_OT_save_bake_job,
    *panel.PANELS,
)


def register() -> None:
    for cls in _CLASSES:
        bpy.utils.register_class(cls)
    group = bpy.props.PointerProperty(type=settings.VERTEXKIT_PG_bake)
    bpy.types.Scene.vertexkit_bake = group  # type: ignore[attr-defined]


def unregister() -> None:
    running.stop()
    figures.forget()
    del bpy.types.Scene.vertexkit_bake  # type: ignore[attr-defined]
    for cls in reversed(_CLASSES):
        bpy.utils.unregister_class(cls)
