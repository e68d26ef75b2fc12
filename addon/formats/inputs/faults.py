"""What the checks of all formats share."""

# In one file. Blender needs some 20 GB for a mesh of this size.
MAX_TRIANGLES = 100_000_000

CUT_SHORT = "it is cut short; copy or export it again"


class FaultError(Exception):
    """What is wrong with a file, as a clause that does not name it."""


def check_size(count: int, things: str = "triangles") -> None:
    # Unshared, each triangle has three vertices.
    limit = MAX_TRIANGLES * (1 if things == "triangles" else 3)
    if count > limit:
        raise FaultError(f"it has {count:,} {things}, and the limit is {limit:,}")
