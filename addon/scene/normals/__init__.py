"""Crease normals on Blender meshes: working them out, counting their cost, and writing them."""
