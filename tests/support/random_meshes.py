"""Seeded random scenes that mix every cause of a split."""

import bpy
import numpy as np

from support.meshes import mesh_object

# Few values, so that corners often agree; with both zeros, and two that V = 1 - V makes one.
_UV_VALUES = np.array([0.0, -0.0, 1e-9, 0.25, 0.5, 1.0, 1.25, 1.5], np.float32)


def material(name="Material"):
    made = bpy.data.materials.new(name)
    if bpy.app.version < (5, 0):
        made.use_nodes = True
    return made


def feed(made, socket, node_type, output=0, **settings):
    """Link a new node into `socket`, which may be the name of a Principled BSDF input."""
    tree = made.node_tree
    if isinstance(socket, str):
        socket = tree.nodes["Principled BSDF"].inputs[socket]
    node = tree.nodes.new(node_type)
    for key, value in settings.items():
        setattr(node, key, value)
    tree.links.new(node.outputs[output], socket)
    return node


def texture(made, socket="Base Color", tiles=()):
    image = bpy.data.images.new("Image", 2, 2, tiled=bool(tiles))
    for number in tiles[1:]:
        image.tiles.new(number)
    return feed(made, socket, "ShaderNodeTexImage", image=image)


def set_attribute(mesh, name, data_type, domain, values):
    holder = "color" if "COLOR" in data_type else "vector" if np.ndim(values) == 2 else "value"
    attribute = mesh.attributes.get(name) or mesh.attributes.new(name, data_type, domain)
    attribute.data.foreach_set(holder, np.ravel(values))


def random_object(seed):
    rng = np.random.default_rng(seed)
    obj = _random_grid(rng)
    mesh = obj.data
    set_attribute(mesh, "sharp_edge", "BOOLEAN", "EDGE", rng.random(len(mesh.edges)) < 0.15)
    set_attribute(mesh, "sharp_face", "BOOLEAN", "FACE", rng.random(len(mesh.polygons)) < 0.05)
    if rng.random() < 0.2:
        mesh.normals_split_custom_set(_mostly_by_vertex(rng, mesh, [0.0, 0.6, 1.0], 3).tolist())
    for number in range(rng.integers(3)):
        mesh.uv_layers.new(name=f"UV{number}")
        values = _mostly_by_vertex(rng, mesh, _UV_VALUES, 2)
        set_attribute(mesh, f"UV{number}", "FLOAT2", "CORNER", values)
    for number in range(rng.integers(3)):
        data_type = str(rng.choice(["FLOAT_COLOR", "BYTE_COLOR"]))
        values = _mostly_by_vertex(rng, mesh, [0.0, 1.0], 4)
        values[:, 3] = _mostly_by_vertex(rng, mesh, [0.5, 1.0], 1)[:, 0]
        mesh.color_attributes.new(f"Color{number}", data_type, "CORNER")
        set_attribute(mesh, f"Color{number}", data_type, "CORNER", values)
        mesh.color_attributes.render_color_index = number
    placing = _mostly_by_vertex(rng, mesh, _UV_VALUES, 3)
    set_attribute(mesh, "Placing", "FLOAT_VECTOR", "CORNER", placing)
    set_attribute(mesh, "_wear", "INT", "FACE", (rng.random(len(mesh.polygons)) < 0.1).astype("i"))
    slots = rng.integers(4)
    for _ in range(slots):
        mesh.materials.append(_random_material(rng, mesh))
    indices = np.sort(rng.integers(max(slots, 1), size=len(mesh.polygons)))
    set_attribute(mesh, "material_index", "INT", "FACE", indices.astype("i"))
    if rng.random() < 0.4:
        _add_shape_keys(rng, obj)
    # No Subdivision Surface: at the fins, its threads give another mesh from one run to the next.
    for kind in ("MIRROR", "SOLIDIFY", "SIMPLE_DEFORM", "TRIANGULATE"):
        if rng.random() < 0.2:
            obj.modifiers.new(kind, kind)
    if rng.random() < 0.25:
        _add_armature(rng, obj)
    mesh.update()
    return obj


def _random_grid(rng, side=6):
    """Mostly flat, so that some hard edges split nothing; with holes, loose points and fins."""
    heights = np.where(rng.random(side * side) < 0.3, rng.random(side * side), 0)
    points = [(i % side, i // side, float(z)) for i, z in enumerate(heights)]
    faces = []
    for a in (y * side + x for y in range(side - 1) for x in range(side - 1)):
        b, c, d = a + 1, a + side + 1, a + side
        faces += [[], [(a, b, c), (a, c, d)], [(a, b, c, d)], [(a, b, c, d)]][rng.integers(4)]
    points += [(0, 0, 0), (1, 1, 3), (9, 9, 9)]  # a coincident vertex, a fin's tip, a loose one
    faces += [(7, 8, len(points) - 2), (0, len(points) - 3, 1)]
    if rng.random() < 0.15:
        faces.append((0, 2, 4, 28, 30))
    return mesh_object(points, faces)


def _mostly_by_vertex(rng, mesh, choices, width):
    vertices = np.array([corner.vertex_index for corner in mesh.loops])
    values = rng.choice(choices, (len(mesh.vertices), width))[vertices]
    strays = rng.random(len(vertices)) < 0.1
    values[strays] = rng.choice(choices, (strays.sum(), width))
    return values.astype(np.float32)


def _random_material(rng, mesh):
    kind = rng.choice(["none", "again", "plain", "color", "alpha", "tinted", "placed"])
    if kind == "none" or (kind == "again" and not mesh.materials):
        return None
    if kind == "again":
        return mesh.materials[0]
    made = material()
    layer = {"layer_name": str(rng.choice(["", "Color0", "Color1"]))}
    if kind in ("color", "alpha"):
        feed(made, "Base Color", "ShaderNodeVertexColor", **layer)
    if kind == "alpha":
        clip = feed(made, "Alpha", "ShaderNodeMath", operation=rng.choice(["ROUND", "MULTIPLY"]))
        feed(made, clip.inputs[0], "ShaderNodeVertexColor", 1, layer_name="Color0")
    if kind == "tinted":
        mix = feed(made, "Base Color", "ShaderNodeMix", 2, data_type="RGBA", blend_type="MULTIPLY")
        mix.inputs[0].default_value = 1
        texture(made, mix.inputs[6])
        reroute = feed(made, mix.inputs[7], "NodeReroute")
        feed(made, reroute.inputs[0], "ShaderNodeVertexColor", **layer)
    if kind == "placed":
        feed(made, texture(made).inputs[0], "ShaderNodeAttribute", 1, attribute_name="Placing")
    return made


def _add_shape_keys(rng, obj):
    obj.shape_key_add()
    for _ in range(2):
        key = obj.shape_key_add(from_mix=False)
        key.mute, key.value = bool(rng.random() < 0.3), float(rng.choice([0, 0.5]))
        for index in rng.integers(len(key.data), size=5):
            key.data[index].co.z += 0.5


def _add_armature(rng, obj):
    bpy.ops.object.armature_add(rotation=rng.random(3))
    obj.parent = obj.modifiers.new("Armature", "ARMATURE").object = bpy.context.object
    obj.scale = 0.5 + rng.random(3)
    obj.vertex_groups.new(name="Bone").add(range(20), 1.0, "REPLACE")
    obj.parent.pose.bones[0].scale = (1, 2, 0.5)
    bpy.context.view_layer.update()
