"""What Strips writes, before Khronos's validator and a C compiler."""

import json
import struct
import subprocess

import bpy
import pytest

from support import meshes, stripped
from support.requirements import require_program
from support.validator import gltf_errors
from vertexkit import api

STRICT = ["-Wall", "-Wextra", "-Werror", "-pedantic"]
AWKWARD_NAMES = ["int", "3 d", "3-D", "3_d_2", "Ünï", "立方体", "立方", 'a"b\\', "*/ ??/", "a\nb"]


@pytest.fixture(autouse=True)
def empty_scene():
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)


def compiled_output(folder, headers, body, language=("-std=c99",)):
    includes = "".join(f'#include "{header}"\n' for header in headers)
    (folder / "main.c").write_text(f"#include <stdio.h>\n{includes}int main(void) {{ {body} }}\n")
    command = [require_program("gcc"), *language, *STRICT, "main.c", "-o", "main"]
    built = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert built.returncode == 0, built.stderr
    return subprocess.check_output([folder / "main"])


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"primitive": "list", "index_bits": 32},
        {"join": "separate", "lone_to_list": True, "swaps": False},
        {"method": "cache", "attributes": "normals,uvs,tangents"},
        {"attributes": ()},
    ],
    ids=str,
)
def test_a_skinned_and_morphed_glb_is_valid(tmp_path, options):
    obj = stripped.monkey()
    stripped.rig(obj)
    triangle = meshes.mesh_object([(0, 0, 0), (1, 0, 0), (0, 1, 0)], [(0, 1, 2)])
    api.export_strips([obj, triangle], tmp_path / "s.glb", **options)
    assert gltf_errors(tmp_path / "s.glb") == []


@pytest.mark.parametrize("name", ["wingnut.obj", "character.glb"])
def test_real_models_are_valid(data, tmp_path, name):
    api.export_strips(api.open_file(data / "models" / name), tmp_path / "s.glb")
    assert gltf_errors(tmp_path / "s.glb") == []


@pytest.mark.parametrize("bits", [16, 32])
@pytest.mark.parametrize("form", stripped.FORMS, ids=stripped.form_name)
def test_the_header_holds_the_bytes_of_the_bin(tmp_path, form, bits):
    obj = stripped.monkey()
    obj.location, obj.scale = (1e-7, 2, 3e9), (1, -1, 1)
    options = form | {"index_bits": bits, "apply_transforms": False, "axes": "y_up_left_handed"}
    for name in ("m.h", "m.bin"):
        api.export_strips(obj, tmp_path / name, **options)
    (mesh,) = json.loads((tmp_path / "m.json").read_text())["meshes"]

    per_attribute = form["vertex_layout"] == "per_attribute"
    arrays = ["positions", "normals", "uv0", "color0"] if per_attribute else ["vertices"]
    arrays += ["indices"] if mesh["indices"] else []
    arrays += ["draws", "matrices"]
    body = "".join(f"fwrite(m_suzanne_{a}, sizeof m_suzanne_{a}, 1, stdout);" for a in arrays)
    if form.get("join") == "restart":
        body += f"return M_SUZANNE_RESTART_INDEX != {mesh['indices']['restart_index']}u;"

    data = (tmp_path / "m.bin").read_bytes()
    blocks = filter(None, [*mesh["streams"], mesh["indices"]])
    expected = b"".join(data[b["byte_offset"] :][: b["count"] * b["stride"]] for b in blocks)
    for draw in mesh["draws"]:
        mode = 5 if draw["primitive"] == "triangle_strip" else 4
        expected += struct.pack("4I", draw["material"], mode, draw["first"], draw["count"])
    expected += struct.pack("16f", *mesh["matrices"][0])
    assert compiled_output(tmp_path, ["m.h"], body) == expected


@pytest.mark.parametrize("language", [("-std=c99",), ("-x", "c++", "-std=c++11")], ids=["c", "c++"])
def test_any_name_compiles_and_headers_go_together(tmp_path, language):
    if "c++" in language:
        require_program("g++")
    objects = [meshes.cube() for _ in AWKWARD_NAMES]
    for obj, name in zip(objects, AWKWARD_NAMES, strict=True):
        obj.name = name
        obj.data.materials.append(bpy.data.materials.new(name))
    api.export_strips(objects, tmp_path / "1 props.h")
    api.export_strips(meshes.cube(), tmp_path / "other.h", vertex_layout="per_attribute")

    names = ["int", "3_d", "3_d_2", "3_d_2_2", "uni", "mesh", "mesh_2", "a_b", "mesh_3", "a_b_2"]
    body = "".join(
        f'printf("%s|%s|", model_1_props_{name}_name, model_1_props_{name}_materials[0]);'
        for name in names
    )
    body += 'printf("%d %d", OTHER_CUBE_POSITION_COUNT, OTHER_CUBE_NORMAL_COUNT);'
    printed = compiled_output(tmp_path, ["1 props.h", "other.h", "other.h"], body, language)
    assert printed.decode() == "".join(f"{name}|{name}|" for name in AWKWARD_NAMES) + "8 6"
