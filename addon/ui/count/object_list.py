"""The sortable list of objects, with the budget."""

import fnmatch
from typing import Any

import bpy
from bpy.types import Context, Object

from ... import api
from ..base import figure
from .figures import counts
from .panel import CountSubPanel
from .settings import objects_in_scope, settings_of


def _cached(obj: Object) -> api.Count | None:
    entry = counts.entries.get(obj.session_uid)
    return entry.value if entry and entry.value and entry.value.objects else None


def _sorted_figure(count: api.Count, sort: str) -> int:
    if sort == "extra_vertices":
        return count.exported_vertices - count.blender_vertices
    return getattr(count, "exported_vertices" if sort == "name" else sort)


class VERTEXKIT_UL_count_objects(bpy.types.UIList):
    def draw_item(  # type: ignore[override]
        self,
        context: Context,
        layout: Any,
        data: Any,
        obj: Object,
        icon: int,
        settings: Any,
        active_property: str,
    ) -> None:
        if count := _cached(obj):
            layout.alert = over = 0 < settings.budget < count.exported_vertices
            value = _sorted_figure(count, settings.sort)
            figure(layout, obj.name, value, "ERROR" if over else f"OUTLINER_OB_{obj.type}")

    def filter_items(self, context: Any, data: Any, name: Any) -> Any:
        objects, sort = list(getattr(data, name)), settings_of(context).sort
        pattern = f"*{self.filter_name.lower()}*"
        shown = {
            obj: count
            for obj in objects_in_scope(context)
            if (count := _cached(obj)) and fnmatch.fnmatchcase(obj.name.lower(), pattern)
        }

        def rank(index: int) -> tuple[int, str]:
            count = shown.get(objects[index])
            value = _sorted_figure(count, sort) if count and sort != "name" else 0
            return -value, objects[index].name.lower()

        places = {index: place for place, index in enumerate(sorted(range(len(objects)), key=rank))}
        flags = [self.bitflag_filter_item if obj in shown else 0 for obj in objects]
        return flags, [places[index] for index in range(len(objects))]

    def draw_filter(self, context: Any, layout: Any) -> None:
        row = layout.row(align=True)
        row.prop(self, "filter_name", text="", icon="VIEWZOOM")
        row.prop(self, "use_filter_sort_reverse", text="", icon="SORT_DESC")


class VERTEXKIT_PT_count_objects(CountSubPanel):
    bl_label = "Objects"

    def draw(self, context: Context) -> None:
        layout: Any = self.layout
        settings = settings_of(context)
        row = layout.row()
        row.prop(settings, "budget")
        row.prop(settings, "sort", text="", icon="SORTSIZE")
        layout.template_list(
            "VERTEXKIT_UL_count_objects", "", context.scene, "objects", settings, "active_row"
        )


CLASSES = (VERTEXKIT_UL_count_objects, VERTEXKIT_PT_count_objects)
