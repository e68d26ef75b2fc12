"""The `length` method: search for the pivots that take the fewest indices."""

from collections.abc import Iterator

import numpy as np

from .beliefs import INDEX, propagate
from .grain import Grain, find_grain
from .links import join_ends, trace
from .paths import Paths
from .pivots import Prices, best_of_both, costs_of, links_of
from .rings import open_rings

_SWEEPS = 32
_LONG_SWEEPS = 120
# Both are far less than one index: they only decide between choices that cost about the same.
_NOISE_BITS = 2
_LEANING = INDEX // 32


def shortest_paths(opposite: np.ndarray, swaps: bool, effort: int) -> Iterator[Paths]:
    """Ever cheaper paths: one set, and for each further step of `effort` one per direction."""
    # A swap that is not allowed becomes a cut.
    prices = Prices() if swaps else Prices(swap=2 * Prices.end)
    grain = find_grain(opposite, prices)

    def search(run: int, sweeps: int) -> np.ndarray:
        return propagate(opposite, grain.colour, _bias(grain, run), prices, sweeps)

    def paths_of(pivots: np.ndarray) -> Paths:
        links = links_of(pivots, opposite)
        paths = trace(links)
        joined = join_ends(links, opposite, open_rings(links, opposite, paths))
        return trace(links) if joined or len(paths.entry) < len(pivots) else paths

    # News crosses a small part in few sweeps. A flat-shaded mesh has only such parts.
    pivots = search(0, min(_SWEEPS, grain.largest_part))
    yield paths_of(pivots)
    for run in range(1, 3 * effort - 2):
        others = search(run, _LONG_SWEEPS)
        costs, other_costs = (
            costs_of(choice, opposite, prices, grain.ring_costs) for choice in (pivots, others)
        )
        pivots = best_of_both(pivots, others, costs - other_costs, opposite)
        yield paths_of(pivots)


def _bias(grain: Grain, run: int) -> np.ndarray:
    """(3, T) int16: the rings' costs, a leaning to one direction, and noise that `run` seeds."""
    # Numpy keeps a bit generator's raw stream the same in every version.
    count = len(grain.ring_costs)
    raw = np.random.PCG64(run).random_raw(count // 8 + 1).astype("<u8").view(np.uint8)
    bias = (raw[:count] >> 8 - _NOISE_BITS).astype(np.int16).reshape(3, -1)
    for pivot in range(3):
        bias[pivot] += (grain.ring_costs[pivot::3] * INDEX).astype(np.int16)
        bias[pivot] -= (grain.pivots == (pivot - run) % 3) * np.int16(_LEANING)
    return bias
