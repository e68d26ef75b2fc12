"""The Normals panel with its crease overlay, and the Flat Shading part of the Count panel."""

from ..base import register_tool, unregister_tool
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
_SETTINGS = {
    "vertexkit_normals": settings.VERTEXKIT_PG_normals,
    "vertexkit_flat": settings.VERTEXKIT_PG_flat,
}


def register() -> None:
    register_tool(_CLASSES, _SETTINGS)


def unregister() -> None:
    unregister_tool(_CLASSES, _SETTINGS)
