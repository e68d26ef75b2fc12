"""The math: pure Python and numpy. No bpy and no files; arrays in, arrays out."""
