"""Limits that lie well above real use, so that a slip is refused before it takes the memory."""

from ..errors import InputError

MAX_FRAMES = 100_000
# Three texels for each must fit the frame table's 24-bit counts.
MAX_TRIANGLES = 5_000_000
MAX_TEXTURE_SIZE = 16_384
MAX_GPU_BYTES = 4 * 2**30


def check_frame_count(count: int) -> None:
    """Refuse a bake of no frames, or of too many."""
    if count == 0:
        raise InputError("The frame range is empty: its last frame comes before its first")
    if count > MAX_FRAMES:
        raise InputError(f"{count:,} frames are too many: a bake holds at most {MAX_FRAMES:,}")


def check_triangle_count(count: int, frame: int) -> None:
    """Refuse a frame of too many triangles."""
    if count > MAX_TRIANGLES:
        raise InputError(
            f"Frame {frame} has {count:,} triangles: a frame holds at most {MAX_TRIANGLES:,}"
        )
