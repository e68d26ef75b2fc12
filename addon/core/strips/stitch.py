"""Join strips into one with degenerate triangles."""

import numpy as np


def stitch(indices: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """One strip that draws the same triangles with the same winding."""
    repeats = np.ones(len(indices), np.intp)
    joins = offsets[1:-1]
    repeats[joins - 1] += 1
    repeats[joins] += 1 + np.diff(offsets)[:-1] % 2
    return np.repeat(indices, repeats)
