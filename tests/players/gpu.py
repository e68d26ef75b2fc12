"""Mesa, to run the engines' vertex shaders and to draw what the source looks like."""

import re
import subprocess
import tempfile
from pathlib import Path

import moderngl
import numpy as np
import OpenEXR
from PIL import Image

from support.requirements import require_program

_REFERENCE_VERTEX = """#version 330
uniform mat4 matrix;
in vec3 point, normal;
out vec3 shaded;
void main() { shaded = normal; gl_Position = matrix * vec4(point, 1.0); }
"""
_REFERENCE_FRAGMENT = """#version 330
in vec3 shaded;
out vec4 pixel;
void main() { pixel = vec4(normalize(shaded), 1.0); }
"""


class Gpu:
    def __init__(self):
        self.context = moderngl.create_context(standalone=True, backend="egl", require=330)
        self.context.gc_mode = "auto"
        self.screen = self.context.simple_framebuffer((1, 1))

    def texture(self, path, bottom_row_first=False):
        """A data texture, read by a library that is not ours."""
        if path.suffix == ".png":
            pixels, kind = np.array(Image.open(path)), "f1"
        else:
            pixels = OpenEXR.File(str(path)).channels()["RGB"].pixels
            kind = f"f{pixels.itemsize}"
        pixels = pixels[::-1] if bottom_row_first else pixels
        texture = self.context.texture(pixels.shape[1::-1], 3, pixels.tobytes(), dtype=kind)
        texture.filter = moderngl.NEAREST, moderngl.NEAREST
        return texture

    def vertex_shader(self, source, outputs):
        """A function from uniforms and (V, K) attributes, by name, to each (V, 3) output.

        Every uniform that the shader reads must be given.
        """
        program = self.context.program(vertex_shader=source, varyings=outputs)

        def run(uniforms, attributes):
            names = [name for name in program if isinstance(program[name], moderngl.Uniform)]
            for unit, name in enumerate(sorted(names, key=lambda n: not _is_sampler(program[n]))):
                value = uniforms[_name_in_source(name)]
                if isinstance(value, moderngl.Texture):
                    value.use(unit)
                    program[name].value = unit
                else:
                    program[name].write(np.array(value, np.float32).tobytes())
            buffers = [
                (self.context.buffer(values.astype("f4").tobytes()), f"{values.shape[1]}f", name)
                for name, values in attributes.items()
                if name in program
            ]
            count = len(next(iter(attributes.values())))
            result = self.context.buffer(reserve=12 * len(outputs) * count)
            self.screen.use()
            self.context.vertex_array(program, buffers).transform(result, moderngl.POINTS)
            return np.frombuffer(result.read(), "f4").reshape(count, -1, 3).transpose(1, 0, 2)

        return run

    def draw_normals(self, points, normals, matrix, size):
        """(height, width, 4) from the top down: the normal, and 1 where there is a surface."""
        context = self.context
        target = context.framebuffer(
            context.renderbuffer(size, dtype="f4"), context.depth_renderbuffer(size)
        )
        target.use()
        target.clear()
        context.enable(moderngl.DEPTH_TEST)
        if len(points):
            program = context.program(_REFERENCE_VERTEX, _REFERENCE_FRAGMENT)
            program["matrix"].write(np.array(matrix, "f4").T.tobytes())
            corners = context.buffer(
                np.concatenate([points, normals], axis=2).astype("f4").tobytes()
            )
            context.vertex_array(program, [(corners, "3f 3f", "point", "normal")]).render()
        pixels = np.frombuffer(target.read(components=4, dtype="f4"), "f4")
        return pixels.reshape(size[1], size[0], 4)[::-1]


def _is_sampler(uniform):
    return uniform.gl_type == 0x8B5E  # GL_SAMPLER_2D


def _name_in_source(name):
    return re.sub(r"^_\d+\.|SPIRV_Cross_Combined|SPIRV_Cross_DummySampler", "", name)


def compile_shader(source, *flags, includes=None):
    """The SPIR-V of a vertex shader, from glslang. `includes` maps paths to their text."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for path, text in {"shader.vert": source, **(includes or {})}.items():
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_text(text, "utf-8")
        command = [require_program("glslangValidator"), "-I.", *flags, "shader.vert"]
        ran = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        assert ran.returncode == 0, ran.stdout
        return next((path.read_bytes() for path in folder.glob("*.spv")), None)


def hlsl_as_glsl(source, includes=None):
    """The vertex shader `main`. Its outputs are called as in the source, its inputs too."""
    flags = ["-D", "-V", "-Os", "-e", "main", "--auto-map-bindings", "--auto-map-locations"]
    binary = compile_shader(source, *flags, includes=includes)
    flags = ["--version", "330", "--no-420pack-extension", "--glsl-emit-ubo-as-plain-uniforms"]
    command = [require_program("spirv-cross"), "-", *flags]
    return subprocess.run(command, input=binary, capture_output=True, check=True).stdout.decode()
