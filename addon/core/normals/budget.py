"""The smallest crease angle whose vertex count is within a budget."""

from bisect import bisect_left
from collections.abc import Callable

STEPS_PER_DEGREE = 100
WIDEST = 180 * STEPS_PER_DEGREE


def smallest_angle(
    count_at: Callable[[float], int], budget: int, stride_degrees: int = 180
) -> float | None:
    """An angle, in hundredths of a degree, that fits while the one below does not; or None.

    Angles are tried upwards in strides, and the first stride that ends within the budget is
    bisected. If the count never rises with the angle, one stride finds the smallest angle of
    all. If it can, only a dip that is narrower than a stride is missed.
    """

    def fits(steps: int) -> bool:
        return count_at(steps / STEPS_PER_DEGREE) <= budget

    lowest = 0
    for highest in [*range(0, WIDEST, stride_degrees * STEPS_PER_DEGREE), WIDEST]:
        if fits(highest):
            return (lowest + bisect_left(range(lowest, highest), True, key=fits)) / STEPS_PER_DEGREE
        lowest = highest + 1
    return None
