"""Import the Vertex Kit bake in the folder above into Unreal Engine 5, and build its material.

Run it with Tools > Execute Python Script, or choose the destination in the console:

    py "C:/bakes/splash/unreal/import_bake.py" /Game/Effects/Splash
"""

from __future__ import annotations

import json
import sys
import zlib
from pathlib import Path
from typing import Any

import unreal  # type: ignore[import-not-found]

HERE = Path(__file__).resolve().parent
EDIT = unreal.MaterialEditingLibrary


def main() -> None:
    settings = json.loads((HERE / "settings.json").read_text("utf-8"))
    name = settings["name"]
    # Two bakes of one name stay apart, and a new bake in this folder updates the same assets.
    default = f"/Game/VertexKit/{name}_{zlib.crc32(bytes(HERE)):08x}"
    destination = sys.argv[1].rstrip("/") if len(sys.argv) > 1 else default

    encodings = {texture["file"]: texture["encoding"] for texture in settings["textures"]}
    data = {file: import_data(file, encoding, destination) for file, encoding in encodings.items()}
    textures = {texture["property"]: data[texture["file"]] for texture in settings["textures"]}
    mesh = import_carrier(settings["carrier"], destination, f"SM_{name}")
    material = make_asset(destination, f"M_{name}", unreal.Material, unreal.MaterialFactoryNew())
    build_material(material, textures, settings)
    slots = len(mesh.get_editor_property("static_materials"))
    for index, part in enumerate(settings["parts"][:slots]):
        mesh.set_material(index, make_instance(material, part, destination, f"MI_{name}_{index}"))
    unreal.EditorAssetLibrary.save_directory(destination)
    unreal.log(f"Vertex Kit: drag {destination}/SM_{name} into a level.")


def assign(target: Any, **properties: Any) -> Any:
    for key, value in properties.items():
        target.set_editor_property(key, value)
    return target


def import_file(file: str, destination: str, name: str, **more: Any) -> Any:
    task = assign(
        unreal.AssetImportTask(),
        filename=str(HERE.parent / file),
        destination_path=destination,
        destination_name=name,
        automated=True,
        replace_existing=True,
        replace_existing_settings=True,
        **more,
    )
    unreal.AssetToolsHelpers.get_asset_tools().import_asset_tasks([task])
    paths = task.get_editor_property("imported_object_paths")
    if not paths:
        raise RuntimeError(f"Unreal could not import {HERE.parent / file}: see the Output Log")
    return unreal.load_asset(paths[0])


def import_data(file: str, encoding: str, destination: str) -> Any:
    formats, groups = unreal.TextureCompressionSettings, unreal.TextureGroup
    compression, group = {
        "half": (formats.TC_HDR, groups.TEXTUREGROUP_16_BIT_DATA),
        "float": (formats.TC_HDR_F32, groups.TEXTUREGROUP_16_BIT_DATA),
    }.get(encoding, (formats.TC_VECTOR_DISPLACEMENTMAP, groups.TEXTUREGROUP_8_BIT_DATA))
    return assign(
        import_file(file, destination, f"T_{Path(file).stem}"),
        virtual_texture_streaming=False,
        lod_group=group,
        compression_settings=compression,
        srgb=False,
        flip_green_channel=False,
        mip_gen_settings=unreal.TextureMipGenSettings.TMGS_NO_MIPMAPS,
        filter=unreal.TextureFilter.TF_NEAREST,
        never_stream=True,
    )


def import_carrier(file: str, destination: str, name: str) -> Any:
    options = assign(
        unreal.FbxImportUI(),
        automated_import_should_detect_type=False,
        mesh_type_to_import=unreal.FBXImportType.FBXIT_STATIC_MESH,
        import_mesh=True,
        import_as_skeletal=False,
        import_animations=False,
        import_materials=False,
        import_textures=False,
    )
    assign(
        options.get_editor_property("static_mesh_import_data"),
        convert_scene=True,
        convert_scene_unit=True,
        force_front_x_axis=False,
        import_uniform_scale=1.0,
        transform_vertex_to_absolute=True,
        reorder_material_to_fbx_order=True,
        auto_generate_collision=False,
        generate_lightmap_u_vs=False,  # they would overwrite the addresses
        remove_degenerates=False,
        build_nanite=False,
    )
    mesh = import_file(file, destination, name, options=options, factory=unreal.FbxFactory())
    meshes = unreal.get_editor_subsystem(unreal.StaticMeshEditorSubsystem)
    build = assign(
        meshes.get_lod_build_settings(mesh, 0),
        use_full_precision_u_vs=True,
        generate_lightmap_u_vs=False,
        remove_degenerates=False,
        distance_field_resolution_scale=0.0,  # it would have the carrier's shape
    )
    meshes.set_lod_build_settings(mesh, 0, build)
    # With any extension, the bounding sphere holds the whole box instead of only the vertices.
    return assign(mesh, positive_bounds_extension=unreal.Vector(1.0, 1.0, 1.0))


