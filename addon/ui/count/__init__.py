"""The Count panel, its operators and its overlay."""

import bpy

from ..base import SidebarPanel


class VERTEXKIT_PT_count(SidebarPanel):
    bl_label = "Count"
    bl_order = 0

    def draw(self, context: bpy.types.Context) -> None:
        pass


def register() -> None:
    bpy.utils.register_class(VERTEXKIT_PT_count)


def unregister() -> None:
    bpy.utils.unregister_class(VERTEXKIT_PT_count)
