"""Viewport overlays, whose draw handlers exist only while they are switched on."""

from collections.abc import Callable
from typing import Any

import bpy
from bpy.app.handlers import persistent
from bpy.types import Context, Scene, SpaceView3D

from .base import redraw_viewports

Draw = Callable[[Context], None]


class Overlay:
    """`is_on` reads a scene's switch, whose property must have `update=overlay.sync`."""

    def __init__(
        self, is_on: Callable[[Scene], bool], in_scene: Draw, on_screen: Draw | None = None
    ) -> None:
        self._is_on = is_on
        self._stages = {"POST_VIEW": in_scene, "POST_PIXEL": on_screen}
        self.handles: list[Any] = []
        _overlays.append(self)

    def sync(self) -> None:
        if not any(self._is_on(scene) for scene in bpy.data.scenes):
            self.remove()
        elif not self.handles:
            self.handles = [
                SpaceView3D.draw_handler_add(self._draw, (draw,), "WINDOW", stage)
                for stage, draw in self._stages.items()
                if draw
            ]

    def remove(self) -> None:
        while self.handles:
            SpaceView3D.draw_handler_remove(self.handles.pop(), "WINDOW")

    def _draw(self, draw: Draw) -> None:
        context: Any = bpy.context
        if self._is_on(context.scene) and context.space_data.overlay.show_overlays:
            draw(context)


_overlays: list[Overlay] = []


def any_shown() -> bool:
    return any(overlay.handles for overlay in _overlays)


def sync(settings: object = None, context: object = None) -> None:
    """Add or remove draw handlers. Blender insists on two parameters for an `update`."""
    for overlay in _overlays:
        overlay.sync()
    redraw_viewports()


@persistent
def _on_new_data(*_: object) -> None:
    sync()


def _handler_lists() -> list[list[Any]]:
    # Loading and undo change the switches without calling their update.
    handlers = bpy.app.handlers
    return [handlers.load_post, handlers.undo_post, handlers.redo_post]


def register() -> None:
    for handlers in _handler_lists():
        handlers.append(_on_new_data)
    bpy.app.timers.register(sync)  # scenes cannot be read during registration


def unregister() -> None:
    if bpy.app.timers.is_registered(sync):
        bpy.app.timers.unregister(sync)
    for handlers in _handler_lists():
        handlers.remove(_on_new_data)
    for overlay in _overlays:
        overlay.remove()
