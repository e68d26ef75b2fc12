"""Paths as users give them."""

import os
from pathlib import Path

import bpy

from ...core.errors import InputError


def resolve(path: str | os.PathLike[str]) -> Path:
    """An absolute path from one as a user gives it, Blender's // and the shell's ~ included."""
    text = os.fspath(path)
    if not text.strip():
        raise InputError("no path is given")
    if "\0" in text:
        raise InputError(f"{text!r} is not a path")
    if text.startswith("//"):
        if not bpy.data.filepath:
            raise InputError(f"{text} is relative to the .blend: save it, or give a full path")
        # A .blend that was saved on Windows has backslashes after its //.
        text = bpy.path.abspath(text.replace("\\", "/"))
    return Path(os.path.abspath(os.path.expanduser(text)))  # noqa: PTH100, PTH111
