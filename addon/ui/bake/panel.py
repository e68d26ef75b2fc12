"""The Bake panel, and its closed sub-panels with the rarer options."""

from contextlib import suppress
from typing import Any, ClassVar

import bpy

from ...core.errors import InputError
from ...options.bake import BakeOptions
from ..base import SidebarPanel, paragraph
from ..properties import property_name
from . import baking, figures, outputs, running
from .settings import bake_folder, read_request, refusal

_IN_MAIN_PANEL = ("collection", "frames", "layout", "engine")


def _form(layout: Any) -> Any:
    column = layout.column()
    column.use_property_split, column.use_property_decorate = True, False
    column.enabled = running.progress() is None
    return column


class VERTEXKIT_PT_bake(SidebarPanel):
    bl_label = "Bake"
    bl_order = 3
    bl_options = {"DEFAULT_CLOSED"}  # noqa: RUF012

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        _draw_settings(_form(layout), context.scene.vertexkit_bake)
        if progress := running.progress():
            row = layout.row()
            row.scale_y = 1.4
            row.progress(factor=progress.done, text=progress.label, translate=False)
            layout.label(text="Press Esc to cancel")
            return
        _draw_buttons(layout)
        # Below the buttons, so that they do not move from under the pointer.
        if missing := refusal(context, read_request, bake_folder):
            paragraph(layout, context, missing)
        with suppress(InputError):
            figures.draw(layout, context, read_request(context))


def _draw_settings(form: Any, settings: Any) -> None:
    form.prop(settings, "source")
    if settings.source == "collection" or settings.collection:
        form.prop_search(settings, "collection", bpy.data, "collections")
    if settings.source == "files":
        form.prop(settings, "source_directory")
    frames = form.column(align=True)
    frames.active = not settings.clips
    frames.prop(settings, "use_range")
    if settings.use_range:
        for name in ("frame_start", "frame_end", "frame_step"):
            frames.prop(settings, name)
    for name in ("directory", "layout", "engine"):
        form.prop(settings, name)


def _draw_buttons(layout: Any) -> None:
    row = layout.row(align=True)
    row.scale_y = 1.4
    row.operator(figures.VERTEXKIT_OT_estimate_bake.bl_idname, icon="INFO")
    row.operator(baking.VERTEXKIT_OT_bake.bl_idname, icon="RENDER_ANIMATION")
    column = layout.column(align=True)
    row = column.row(align=True)
    row.operator(outputs.VERTEXKIT_OT_verify_bake.bl_idname, icon="CHECKMARK")
    row.operator(outputs.VERTEXKIT_OT_preview_bake.bl_idname, text="Preview", icon="PLAY")
    column.operator(outputs.VERTEXKIT_OT_open_bake_in_browser.bl_idname, icon="URL")
    column.operator(outputs.VERTEXKIT_OT_save_bake_job.bl_idname, text="Save as Job…", icon="TEXT")


class _OptionsPanel(SidebarPanel):
    bl_parent_id = "VERTEXKIT_PT_bake"
    bl_options = {"DEFAULT_CLOSED"}  # noqa: RUF012
    names: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def poll(cls, context: Any) -> bool:
        return bool(cls.names)

    def draw(self, context: Any) -> None:
        form, settings = _form(self.layout), context.scene.vertexkit_bake
        applies = {
            "angle": settings.normals == "crease",
            "coherent": settings.layout in ("auto", "triangles"),
        }
        for name in self.names:
            row = form.row()
            row.active = applies.get(name, True)
            # Beside the other labels there is no room for a check box's.
            row.use_property_split = not isinstance(getattr(settings, name), bool)
            if name == "delete_inside":
                row.prop_search(settings, name, context.scene, "objects")
            else:
                row.prop(settings, name)


class VERTEXKIT_PT_bake_animation(_OptionsPanel):
    bl_label = "Animation"
    names = ("clips", "loop", "space")


class VERTEXKIT_PT_bake_textures(_OptionsPanel):
    bl_label = "Textures"
    names = ("encoding", "max_size", "power_of_two", "rows", "coherent")


class VERTEXKIT_PT_bake_channels(_OptionsPanel):
    bl_label = "Channels"
    names = ("normals", "angle", "velocity", "attributes", "uv", "color", "thickness")


class VERTEXKIT_PT_bake_preparation(_OptionsPanel):
    bl_label = "Preparation"
    names = ("delete_inside", "relax_before", "triangle_budget", "relax_after")


def _unplaced() -> tuple[str, ...]:
    panels = _OptionsPanel.__subclasses__()
    placed = {*_IN_MAIN_PANEL, *(name for panel in panels for name in panel.names)}
    return tuple(name for name in map(property_name, BakeOptions.declared()) if name not in placed)


# Any option that no other panel names, so that a new one is never out of reach.
class VERTEXKIT_PT_bake_other(_OptionsPanel):
    bl_label = "Other"
    names = _unplaced()


PANELS = (VERTEXKIT_PT_bake, *_OptionsPanel.__subclasses__())
