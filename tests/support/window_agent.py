"""Runs inside Blender's window. It executes the snippets that a test drops into a folder."""

import ast
import json
import sys
import traceback
from pathlib import Path

import bpy

folder = Path(sys.argv[-1])
drawn = {}


def view():
    """The window, the 3D Viewport, and its regions by type."""
    window = bpy.context.window_manager.windows[0]
    area = next(area for area in window.screen.areas if area.type == "VIEW_3D")
    return window, area, {region.type: region for region in area.regions}


def hovered():
    """The operator call or the property under the pointer in the sidebar."""
    window, area, regions = view()
    with bpy.context.temp_override(window=window, area=area, region=regions["UI"]):
        if bpy.ops.ui.copy_python_command_button.poll():
            bpy.ops.ui.copy_python_command_button()
            return bpy.context.window_manager.clipboard
        return bpy.context.property and bpy.context.property[1]


def texts(items):
    for item in items:
        if item.get("draw_string"):
            yield item["draw_string"]
        yield from texts(item.get("items", []))


def record_panels():
    def record(panel, context):
        drawn[type(panel).__name__] = list(texts(panel.layout.introspect()))

    for name in dir(bpy.types):
        if name.startswith("VERTEXKIT_PT_"):
            getattr(bpy.types, name).append(record)


def execute(source):
    """Run statements in the viewport's context; the last, if an expression, is the answer."""
    tree = ast.parse(source)
    last = tree.body.pop().value if isinstance(tree.body[-1], ast.Expr) else ast.Constant(None)
    answer = ast.fix_missing_locations(ast.Expression(last))
    window, area, regions = view()
    with bpy.context.temp_override(window=window, area=area, region=regions["WINDOW"]):
        exec(compile(tree, "<test>", "exec"), globals())
        return eval(compile(answer, "<test>", "eval"), globals())


def serve():
    request = folder / "request"
    if request.exists():
        source = request.read_text()
        request.unlink()
        try:
            reply = json.dumps({"value": execute(source)}, default=repr)
        except Exception:  # noqa: BLE001  the test raises it again
            reply = json.dumps({"error": traceback.format_exc()})
        (folder / "reply.part").write_text(reply)
        (folder / "reply.part").rename(folder / "reply")
    return 0.005


preferences = bpy.context.preferences
preferences.view.show_splash = False
preferences.view.show_tooltips = False
preferences.view.smooth_view = 0
preferences.system.viewport_aa = "OFF"
record_panels()
bpy.app.timers.register(serve, first_interval=0.2, persistent=True)
