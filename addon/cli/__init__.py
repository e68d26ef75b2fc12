"""The command line: `vertexkit ...` and `blender --background --command vertexkit ...`."""

from .program import main, run

__all__ = ["main", "run"]