def make_asset(destination: str, name: str, kind: Any, factory: Any) -> Any:
    if unreal.EditorAssetLibrary.does_asset_exist(f"{destination}/{name}"):
        return unreal.load_asset(f"{destination}/{name}")
    return unreal.AssetToolsHelpers.get_asset_tools().create_asset(name, destination, kind, factory)


class Graph:
    """Adds expressions to a material."""

    def __init__(self, material: Any) -> None:
        self.material = material

    def node(self, kind: str, inputs: dict[str, Any] | None = None, **properties: Any) -> Any:
        """`inputs` maps pins to expressions; "" is the first pin."""
        made = EDIT.create_material_expression(
            self.material, getattr(unreal, f"MaterialExpression{kind}")
        )
        return self.feed(assign(made, **properties), inputs or {})

    def feed(self, node: Any, inputs: dict[str, Any]) -> Any:
        for pin, source in inputs.items():
            if not EDIT.connect_material_expressions(source, "", node, pin):
                raise RuntimeError(f"Cannot connect the input {pin!r} of {node.get_name()}")
        return node

    def custom(self, title: str, code: str, size: int, inputs: dict[str, Any]) -> Any:
        node = assign(
            self.node("Custom"),
            description=title,
            code=code,
            output_type=getattr(unreal.CustomMaterialOutputType, f"CMOT_FLOAT{size}"),
            inputs=[assign(unreal.CustomInput(), input_name=pin) for pin in inputs],
        )
        return self.feed(node, inputs)

    def scalar(self, name: str, value: float) -> Any:
        return self.node("ScalarParameter", parameter_name=name, default_value=value)

    def vector(self, name: str, value: list[float]) -> Any:
        color = unreal.LinearColor(*value[:3], 1.0)
        return self.node("VectorParameter", parameter_name=name, default_value=color)

    def data(self, name: str, texture: Any) -> Any:
        linear = unreal.MaterialSamplerType.SAMPLERTYPE_LINEAR_COLOR
        return self.node(
            "TextureObjectParameter", parameter_name=name, texture=texture, sampler_type=linear
        )

    def axis(self, *direction: float) -> Any:
        return self.node(
            "Transform",
            {"": self.node("Constant3Vector", constant=unreal.LinearColor(*direction, 0.0))},
            transform_source_type=unreal.MaterialVectorCoordTransformSource.TRANSFORMSOURCE_INSTANCE,
            transform_type=unreal.MaterialVectorCoordTransform.TRANSFORM_WORLD,
        )

    def product(self, a: Any, b: Any) -> Any:
        return self.node("Multiply", {"A": a, "B": b})


