"""Paths held as links between triangles, the form in which they are easy to cut and join.

`links` is a corner table with NONE at every edge that no path crosses. A triangle has at most two.
"""

from array import array

import numpy as np

from .corners import NONE, turned
from .paths import Paths


def trace(links: np.ndarray) -> Paths:
    """Follow the links from end to end. Triangles in closed rings are left out."""
    linked = links != NONE
    by_next = turned(linked, 1)
    # The entry that follows each entry: the triangle's other link, or NONE.
    onward = np.maximum(turned(links, 1), turned(links, 2))
    degree = linked[0::3].astype(np.int8) + linked[1::3] + linked[2::3]
    ends = np.flatnonzero(degree < 2)
    doors = 3 * ends + by_next[3 * ends + 1] + 2 * by_next[3 * ends + 2]

    following = onward.astype(np.int32 if len(links) < 2**31 else np.int64).data
    entries = array("q")
    append, starts = entries.append, []
    reached = bytearray(len(degree))
    for corner in doors.tolist():
        if not reached[corner // 3]:
            starts.append(len(entries))
            while corner >= 0:
                append(corner)
                corner = following[corner]
            reached[entries[-1] // 3] = True

    first = np.zeros(len(entries), bool)
    first[starts] = True
    return Paths.from_entries(np.array(entries, np.intp), first, links)


def linked_corners(links: memoryview, triangle: int) -> list[int]:
    """The corners of one triangle that face a link."""
    return [corner for corner in range(3 * triangle, 3 * triangle + 3) if links[corner] != NONE]
