"""Points, lines and triangles over the scene, with shaders that run on every GPU backend."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

import gpu
import numpy as np
from bpy.types import Context, Object
from gpu_extras.batch import batch_for_shader
from mathutils import Matrix

# Marks are drawn this share of the view distance nearer, so that their surface does not hide them.
_LIFT = {"TRIS": 0.001, "LINES": 0.002, "POINTS": 0.006}

_POINT_VERTEX = """
void main()
{
  gl_Position = transform * vec4(pos, 1.0);
  gl_PointSize = size * scale;
  tint = color;
}
"""
_POINT_FRAGMENT = """
void main()
{
  float radius = 2.0 * length(gl_PointCoord - vec2(0.5));
  if (radius > 1.0) {
    discard;
  }
  vec3 low = tint.rgb / 12.92;
  vec3 high = pow((tint.rgb + 0.055) / 1.055, vec3(2.4));
  vec3 scene_linear = mix(low, high, step(vec3(0.04045), tint.rgb));
  result = vec4(radius > 0.78 ? vec3(0.0) : scene_linear, tint.a);
}
"""


@dataclass(eq=False)
class Marks:
    """Shapes in object space. Keep them: they are sent to the GPU when first drawn."""

    kind: Literal["POINTS", "LINES", "TRIS"]
    positions: np.ndarray  # (N, 3): two rows a line, three a triangle
    colors: Any  # sRGB and alpha: (4,) or (N, 4)
    size: Any = 2.0  # in pixels: the width of lines; for points, one diameter or (N,)
    _batch: Any = field(default=None, init=False, repr=False)

    def batch(self) -> Any:
        if self._batch is None:
            count = len(self.positions)
            content = {"pos": self.positions, "color": np.broadcast_to(self.colors, (count, 4))}
            if self.kind == "POINTS":
                content["size"] = np.broadcast_to(self.size, (count,))
            packed: Any = {k: np.ascontiguousarray(v, np.float32) for k, v in content.items()}
            self._batch = batch_for_shader(_shader(self.kind), self.kind, packed)
        return self._batch


def is_visible(context: Context, obj: Object) -> bool:
    return obj.visible_get(viewport=context.space_data)  # type: ignore[arg-type]


def draw(context: Context, marks: Iterable[Marks], matrix: Matrix, xray: bool = False) -> None:
    """Draw in order, later marks on top. Call it from an overlay's `in_scene`."""
    view = context.region_data
    stack: Any = gpu.matrix
    scale = context.preferences.system.ui_scale
    gpu.state.depth_test_set("NONE" if xray else "LESS_EQUAL")
    gpu.state.depth_mask_set(False)
    gpu.state.blend_set("ALPHA")
    gpu.state.program_point_size_set(True)
    for each in marks:
        if not len(each.positions):
            continue
        shader = _shader(each.kind)
        projection = _lifted(view, _LIFT[each.kind])
        with stack.push_pop(), stack.push_pop_projection():
            stack.multiply_matrix(matrix)
            stack.load_projection_matrix(projection)
            shader.bind()
            if each.kind == "POINTS":
                shader.uniform_float("transform", projection @ view.view_matrix @ matrix)
                shader.uniform_float("scale", scale)
            elif each.kind == "LINES":
                shader.uniform_float("viewportSize", (context.region.width, context.region.height))
                shader.uniform_float("lineWidth", each.size * scale)
            each.batch().draw(shader)
    gpu.state.program_point_size_set(False)
    gpu.state.blend_set("NONE")
    gpu.state.depth_test_set("NONE")


def _lifted(view: Any, share: float) -> Matrix:
    """The projection, with every point moved along its line of sight towards the eye."""
    if view.is_perspective:
        return view.window_matrix @ Matrix.Scale(1 - share, 4)
    return view.window_matrix @ Matrix.Translation((0, 0, share * view.view_distance))


@functools.cache
def _shader(kind: str) -> Any:
    if kind != "POINTS":
        return gpu.shader.from_builtin("FLAT_COLOR" if kind == "TRIS" else "POLYLINE_FLAT_COLOR")
    interface: Any = gpu.types.GPUStageInterfaceInfo("vertexkit_point")  # type: ignore[call-arg]
    interface.flat("VEC4", "tint")
    info = gpu.types.GPUShaderCreateInfo()
    info.push_constant("MAT4", "transform")
    info.push_constant("FLOAT", "scale")
    info.vertex_in(0, "VEC3", "pos")
    info.vertex_in(1, "VEC4", "color")
    info.vertex_in(2, "FLOAT", "size")
    info.vertex_out(interface)
    info.fragment_out(0, "VEC4", "result")
    info.vertex_source(_POINT_VERTEX)
    info.fragment_source(_POINT_FRAGMENT)
    return gpu.shader.create_from_info(info)
