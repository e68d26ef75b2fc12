"""Have Blender's exporters write the carrier, so that its materials come with it."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Material, Object

from ...core.bake import address
from ...core.bake.carrier import Carrier
from .. import arrays, files
from .meshes import write_mesh

ADDRESS_UV_MAP = "VertexKitAddress"
# Blender's meshes hold eight, and the address takes one.
MAX_UV_MAPS = 7

_GLB = {
    "export_animations": False,
    "export_apply": False,
    "export_skins": False,
    "export_morph": False,
}
# Axes and units go into the vertices, so that the mesh arrives with an identity transform.
_FBX = {
    "bake_anim": False,
    "bake_space_transform": True,
    "apply_unit_scale": False,
    "apply_scale_options": "FBX_SCALE_ALL",
    "use_mesh_modifiers": False,
    "mesh_smooth_type": "FACE",
    "path_mode": "COPY",
    "embed_textures": True,
}


@contextmanager
def carrier_object(
    carrier: Carrier, name: str, materials: Sequence[Material | None], render_uv: int
) -> Iterator[Object]:
    """The carrier as an object of the current scene, for a while."""
    with ExitStack() as undo:
        mesh = bpy.data.meshes.new(f"{name} Carrier")
        undo.callback(bpy.data.meshes.remove, mesh)
        write_mesh(mesh, carrier.positions, carrier.triangles)
        first, *others = carrier.uv_maps.items()
        uv_maps = [first, (ADDRESS_UV_MAP, address.to_uv(carrier.addresses)), *others]
        for uv_name, values in uv_maps:
            made = mesh.uv_layers.new(name=uv_name, do_init=False).name
            arrays.write_attribute(mesh, made, "FLOAT2", "CORNER", values[carrier.triangles])
        mesh.uv_layers[render_uv + 1 if 0 < render_uv <= len(others) else 0].active_render = True
        if any(materials):
            for material in materials:
                mesh.materials.append(material)
            arrays.write_attribute(mesh, "material_index", "INT", "FACE", carrier.parts)
        if carrier.normals is not None:
            normals: Any = np.ascontiguousarray(carrier.normals)
            mesh.normals_split_custom_set_from_vertices(normals)
        obj = bpy.data.objects.new(mesh.name, mesh)
        undo.callback(bpy.data.objects.remove, obj)
        bpy.context.scene.collection.objects.link(obj)
        yield obj


def export_carrier(obj: Object, path: Path) -> None:
    """Write the object from `carrier_object` as .glb or .fbx."""
    files.export_file([obj], path, **(_GLB if path.suffix == ".glb" else _FBX))
