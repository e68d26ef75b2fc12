"""What benchmarks share. Each module here with a `run() -> Iterator[Figure]` is one."""

import gc
import os
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("VERTEXKIT_DATA") or ROOT.parent / "shared" / "data")


@dataclass(frozen=True)
class Figure:
    """One measured number, usually a ratio to a peer in the same run."""

    name: str
    value: float
    detail: str = ""  # the raw measurements behind it
    at_most: float | None = None
    at_least: float | None = None

    @property
    def target(self) -> str:
        if self.at_most is not None:
            return f"at most {self.at_most:g}"
        return "" if self.at_least is None else f"at least {self.at_least:g}"

    @property
    def met(self) -> bool:
        too_high = self.at_most is not None and self.value > self.at_most
        return not (too_high or (self.at_least is not None and self.value < self.at_least))


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least wall-clock time of several runs."""
    best = float("inf")
    for _ in range(repeats):
        gc.collect()
        start = time.perf_counter()
        work()
        best = min(best, time.perf_counter() - start)
    return best


def peak_bytes(work: Callable[[], object]) -> int:
    """The most memory that Python and numpy held at once, beyond what they held before."""
    gc.collect()
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
