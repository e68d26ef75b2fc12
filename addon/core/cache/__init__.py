"""Order triangles and vertices for the GPU's vertex cache, and measure how well an order does."""

from .fifo import CacheStatistics, analyze
from .order import optimize, triangle_order, vertex_order

__all__ = ["CacheStatistics", "analyze", "optimize", "triangle_order", "vertex_order"]
