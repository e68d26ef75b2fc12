"""Small .blend files that hold what users' files do: scripts, links, saved settings, fluids."""

import bpy

from vertexkit.options.bake import BakeOptions
from vertexkit.ui.properties import with_options


def start():
    """An empty scene of three frames, but for a cube that moves. Returns the cube."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    bpy.context.scene.frame_end = 3
    bpy.ops.mesh.primitive_cube_add()
    cube = bpy.context.object
    for frame in (1, 3):
        cube.location.x = frame
        cube.keyframe_insert("location", frame=frame)
    return cube


def save(path, **arguments):
    bpy.ops.wm.save_as_mainfile(filepath=str(path), **arguments)
    return path


def save_unevaluated(path):
    """For scenes that must never be evaluated. Leaves an empty one."""
    bpy.data.libraries.write(str(path), {bpy.context.scene})
    bpy.data.batch_remove(list(bpy.data.objects))  # any operator would evaluate them first
    return path


def with_script(path, source):
    start()
    text = bpy.data.texts.new("startup.py")
    text.write(source)
    save(path)
    text.use_module = True
    return save(path)


def with_library(path, library):
    """A cube of its own, and a linked object named Linked."""
    start().name = "Linked"
    save(library)
    start()
    with bpy.data.libraries.load(str(library), link=True) as (_, wanted):
        wanted.objects = ["Linked"]
    bpy.context.scene.collection.objects.link(wanted.objects[0])
    return save(path)


def with_settings(path, **settings):
    """Saved with these values in the Bake panel's properties, which are then unregistered."""

    @with_options(BakeOptions)
    class Settings(bpy.types.PropertyGroup):
        pass

    start()
    bpy.utils.register_class(Settings)
    bpy.types.Scene.vertexkit_bake = bpy.props.PointerProperty(type=Settings)
    try:
        for name, value in settings.items():
            setattr(bpy.context.scene.vertexkit_bake, name, value)
        return save(path)
    finally:
        del bpy.types.Scene.vertexkit_bake
        bpy.utils.unregister_class(Settings)


def with_liquid(path):
    source = start()
    bpy.ops.mesh.primitive_cube_add(size=10)
    tank = bpy.context.object
    tank.name = "Tank"
    flow, domain = (obj.modifiers.new("Fluid", "FLUID") for obj in (source, tank))
    flow.fluid_type, domain.fluid_type = "FLOW", "DOMAIN"
    flow.flow_settings.flow_type = domain.domain_settings.domain_type = "LIQUID"
    domain.domain_settings.cache_directory = str(path.with_name("fluid cache"))
    domain.domain_settings.use_mesh = True
    return save_unevaluated(path)
