"""All that a bake reads from Blender, and the carrier that it has Blender export."""
