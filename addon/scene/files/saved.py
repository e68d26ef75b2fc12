"""A panel's settings as a .blend stores them, read whether or not the extension is registered."""

import math
from typing import Any

import bpy

from ...core.errors import InputError
from ...options import Option, Options
from .. import versions


def saved_options(tool: str, options: type[Options]) -> dict[str, Any]:
    """The options in `Scene.vertexkit_<tool>` that differ from their defaults, by keyword."""
    stored = versions.stored_properties(bpy.context.scene).get(f"vertexkit_{tool}") or {}
    found = {}
    for declared in options.declared():
        raw = stored.get(declared.name.removesuffix("_degrees"))
        if raw is None:
            continue
        try:
            value = declared.checked(_value(raw, declared))
        except (InputError, LookupError, TypeError) as error:
            raise InputError(
                f"the saved setting {declared.flag} is not one that this Vertex Kit knows; "
                "set it again in the panel"
            ) from error
        if value != declared.default:
            found[declared.name] = value
    return found


def _value(raw: Any, declared: Option) -> Any:
    """Blender stores a choice as its position, a set of choices as bits, an angle in radians."""
    choices = list(declared.choices)
    if isinstance(raw, bpy.types.ID):
        return raw.name
    if choices and declared.kind is tuple:
        return [choice for bit, choice in enumerate(choices) if raw >> bit & 1]
    if choices:
        return choices[raw]
    if declared.unit == "degrees":
        return round(math.degrees(raw), 4)
    if declared.kind is float:
        return float(f"{raw:.7g}")
    return bool(raw) if declared.kind is bool else raw
