"""Opening and writing files with Blender's own importers and exporters."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Object

from ..core.errors import InputError
from ..formats import atomic, console, glb

_USD_ENDINGS = (".usd", ".usda", ".usdc", ".usdz")
# File ending: the operator, and its arguments beside the path.
_IMPORTERS: dict[str, tuple[str, dict[str, Any]]] = {
    ".blend": ("wm.open_mainfile", {"load_ui": False}),
    ".glb": ("import_scene.gltf", {}),
    ".gltf": ("import_scene.gltf", {}),
    ".fbx": ("import_scene.fbx", {}),
    ".obj": ("wm.obj_import", {}),
    ".ply": ("wm.ply_import", {}),
    ".stl": ("wm.stl_import", {}),
    ".abc": ("wm.alembic_import", {"as_background_job": False}),
    **dict.fromkeys(_USD_ENDINGS, ("wm.usd_import", {})),
}
_GLTF = {"use_selection": True, "use_active_scene": True, "export_apply": True}
_EXPORTERS: dict[str, tuple[str, dict[str, Any]]] = {
    ".glb": ("export_scene.gltf", _GLTF | {"export_format": "GLB"}),
    ".gltf": ("export_scene.gltf", _GLTF | {"export_format": "GLTF_SEPARATE"}),
    ".fbx": ("export_scene.fbx", {"use_selection": True, "add_leaf_bones": False}),
    ".obj": ("wm.obj_export", {"export_selected_objects": True}),
    ".ply": ("wm.ply_export", {"export_selected_objects": True, "export_normals": True}),
    **dict.fromkeys(_USD_ENDINGS, ("wm.usd_export", {"selected_objects_only": True})),
}
# Where the glTF importer keeps its bone shapes; the exporter passes over them.
_HELPER_COLLECTION = "glTF_not_exported"


def resolve(path: str | os.PathLike[str]) -> Path:
    """An absolute path from one as a user gives it, Blender's // and the shell's ~ included."""
    text = os.fspath(path)
    if not text.strip():
        raise InputError("no path is given")
    if text.startswith("//"):
        if not bpy.data.filepath:
            raise InputError(f"{text} is relative to the .blend: save it, or give a full path")
        text = bpy.path.abspath(text)
    return Path(os.path.normpath(Path(text).expanduser().absolute()))


def open_file(path: Path, run_scripts: bool = False) -> None:
    """Replace all that is open with the contents of a file."""
    _check_readable(path)
    if path.suffix.lower() == ".blend":
        _import(path, use_scripts=run_scripts)
        return
    clear()
    _import(path)


def import_file(path: Path, **arguments: Any) -> list[Object]:
    """Add the contents of a file to the scene, and return the new objects."""
    _check_readable(path)
    before = set(bpy.data.objects)
    _import(path, **arguments)
    return [obj for obj in bpy.data.objects if obj not in before]


def clear() -> None:
    """Start from an empty scene. Unlike factory settings, this leaves extensions enabled."""
    with console.captured():
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)


def scene_objects() -> list[Object]:
    """The objects that an export of the current scene would take, hidden ones included."""
    helpers = bpy.data.collections.get(_HELPER_COLLECTION)
    skipped: set[Object] = set(helpers.objects) if helpers else set()
    return [obj for obj in bpy.context.scene.objects if obj not in skipped]


def check_exportable(path: Path) -> None:
    """Refuse an output before any work is spent on it."""
    if path.suffix.lower() not in {".blend", *_EXPORTERS}:
        raise InputError(f"cannot write {path.name}: use one of .blend, {', '.join(_EXPORTERS)}")


def export_file(objects: Sequence[Object], path: Path, **arguments: Any) -> None:
    """Write objects in the format that the ending names; a .blend gets the whole scene.

    `arguments` go to Blender's exporter. An earlier file is replaced only by a whole one.
    """
    check_exportable(path)
    with atomic.staged(path) as scratch:
        # Exporters append their ending to a name that has it in upper case.
        written = scratch.with_suffix(scratch.suffix.lower())
        failure = f"cannot write {path}"
        if written.suffix == ".blend":
            _save_copy(written, path.parent, failure)
        else:
            name, defaults = _EXPORTERS[written.suffix]
            with _selected(objects):
                _call(name, failure, filepath=str(written), **defaults | arguments)
        written.rename(scratch)


def export_glb(objects: Sequence[Object], **arguments: Any) -> glb.Glb:
    """What Blender's glTF exporter makes of the objects, to be reworked."""
    with atomic.staging_folder(Path(bpy.app.tempdir)) as folder:
        export_file(objects, folder / "export.glb", **arguments)
        return glb.read(folder / "export.glb")


