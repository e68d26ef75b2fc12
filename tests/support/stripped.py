"""Reading what Strips writes, by the formats' rules alone and with none of our code."""

import json
import struct
from collections import Counter

import bpy
import numpy as np

from support import meshes

AXES = {
    "y_up": lambda x, y, z: (x, z, -y),
    "z_up": lambda x, y, z: (x, y, z),
    "y_down": lambda x, y, z: (x, -z, y),
    "y_up_left_handed": lambda x, y, z: (x, z, y),
    "z_up_left_handed": lambda x, y, z: (x, -y, z),
}
# Every way to lay out and draw a mesh, but for restarts in vertices that have no indices.
FORMS = [
    {"vertex_layout": layout, **drawing}
    for layout in ("indexed", "unrolled", "per_attribute")
    for drawing in (
        {"primitive": "list"},
        {"join": "stitched"},
        {"join": "restart", "lone_to_list": True},
        {"join": "separate", "lone_to_list": True, "max_length": 8},
    )
    if (layout, drawing.get("join")) != ("unrolled", "restart")
]


def form_name(form):
    return f"{form['vertex_layout']}-{form.get('join', 'list')}"


def monkey():
    """Smooth, with UV seams, a few flat faces, two materials and a colour for each vertex."""
    bpy.ops.mesh.primitive_monkey_add()
    obj = bpy.context.object
    for name in ("Red", "Blue"):
        obj.data.materials.append(bpy.data.materials.new(name))
    for face in obj.data.polygons:
        face.material_index = int(face.center.z < 0.1)
        face.use_smooth = face.index % 23 != 0
    colors = obj.data.color_attributes.new("Tint", "BYTE_COLOR", "POINT")
    count = len(colors.data)
    colors.data.foreach_set("color_srgb", np.random.default_rng(1).random(4 * count))
    return obj


def grid(columns, rows):
    points = [(x, y, 0) for y in range(rows) for x in range(columns)]
    firsts = [y * columns + x for y in range(rows - 1) for x in range(columns - 1)]
    return meshes.mesh_object(points, [(i, i + 1, i + columns + 1, i + columns) for i in firsts])


def rig(obj):
    """Skin `obj` to two bones, one of which moves, and give it a wide and a narrow morph."""
    armature = bpy.data.objects.new("Rig", bpy.data.armatures.new("Rig"))
    bpy.context.scene.collection.objects.link(armature)
    bpy.context.view_layer.objects.active = armature
    bpy.ops.object.mode_set(mode="EDIT")
    for height, name in enumerate(("Low", "High")):
        bone = armature.data.edit_bones.new(name)
        bone.head, bone.tail = (0, 0, height - 1), (0, 0, height)
    bpy.ops.object.mode_set(mode="OBJECT")
    for frame in (1, 5):
        armature.pose.bones["High"].location.x = (frame - 1) / 4
        armature.pose.bones["High"].keyframe_insert("location", frame=frame)
    low, high = (obj.vertex_groups.new(name=name) for name in ("Low", "High"))
    _, wide, narrow = (obj.shape_key_add(name=name) for name in ("Basis", "Wide", "Narrow"))
    wide.value = narrow.value = 0
    for vertex in obj.data.vertices:
        share = min(max((vertex.co.z + 1) / 2, 0.1), 0.9)
        high.add([vertex.index], share, "REPLACE")
        low.add([vertex.index], 1 - share, "REPLACE")
        wide.data[vertex.index].co *= 1.5
    narrow.data[3].co.z += 0.3
    obj.parent = armature
    obj.modifiers.new("Rig", "ARMATURE").object = armature
    bpy.context.view_layer.objects.active = obj
    return armature


def assembled(elements, is_strip):
    """Triangles as a GPU makes them, less the degenerate. None restarts a strip."""
    if not is_strip:
        return list(zip(elements[0::3], elements[1::3], elements[2::3], strict=True))
    triangles, run = [], []
    for element in elements:
        run = [] if element is None else [*run[-2:], element]
        if len(run) == 1:
            odd = False
        if len(run) == 3:
            a, b, c = run
            triangles += [(b, a, c) if odd else (a, b, c)] if len({a, b, c}) == 3 else []
            odd = not odd
    return triangles


def wound(triangle):
    """The same for the three rotations of a triangle, but not for its mirror image."""
    a, b, c = triangle
    return min((a, b, c), (b, c, a), (c, a, b))


