"""A stand-in for Unreal's editor, which runs the import script and then the material that it built.

It has only the classes, properties, methods and enums of Unreal's own Python stubs (`unreal-stub`).
"""

import functools
import importlib.util
import re
import runpy
import sys
from pathlib import Path
from unittest import mock

from players.cases import PLACED, UNREAL_AXES

from support.requirements import require


@functools.cache
def _stubs():
    """The text of each class, and the names of the module's functions."""
    spec = importlib.util.find_spec("unreal")
    require(spec, "unreal-stub is not installed")
    text = Path(spec.origin).with_name("unreal.py").read_text("utf-8", "replace")
    classes = {re.match(r"\w+", body)[0]: body for body in text.split("\nclass ")[1:]}
    return classes, set(re.findall(r"\ndef (\w+)", text))


def _declares(kind, pattern):
    body = _stubs()[0][kind]
    base = re.match(r"\w+\((\w+)\)", body)
    inherits = base and base[1] in _stubs()[0]
    return bool(re.search(pattern, body)) or bool(inherits and _declares(base[1], pattern))


class Thing:
    """A class, or one of its objects."""

    def __init__(self, editor, kind, *arguments):
        self.editor, self.kind, self.arguments = editor, kind, arguments
        self.properties, self.pins = {}, {}

    def __call__(self, *arguments):
        return Thing(self.editor, self.kind, *arguments)

    def __getattr__(self, name):
        if name.isupper():
            assert _declares(self.kind, rf"\n    {name}: "), f"{self.kind} has no {name}"
            return name
        assert _declares(self.kind, rf"def {name}\("), f"{self.kind} has no method {name}"
        return functools.partial(getattr(self.editor, f"do_{name}", lambda *_: True), self)


class Editor:
    """The module `unreal`."""

    def __init__(self):
        self.assets = {}

    def __getattr__(self, name):
        if name.startswith(("do_", "__")):
            raise AttributeError(name)
        if name in _stubs()[0]:
            return Thing(self, name)
        assert name in _stubs()[1], f"unreal has no {name}"
        return {"load_asset": self.assets.get, "get_editor_subsystem": Thing.__call__}.get(name, id)

    def run(self, folder, *arguments):
        _stubs()  # before this stands in their place
        script = str(folder / "unreal" / "import_bake.py")
        with (
            mock.patch.dict(sys.modules, unreal=self),
            mock.patch("sys.argv", [script, *arguments]),
        ):
            runpy.run_path(script, run_name="__main__")
        return self

    def of_kind(self, kind):
        return [asset for asset in self.assets.values() if asset.kind == kind]

    def do_set_editor_property(self, thing, name, value):
        assert _declares(thing.kind, rf"``{name}``.*Read-Write"), f"{thing.kind} has no {name}"
        thing.properties[name] = value

    def do_get_editor_property(self, thing, name):
        assert _declares(thing.kind, f"``{name}``"), f"{thing.kind} has no {name}"
        if name == "static_mesh_import_data":
            thing.properties.setdefault(name, self.FbxStaticMeshImportData())
        return thing.properties.get(name)

    def do_get_asset_tools(self, _):
        return self.AssetTools()

    def do_import_asset_tasks(self, _, tasks):
        for task in (task.properties for task in tasks):
            file = Path(task["filename"])
            path = f"{task['destination_path']}/{task['destination_name']}"
            task["imported_object_paths"] = [path] if file.is_file() else []
            self.assets[path] = Thing(
                self, "StaticMesh" if "factory" in task else "Texture2D", file
            )
            self.assets[path].properties["static_materials"] = [None] * 8

    def do_does_asset_exist(self, _, path):
        return path in self.assets

    def do_create_asset(self, _, name, folder, kind, _factory):
        return self.assets.setdefault(f"{folder}/{name}", kind())

    def do_get_lod_build_settings(self, *_):
        return self.MeshBuildSettings()

    def do_set_material(self, mesh, slot, material):
        mesh.pins[slot] = material

    def do_create_material_expression(self, _, _material, kind):
        return kind()

    def do_connect_material_expressions(self, _, source, _output, node, pin):
        node.pins[pin] = source
        named = [pin.properties["input_name"] for pin in node.properties.get("inputs", [])]
        return pin in named or node.kind != "MaterialExpressionCustom"

    def do_connect_material_property(self, _, source, _output, output):
        self.of_kind("Material")[-1].pins[output] = source
        return True


