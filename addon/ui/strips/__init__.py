"""The Strips panel, its operators and its overlay."""

from ..base import register_tool, unregister_tool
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
_SETTINGS = {"vertexkit_strips": settings.VERTEXKIT_PG_strips}


def register() -> None:
    register_tool(_CLASSES, _SETTINGS)


def unregister() -> None:
    unregister_tool(_CLASSES, _SETTINGS)