def read_buffers(path):
    """The description, and for each mesh its triangles as (material, three vertices).

    A vertex is a tuple of (attribute name, values).
    """
    description = json.loads(path.with_suffix(".json").read_text())
    data = (path.parent / description["file"]).read_bytes()
    assert len(data) == description["byte_length"]
    found = {}
    for mesh in description["meshes"]:
        elements = buffer_elements(mesh, data)
        found[mesh["name"]] = [
            (mesh["materials"][draw["material"]], triangle)
            for draw in mesh["draws"]
            for triangle in assembled(
                elements[draw["first"] : draw["first"] + draw["count"]],
                draw["primitive"] == "triangle_strip",
            )
        ]
    return description, found


def buffer_elements(mesh, data):
    streams = [
        [
            tuple(
                (each["name"], _unpacked(data, start + each["offset"], each, each["components"]))
                for each in stream["attributes"]
            )
            for start in _starts(stream)
        ]
        for stream in mesh["streams"]
    ]
    if (indices := mesh["indices"]) is None:
        return streams[0]
    rows = [_unpacked(data, start, indices, len(streams)) for start in _starts(indices)]
    return [
        None
        if row[0] == indices["restart_index"]
        else sum((stream[i] for stream, i in zip(streams, row, strict=True)), ())
        for row in rows
    ]


def read_gltf(path):
    """The document, and a count of (mesh, material, triangle) with all that its vertices carry."""
    data = path.read_bytes()
    (length,) = struct.unpack_from("<I", data, 12)
    document, binary = json.loads(data[20 : 20 + length]), data[28 + length :]
    cache = {}

    def rows(index):
        if index not in cache:
            cache[index] = _accessor(document, binary, document["accessors"][index])
        return cache[index]

    found = Counter()
    for number, mesh in enumerate(document["meshes"]):
        for primitive in mesh["primitives"]:
            tables = [primitive["attributes"], *primitive.get("targets", [])]
            columns = [rows(table[name]) for table in tables for name in sorted(table)]
            indices = [index for (index,) in rows(primitive["indices"])]
            for triangle in assembled(indices, primitive.get("mode") == 5):
                vertices = [tuple(column[i] for column in columns) for i in triangle]
                found[number, primitive.get("material"), wound(vertices)] += 1
    return document, found


def scene_triangles(objects, move=lambda *point: point):
    """A count of (material, triangle of rounded world positions), wound as Blender shows it."""
    bpy.context.view_layer.update()
    found = Counter()
    for obj in objects:
        mesh = obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
        points = [rounded(move(*obj.matrix_world @ vertex.co)) for vertex in mesh.vertices]
        for triangle in mesh.loop_triangles:
            corners = [points[i] for i in triangle.vertices]
            material = mesh.materials[triangle.material_index] if mesh.materials else None
            turn = -1 if obj.matrix_world.is_negative else 1
            found[material and material.name, wound(corners[::turn])] += 1
    return found


def rounded(values):
    return tuple(round(value + 1.234e-5, 3) + 0.0 for value in values)


def _starts(block):
    first = block["byte_offset"]
    return range(first, first + block["count"] * block["stride"], block["stride"])


def _unpacked(data, offset, holder, count):
    code = {"float32": "f", "uint8": "B", "uint16": "H", "uint32": "I"}[holder["type"]]
    return struct.unpack_from(f"<{count}{code}", data, offset)


def _accessor(document, binary, accessor):
    codes = {5121: "B", 5123: "H", 5125: "I", 5126: "f"}
    width = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4}[accessor["type"]]
    form = f"<{width}{codes[accessor['componentType']]}"

    def read(place, form, count):
        view = document["bufferViews"][place["bufferView"]]
        start = view.get("byteOffset", 0) + place.get("byteOffset", 0)
        stride = view.get("byteStride", struct.calcsize(form))
        return [struct.unpack_from(form, binary, start + i * stride) for i in range(count)]

    count = accessor["count"]
    rows = read(accessor, form, count) if "bufferView" in accessor else [(0.0,) * width] * count
    if sparse := accessor.get("sparse"):
        where = read(
            sparse["indices"], "<" + codes[sparse["indices"]["componentType"]], sparse["count"]
        )
        for (index,), value in zip(where, read(sparse["values"], form, len(where)), strict=True):
            rows[index] = value
    return rows
