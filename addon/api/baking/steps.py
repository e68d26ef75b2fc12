"""Work that is done a step at a time, so that it can show progress and be cancelled."""

from collections.abc import Callable, Generator
from contextlib import closing
from typing import Any, TypeVar

from .results import BakeProgress

T = TypeVar("T")
Steps = Generator[BakeProgress, None, T]


def finish(work: Generator[Any, None, T], watch: Callable[[Any], object] = lambda _: None) -> T:
    """Run all steps, showing each to `watch`, and return the result."""
    with closing(work):
        while True:
            try:
                step = next(work)
            except StopIteration as finished:
                return finished.value
            watch(step)


def stage(label: str, start: float, end: float, work: Generator[float, None, T]) -> Steps[T]:
    """Pass on the shares that `work` yields as progress from `start` to `end`."""
    with closing(work):
        while True:
            try:
                share = next(work)
            except StopIteration as finished:
                return finished.value
            yield BakeProgress(min(start + (end - start) * share, end), label)
