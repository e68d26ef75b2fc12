"""Whatever goes in, strips draw exactly its triangles."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vertexkit.core import strips

RESTART = 0xFFFF


def canonical(triangles):
    """Triangles as a sorted list, each rotated to start at its least index, less degenerates."""
    rows = np.asarray(triangles).tolist()
    return sorted(min((a, b, c), (b, c, a), (c, a, b)) for a, b, c in rows if len({a, b, c}) == 3)


def draw(strip):
    """A strip's triangles as the OpenGL specification gives them, degenerates included."""
    s = strip.tolist()
    return [(s[i + i % 2], s[i + 1 - i % 2], s[i + 2]) for i in range(len(s) - 2)]


soups = st.lists(st.tuples(*[st.integers(0, 7)] * 3), max_size=60)


@pytest.mark.parametrize("method", strips.METHODS)
@settings(derandomize=True, deadline=None, max_examples=150)
@given(soups, st.booleans(), st.none() | st.integers(3, 12), st.booleans())
def test_every_form_draws_the_input(method, triangles, swaps, max_length, lone_to_list):
    result = strips.stripify(
        triangles,
        method,
        positions=np.random.default_rng(0).random((8, 3)),
        swaps=swaps,
        max_length=max_length,
        lone_to_list=lone_to_list,
    )
    loose, expected = result.loose.tolist(), canonical(triangles)
    assert canonical(draw(result.stitched()) + loose) == expected
    assert canonical([t for s in result.separate() for t in draw(s)] + loose) == expected
    restarted = strips.unstripify(result.with_restart(RESTART), RESTART)
    assert canonical(restarted.tolist() + loose) == expected
    assert result.triangle_count == len(expected)
    assert swaps or result.swaps == 0
    assert max_length is None or all(len(s) <= max_length for s in result.separate())