def _save_copy(path: Path, final_folder: Path, failure: str) -> None:
    # Blender rebases relative paths on the folder it saves in, so save beside the final file.
    beside = final_folder / f"{path.parent.name}.blend"
    try:
        _call("wm.save_as_mainfile", failure, filepath=str(beside), copy=True)
        beside.replace(path)
    finally:
        beside.unlink(missing_ok=True)


def _check_readable(path: Path) -> None:
    if not path.exists():
        raise InputError(f"cannot read {path}: no such file")
    if path.is_dir():
        raise InputError(f"cannot read {path}: it is a folder")
    if path.suffix.lower() not in _IMPORTERS:
        raise InputError(f"cannot read {path}: the known endings are {', '.join(_IMPORTERS)}")
    if not os.access(path, os.R_OK):
        raise InputError(f"cannot read {path}: permission denied")
    if path.stat().st_size == 0:
        raise InputError(f"cannot read {path}: the file is empty")


def _import(path: Path, **arguments: Any) -> None:
    name, defaults = _IMPORTERS[path.suffix.lower()]
    _call(name, f"cannot read {path}", filepath=str(path), **defaults | arguments)


def _call(name: str, failure: str, **arguments: Any) -> list[str]:
    """Run an operator quietly and return what it printed. Its failure becomes one line."""
    module, function = name.split(".")
    if function not in dir(getattr(bpy.ops, module)):
        raise InputError(f"{failure}: this Blender has no {name}; it is disabled or left out")
    try:
        with console.captured() as printed:
            result = getattr(getattr(bpy.ops, module), function)(**arguments)
    except RuntimeError as error:
        raise InputError(f"{failure}: {_reason(str(error).splitlines())}") from error
    if "FINISHED" not in result:
        raise InputError(f"{failure}: {_reason(printed)}")
    return printed


def _reason(lines: Iterable[str]) -> str:
    """The last line with something to say, which in a traceback is the error itself."""
    telling = [line.strip() for line in lines if line.strip() and not line.startswith("Location")]
    return telling[-1].removeprefix("Error: ") if telling else "Blender gave no reason"


@contextmanager
def _selected(objects: Sequence[Object]) -> Iterator[None]:
    """Select these objects and their armatures, hidden or not; then put back selection and mode."""
    layer = bpy.context.view_layer
    wanted = {*objects, *filter(None, (obj.find_armature() for obj in objects))}
    active = layer.objects.active
    mode: Any = active.mode if active else "OBJECT"
    if mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    selected = set(layer.objects.selected)
    locks = {obj: (obj.hide_viewport, obj.hide_select) for obj in wanted}
    # Objects in an excluded or hidden collection can be selected only through another.
    stage = bpy.data.collections.new("Vertex Kit export")
    bpy.context.scene.collection.children.link(stage)
    hidden = []
    try:
        for obj in wanted:
            stage.objects.link(obj)
            if any(locks[obj]):
                obj.hide_viewport = obj.hide_select = False
        layer.update()
        hidden = [obj for obj in wanted if obj.hide_get()]
        for obj in hidden:
            obj.hide_set(False)
        for obj in layer.objects:
            obj.select_set(obj in wanted)
        yield
    finally:
        for obj in hidden:
            obj.hide_set(True)
        for obj, lock in locks.items():
            if any(lock):
                obj.hide_viewport, obj.hide_select = lock
        bpy.data.collections.remove(stage)
        layer.update()
        for obj in layer.objects:
            obj.select_set(obj in selected)
        layer.objects.active = active
        if mode != "OBJECT":
            bpy.ops.object.mode_set(mode=mode)
