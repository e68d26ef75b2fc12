"""Opening files and writing objects, for scripts and commands."""

import os
from collections.abc import Iterable, Sequence

from bpy.types import Object

from ..core.errors import InputError
from ..options import suggestion
from ..scene import files
from ..scene.evaluated import MESH_LIKE

PathLike = str | os.PathLike[str]


def open_file(path: PathLike, names: Sequence[str] = (), run_scripts: bool = False) -> list[Object]:
    """Replace the open scene with a file, and return its objects, or those named.

    Scripts and drivers inside a .blend run only with `run_scripts`.
    """
    resolved = files.resolve(path)
    files.open_file(resolved, run_scripts)
    objects = files.scene_objects()
    if not any(obj.type in MESH_LIKE or obj.is_instancer for obj in objects):
        raise InputError(f"{resolved} has no mesh")
    by_name = {obj.name: obj for obj in objects}
    for name in names:
        if name not in by_name:
            raise InputError(f"{resolved.name} has no object {name!r}{suggestion(name, by_name)}")
    return [by_name[name] for name in dict.fromkeys(names)] if names else objects


def as_objects(objects: Object | Iterable[Object]) -> list[Object]:
    """One object or several, as a list without repeats."""
    listed = list(objects) if isinstance(objects, Iterable) else [objects]
    for obj in listed:
        if not isinstance(obj, Object):
            raise InputError(f"expected Blender objects, not {type(obj).__name__}")
    return list(dict.fromkeys(obj.original for obj in listed))  # type: ignore[misc]
