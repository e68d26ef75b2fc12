"""Turn triangle lists into triangle strips, and back."""

from .build import METHODS, stripify
from .result import Strips, unstripify

__all__ = ["METHODS", "Strips", "stripify", "unstripify"]
