"""Whether a clip can be played as a loop."""

import numpy as np

from .frame import Frame

# Poses this close, as a share of their size, are the same.
_SAME_POSE = 1e-3


def loop_length(start: tuple[Frame, Frame], end: tuple[Frame, Frame], count: int) -> int | None:
    """The frames in one loop, from a clip's first two and last two frames; None if it would jump.

    That is `count - 1` if the last frame repeats the first, and `count` if it leads to it.
    """
    first, last = start[0], end[1]
    if first.topology != last.topology or not len(first.positions):
        return None
    seam = _distance(first, last)
    step = max(_distance(*start), _distance(*end))
    if seam <= max(step / 2, _SAME_POSE * float(np.ptp(first.positions, axis=0).max())):
        return count - 1
    # In a shorter clip, even straight motion ends near its start.
    return count if count > 3 and seam <= 1.25 * step else None


def _distance(first: Frame, second: Frame) -> float:
    """The farthest that a vertex moves along an axis; 0 if the frames cannot be compared."""
    if first.topology != second.topology:
        return 0.0
    return float(np.abs(first.positions - second.positions).max(initial=0))
