"""Fit a simulator's velocities, which need not be in scene units, to the motion that is seen."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .frame import Frame

SAMPLES = 200
_TRIALS = 25


@dataclass(frozen=True, eq=False)
class Motion:
    """Some vertices of a frame, and the way to tell how well they arrive in the next."""

    points: np.ndarray
    """(N, 3)."""
    steps: np.ndarray
    """(N, 3): how far they would move in one frame, by the velocity as it is given."""
    targets: Callable[[np.ndarray], np.ndarray]
    """For (S, N, 3) moved points, where each belongs in the next frame."""


def telling_corners(frame: Frame) -> np.ndarray:
    """A sample of the corners that move across the surface. Sliding along it cannot be seen."""
    corners = np.arange(0, len(frame.corner_vertex), len(frame.corner_vertex) // 10_000 + 1)
    across = np.abs((frame.at("velocity", corners) * frame.at("normal", corners)).sum(axis=1))
    faster = corners[np.argsort(across, kind="stable")[len(corners) * 3 // 4 :]]
    return faster[:: len(faster) // SAMPLES + 1]


def fitted_scale(motions: list[Motion], size: float) -> float | None:
    """The factor on the velocities that best leads to the next frames, in bounds of this size.

    None if the velocities explain nothing of the motion.
    """
    longest = max((float(np.abs(motion.steps).max()) for motion in motions), default=0)
    if not longest or not size:
        return None

    def misses(scales: np.ndarray) -> np.ndarray:
        total = np.zeros(len(scales))
        for motion in motions:
            moved = motion.points + scales[:, None, None] * motion.steps
            total += np.linalg.norm(moved - motion.targets(moved), axis=2).mean(axis=1)
        return total

    scales = np.geomspace(1e-4, 1, _TRIALS) * size / longest
    for _ in range(3):
        found = misses(scales)
        best = int(np.argmin(found))
        scale, miss = float(scales[best]), found[best]
        scales = np.linspace(scales[max(best - 1, 0)], scales[min(best + 1, len(scales) - 1)], 13)
    return scale if miss < 0.95 * misses(np.zeros(1))[0] else None
