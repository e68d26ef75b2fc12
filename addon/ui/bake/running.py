"""The bake that is under way in the window, a turn at a time."""

import time
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import bpy
from bpy.types import Context

from ...api import BakeProgress, BakeResult
from ...api.baking.steps import Steps
from ...core.errors import InputError
from ..base import redraw_viewports

# Between turns Blender redraws the viewport, which is time lost to the bake.
_SECONDS_IN_A_TURN = 0.15


@dataclass
class _Run:
    steps: Steps[BakeResult]
    progress: BakeProgress
    timer: Any
    workspace: Any


_runs: list[_Run] = []  # at most one


def progress() -> BakeProgress | None:
    return _runs[0].progress if _runs else None


def check_idle(context: Context) -> None:
    if _runs:
        raise InputError("a bake is running; Esc cancels it")


def start(context: Context, steps: Steps[BakeResult]) -> None:
    timer = context.window_manager.event_timer_add(0.01, window=context.window)
    _runs.append(_Run(steps, BakeProgress(0, "Starting"), timer, context.workspace))
    redraw_viewports()


def take_turn() -> BakeResult | None:
    """Bake for a moment. A result or an error ends the run."""
    run, deadline = _runs[0], time.monotonic() + _SECONDS_IN_A_TURN
    try:
        while time.monotonic() < deadline:
            run.progress = next(run.steps)
    except StopIteration as finished:
        stop()
        return finished.value
    except BaseException:
        stop()
        raise
    run.workspace.status_text_set(f"Baking, {run.progress.done:.0%}. Press Esc to cancel")
    redraw_viewports()
    return None


def stop() -> None:
    """End the run. If it is not done, the scene and the folder are put back."""
    if _runs:
        run = _runs.pop()
        with closing(run.steps):
            bpy.context.window_manager.event_timer_remove(run.timer)
            run.workspace.status_text_set(None)
        redraw_viewports()
