"""What panels and overlays ask of Blender exists in this version, window or not."""

import re
import subprocess
import sys

import bpy
import gpu
import pytest

from support.requirements import ROOT

SOURCE = "\n".join(path.read_text() for path in (ROOT / "addon" / "ui").rglob("*.py"))

DRAW_OFFSCREEN = """
import os, types, bpy, gpu, numpy as np
from mathutils import Matrix
from vertexkit.ui import drawing
gpu.init()
space = types.SimpleNamespace
view = space(window_matrix=Matrix(), view_matrix=Matrix(), is_perspective=False, view_distance=1)
context = space(region_data=view, region=space(width=64, height=64),
                preferences=space(system=space(ui_scale=1.0)))
target = gpu.types.GPUOffScreen(64, 64)
with target.bind():
    frame = gpu.state.active_framebuffer_get()
    frame.clear(color=(0, 0, 0, 1), depth=1)
    gpu.matrix.load_identity()
    drawing.draw(context, [
        drawing.Marks("TRIS", np.array([(-1, -1, 0), (1, -1, 0), (-1, 1, 0)]), (0, 0, 1, 1)),
        drawing.Marks("LINES", np.array([(-1, 0.5, 0), (1, 0.5, 0)]), (0, 1, 0, 1), 4),
        drawing.Marks("POINTS", np.array([(0.5, 0, 0)]), (1, 0, 0, 1), 12),
    ], Matrix())
    for x, y in ((8, 8), (48, 48), (50, 32)):
        print("pixel", *np.ravel(frame.read_color(x, y, 1, 1, 3, 0, "UBYTE").to_list()), flush=True)
os._exit(0)
"""


def test_icons_and_templates_exist():
    functions = bpy.types.UILayout.bl_rna.functions
    icons = set(functions["label"].parameters["icon"].enum_items.keys())
    lines = [line for line in SOURCE.splitlines() if re.search(r"icon\w*[=,]|_ICONS", line, re.I)]
    named = {name for line in lines for name in re.findall(r'"([A-Z][A-Z_\d]+)"', line)}
    assert len(named) > 15
    assert named - icons == {"WARNING"}  # a dialog's icon, from a list of its own
    assert set(re.findall(r"\.(template_\w+|progress)\(", SOURCE)) <= set(functions.keys())


@pytest.mark.skipif(
    bool(bpy.app.binary_path) or not hasattr(gpu, "init"), reason="needs the bpy module from 5.3"
)
def test_marks_draw_offscreen():
    done = subprocess.run([sys.executable, "-c", DRAW_OFFSCREEN], capture_output=True, text=True)
    pixels = [line for line in done.stdout.splitlines() if line.startswith("pixel")]
    assert pixels == ["pixel 0 0 255", "pixel 0 255 0", "pixel 255 0 0"], done.stderr
