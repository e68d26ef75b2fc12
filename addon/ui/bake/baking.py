"""The Bake button: a modal operator that shows progress, and that Esc cancels."""

import time
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import bpy
from bpy.types import Context

from ... import api
from ...api.baking.steps import Steps
from ...api.preview import update_previews
from ...core.errors import InputError
from ...formats.words import counted
from ..base import Operator, redraw_viewports, sentence
from . import figures
from .settings import Request, bake_folder, read_request, refusal

# Between turns Blender redraws the viewport, which is time lost to the bake.
_SECONDS_IN_A_TURN = 0.15
_NAVIGATION = {"MIDDLEMOUSE", "WHEELUPMOUSE", "WHEELDOWNMOUSE", "TRACKPADPAN", "TRACKPADZOOM"}


@dataclass
class _Run:
    request: Request
    steps: Steps[api.BakeResult]
    progress: api.BakeProgress
    timer: Any
    workspace: Any


_runs: list[_Run] = []  # at most one


def progress() -> api.BakeProgress | None:
    """Of the bake that is running."""
    return _runs[0].progress if _runs else None


def check_idle(context: Context) -> None:
    if _runs:
        raise InputError("a bake is running; Esc cancels it")


def stop() -> None:
    """End the bake that is running. If it is not done, the scene and the folder are put back."""
    if _runs:
        run = _runs.pop()
        with closing(run.steps):
            bpy.context.window_manager.event_timer_remove(run.timer)
            run.workspace.status_text_set(None)
        redraw_viewports()


class VERTEXKIT_OT_bake(Operator):
    """Bake the animation to textures and a carrier mesh. Previews of the folder are updated"""

    bl_idname = "vertexkit.bake"
    bl_label = "Bake"
    bl_options = {"UNDO"}  # noqa: RUF012

    @classmethod
    def obstacle(cls, context: Context) -> str | None:
        return refusal(context, check_idle, read_request, bake_folder)

    def run(self, context: Context) -> str:
        request = read_request(context)
        result = api.bake(request.source, bake_folder(context), **request.options.keywords())
        return self._conclude(context, request, result)

    def invoke(self, context: Any, event: Any) -> set[Any]:
        if bpy.app.background or not context.window:
            return self.execute(context)
        if context.screen.is_animation_playing:
            bpy.ops.screen.animation_cancel(restore_frame=False)
        request, manager = read_request(context), context.window_manager
        steps = api.bake_steps(request.source, bake_folder(context), **request.options.keywords())
        timer = manager.event_timer_add(0.01, window=context.window)
        _runs.append(
            _Run(request, steps, api.BakeProgress(0, "Starting"), timer, context.workspace)
        )
        manager.modal_handler_add(self)
        redraw_viewports()
        return {"RUNNING_MODAL"}

    def modal(self, context: Any, event: Any) -> set[Any]:
        if not _runs or (event.type == "ESC" and event.value == "PRESS"):
            stop()
            self.report({"WARNING"}, "Bake cancelled; nothing has changed")
            return {"CANCELLED"}
        if event.type != "TIMER":
            # The scene must not be edited. With Ctrl or Alt, the wheel changes values and frames.
            navigates = event.type in _NAVIGATION and not (event.ctrl or event.alt)
            return {"PASS_THROUGH" if navigates else "RUNNING_MODAL"}
        run = _runs[0]
        try:
            _take_turn(run)
        except StopIteration as finished:
            stop()
            self.report({"INFO"}, self._conclude(context, run.request, finished.value))
            return {"FINISHED"}
        except InputError as error:
            stop()
            self.report({"ERROR"}, sentence(str(error)))
            return {"CANCELLED"}
        except BaseException:
            stop()
            raise
        return {"RUNNING_MODAL"}

    def cancel(self, context: Any) -> None:
        stop()

    def _conclude(self, context: Context, request: Request, result: api.BakeResult) -> str:
        figures.remember(context, request, result)
        redraw_viewports()
        for note in result.notes:
            self.report({"INFO"}, note)
        try:
            update_previews(result.directory)
        except InputError as error:
            self.report({"WARNING"}, sentence(str(error)))
        frames = counted(result.frames, "frame")
        return f"Baked {frames} as {result.layout}: {figures.summary(result)}"


def _take_turn(run: _Run) -> None:
    deadline = time.monotonic() + _SECONDS_IN_A_TURN
    while time.monotonic() < deadline:
        run.progress = next(run.steps)
    run.workspace.status_text_set(f"Baking, {run.progress.done:.0%}. Esc cancels")
    redraw_viewports()
