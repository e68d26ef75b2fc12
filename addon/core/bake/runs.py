"""The order of a frame's texels under changing topology. A run lists a corner for each texel."""

from collections.abc import Sequence

import numpy as np

from ..strips import stripify
from .frame import Frame
from .splits import Splits


def triangle_runs(frame: Frame, materials: Sequence[int]) -> list[np.ndarray]:
    """For each material, the three corners of each of its triangles."""
    return [frame.triangles[frame.materials == material].ravel() for material in materials]


def strip_runs(frame: Frame, materials: Sequence[int]) -> list[np.ndarray]:
    """For each material, the corners along one stitched strip of its triangles."""
    splits = Splits.by_vertex(frame).refined_by_layers(frame)
    corners = splits.corners.astype(np.int32)
    return [
        corners[stripify(splits.exported[run].reshape(-1, 3)).stitched()]
        for run in triangle_runs(frame, materials)
    ]