def build_material(material: Any, textures: dict[str, Any], settings: dict[str, Any]) -> None:
    for _ in range(EDIT.get_num_material_expressions(material)):  # one call can leave some
        EDIT.delete_all_material_expressions(material)
    assign(
        material,
        tangent_space_normal=False,
        two_sided=any(part["two_sided"] for part in settings["parts"]),
        used_with_instanced_static_meshes=True,
        float_precision_mode=unreal.MaterialFloatPrecisionMode.MFPM_FULL,
    )
    graph = Graph(material)
    vectors = {vector["property"]: vector["value"] for vector in settings["vectors"]}
    names = "Stride RunsPerFrame Fps Interpolate ClipFirst ClipCount ClipLength ClipEnding".split()  # noqa: SIM905
    numbers = [*vectors["Bake"], *vectors["Clip"]]
    common = {name: graph.scalar(name, numbers[index]) for index, name in enumerate(names)}
    common["Table"] = graph.data("Table", textures["Table"])
    common["UV1"] = graph.node("TextureCoordinate", coordinate_index=1)
    # For motion vectors Unreal winds the Time node back, but not View.GameTime.
    speed = graph.scalar("Speed", 1.0)
    clock = {"Start": graph.scalar("Seconds", 0.0), "Speed": speed}
    common["Seconds"] = graph.custom("Seconds", "return Start + Speed * View.GameTime;", 1, clock)
    clock = {"Then": graph.node("Time"), "Speed": speed}
    lag = graph.custom("Lag", "return Speed * (Then - View.GameTime);", 1, clock)
    axes = {"AxisX": graph.axis(1, 0, 0), "AxisY": graph.axis(0, 1, 0)}
    axes["AxisZ"] = graph.axis(0, 0, 1)

    def channel(key: str, prefix: str = "") -> dict[str, Any]:
        """Zero, if the bake has no such channel."""
        pins = {}
        for pin in ("High", "Low"):
            texture = textures.get(key + pin, textures["PositionHigh"])
            pins[prefix + pin] = graph.data(key + pin, texture)
        for pin in ("Offset", "Scale"):
            pins[prefix + pin] = graph.vector(key + pin, vectors.get(key + pin, [0.0] * 3))
        return pins

    def decoder(key: str, file: str, **more: Any) -> Any:
        code = (HERE / file).read_text("utf-8")
        return graph.custom(key, code, 3, {**common, **channel(key), **more})

    def per_vertex(node: Any) -> Any:
        return graph.node("VertexInterpolator", {"": node})

    moves = {"LocalPosition": graph.node("PreSkinnedPosition"), "Lag": lag, **axes}
    offset = decoder("Position", "position.hlsl", **moves, **channel("Velocity", "Velocity"))
    normal = graph.node("Normalize", {"": per_vertex(decoder("Normal", "normal.hlsl", **axes))})
    uv = graph.node("TextureCoordinate", coordinate_index=0)
    if "UvHigh" in textures:
        baked = {"Baked": decoder("Uv", "channel.hlsl")}
        uv = per_vertex(graph.custom("Flip V", "return float2(Baked.x, 1.0 - Baked.y);", 2, baked))
    white = unreal.load_asset("/Engine/EngineResources/WhiteSquareTexture")
    image = graph.node(
        "TextureSampleParameter2D", {"": uv}, parameter_name="BaseMap", texture=white
    )
    color = graph.product(graph.vector("BaseColor", [1.0] * 3), image)
    if "ColorHigh" in textures:
        color = graph.product(color, per_vertex(decoder("Color", "channel.hlsl")))

    outputs = unreal.MaterialProperty
    for output, node in (
        (outputs.MP_WORLD_POSITION_OFFSET, offset),
        (outputs.MP_NORMAL, graph.product(normal, graph.node("TwoSidedSign"))),
        (outputs.MP_BASE_COLOR, color),
        (outputs.MP_ROUGHNESS, graph.scalar("Roughness", 0.5)),
        (outputs.MP_METALLIC, graph.scalar("Metallic", 0.0)),
    ):
        if not EDIT.connect_material_property(node, "", output):
            raise RuntimeError(f"Cannot connect {output}")
    EDIT.layout_material_expressions(material)
    EDIT.recompile_material(material)


def make_instance(material: Any, part: dict[str, Any], destination: str, name: str) -> Any:
    """One part's material. One from an earlier import keeps its look."""
    factory = unreal.MaterialInstanceConstantFactoryNew()
    instance = make_asset(destination, name, unreal.MaterialInstanceConstant, factory)
    if instance.get_editor_property("parent"):
        return instance
    EDIT.set_material_instance_parent(instance, material)
    color = unreal.LinearColor(*part["color"], 1.0)
    EDIT.set_material_instance_vector_parameter_value(instance, "BaseColor", color)
    EDIT.set_material_instance_scalar_parameter_value(instance, "Roughness", part["roughness"])
    EDIT.set_material_instance_scalar_parameter_value(instance, "Metallic", part["metallic"])
    if part["image"]:
        image = import_file(part["image"], destination, f"T_{Path(part['image']).stem}")
        assign(image, virtual_texture_streaming=False)
        EDIT.set_material_instance_texture_parameter_value(instance, "BaseMap", image)
    EDIT.update_material_instance(instance)
    return instance


if __name__ == "__main__":
    main()
