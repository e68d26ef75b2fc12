"""The math of a bake: from frames of triangles to runs of texels and a carrier, and back."""
