"""The `length` method: search for the pivots that take the fewest indices."""

import numpy as np

from .beliefs import INDEX, propagate
from .grain import find_grain
from .links import join_ends, trace
from .paths import Paths
from .pivots import Prices, best_of_both, links_of
from .rings import open_rings

_SWEEPS = 40
_NOISE_BITS = 2
_LEANING = INDEX // 32


def shortest_paths(opposite: np.ndarray, swaps: bool, effort: int) -> Paths:
    """Paths for few indices. Each step of `effort` searches three more times, and for longer."""
    # A swap that is not allowed becomes a cut.
    prices = Prices() if swaps else Prices(swap=2 * Prices.end)
    grain = find_grain(opposite, prices)

    def search(run: int, sweeps: int) -> np.ndarray:
        bias = _noise(len(grain.pivots), run)
        for turn in range(3):
            bias[(turn + run) % 3] -= (grain.pivots == turn) * np.int16(_LEANING)
        return propagate(opposite, grain.colour, bias, prices, sweeps)

    pivots = search(0, _SWEEPS)
    for run in range(1, 3 * effort - 2):
        pivots = best_of_both(pivots, search(run, 3 * _SWEEPS), opposite, prices)

    links = links_of(pivots, opposite)
    paths = trace(links)
    for mend in (open_rings, join_ends):
        if mend(links, opposite, paths):
            paths = trace(links)
    return paths


def _noise(count: int, seed: int) -> np.ndarray:
    """(3, count) small int16. Numpy keeps a bit generator's raw stream the same in all versions."""
    raw = np.random.PCG64(seed).random_raw(-(-3 * count // 8)).astype("<u8").view(np.uint8)
    return (raw[: 3 * count] >> 8 - _NOISE_BITS).astype(np.int16).reshape(3, count)