class Player:
    """The material's graph as one vertex shader, on a placed object with half-float UVs."""

    matrix = PLACED @ UNREAL_AXES
    v_up = False

    def __init__(self, gl, bake):
        self.gl, self.uniforms, self.declared, self.uv = gl, {}, {}, None
        outputs = Editor().run(bake.folder).of_kind("Material")[0].pins
        offset, normal, color = (
            self.expression(outputs[f"MP_{name}"])[1]
            for name in ("WORLD_POSITION_OFFSET", "NORMAL", "BASE_COLOR")
        )
        source = "\n".join(self.declared.values())
        source = f"""
            float GameTime, PictureTime;
            struct FView {{ float GameTime; }};
            static FView View;
            static const float3x3 Placed = float3x3({", ".join(map(str, PLACED.ravel()))});
            {source}
            void main(float3 local : P, float2 uv0 : U, float2 uv1 : V,
                out float3 where : A, out float3 facing : B,
                out float3 uv : C, out float3 color : D)
            {{
                View.GameTime = GameTime;
                where = mul(Placed, local) + {offset};
                facing = {normal}, uv = float3({self.uv}, 0), color = {color};
            }}"""
        self.run = gl.vertex_shader(_translated(source), ["where", "facing", "uv", "color"])
        self.attributes = {"local": bake.saved["fbx_points"] @ UNREAL_AXES.T}
        for i in (0, 1):
            self.attributes[f"uv{i}"] = (bake.saved[f"fbx_uv{i}"] * (1, -1) + (0, 1)).astype("f2")

    def expression(self, node):
        """The type and the HLSL of a node's output."""
        kind, properties = node.kind.removeprefix("MaterialExpression"), node.properties
        pins = {pin: self.expression(source) for pin, source in node.pins.items()}
        first = next(iter(pins.values()), (None, None))
        if kind == "Custom":
            name = re.sub(r"\W", "", properties["description"]) + "Node"
            result = f"float{properties['output_type'][-1]}".removesuffix("1")
            parameters = ", ".join(f"{type_} {pin}" for pin, (type_, _) in pins.items())
            code = properties["code"]
            # Unlike Unreal's compilers, glslang wants a struct with methods outside the function.
            if struct := re.search(r"struct FVertexKit.*?\n};", code, re.S):
                self.declared["FVertexKit"], code = struct[0], code.replace(struct[0], "")
            self.declared[name] = f"{result} {name}({parameters})\n{{\n{code}\n}}"
            return result, f"{name}({', '.join(value for _, value in pins.values())})"
        if kind.endswith("Parameter"):
            return self.parameter(kind, properties)
        if kind == "TextureSampleParameter2D":
            self.uv = first[1]
            return "float", "1.0"
        if kind == "Constant3Vector":
            return "float3", f"float3{properties['constant'].arguments[:3]}"
        return {
            "TextureCoordinate": ("float2", f"uv{properties.get('coordinate_index')}"),
            "PreSkinnedPosition": ("float3", "local"),
            "Time": ("float", "PictureTime"),
            "TwoSidedSign": ("float", "1.0"),
            "Transform": ("float3", f"mul(Placed, {first[1]})"),
            "Normalize": ("float3", f"normalize({first[1]})"),
            "Multiply": ("float3", " * ".join(value for _, value in pins.values())),
            "VertexInterpolator": first,
        }[kind]

    def parameter(self, kind, properties):
        name = "P" + properties["parameter_name"]
        if kind == "TextureObjectParameter":
            type_, value = "Texture2D", self.gl.texture(properties["texture"].arguments[0])
        elif kind == "VectorParameter":
            type_, value = "float3", properties["default_value"].arguments[:3]
        else:
            type_, value = "float", properties["default_value"]
        self.uniforms[name], self.declared[name] = value, f"{type_} {name};"
        return type_, name

    def play(self, take, seconds, lag=0):
        clock = {
            "PSeconds": seconds - 0.5,
            "PSpeed": 0.25,
            "GameTime": 2,
            "PictureTime": 2 + 4 * lag,
        }
        clip = zip(("PClipFirst", "PClipCount", "PClipLength", "PClipEnding"), take, strict=True)
        return self.run(self.uniforms | clock | dict(clip), self.attributes)


@functools.cache
def _translated(source):
    from players.gpu import hlsl_as_glsl

    return hlsl_as_glsl(source)
