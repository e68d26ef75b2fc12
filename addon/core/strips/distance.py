"""Carl Marshall's method: strips that wind round an origin, always to the nearest neighbour."""

import numpy as np

from .corners import NONE
from .paths import Paths


def distance_paths(opposite: np.ndarray, distance: np.ndarray) -> Paths:
    """Walk from each free triangle, nearest first, to its nearest free neighbour."""
    across, far = opposite.tolist(), distance.tolist()
    free = [True] * len(far)
    entries: list[int] = []
    first = np.zeros(len(far), bool)
    for triangle in np.argsort(distance, kind="stable").tolist():
        if not free[triangle]:
            continue
        first[len(entries)] = True
        corner = 3 * triangle
        while corner != NONE:
            entries.append(corner)
            free[corner // 3] = False
            base = corner - corner % 3
            options = [c for c in across[base : base + 3] if c != NONE and free[c // 3]]
            corner = min(options, key=lambda c: far[c // 3], default=NONE)
    return Paths.from_entries(np.array(entries, np.intp), first, opposite)
