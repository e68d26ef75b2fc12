"""Normals that are smooth up to a crease angle and split beyond it."""

from .creases import METHODS, CreaseNormals, Smoother, triangle_normals
from .surface import WEIGHTINGS, Surface

__all__ = ["METHODS", "WEIGHTINGS", "CreaseNormals", "Smoother", "Surface", "triangle_normals"]
