"""Triangle lists for the tests of strips and cache order, and judges that share no code with us."""

import importlib.util
from functools import cache

import numpy as np
from hypothesis import strategies as st

from support.requirements import ROOT, require

MODELS = ("spot.obj", "wingnut.obj", "boot.obj")


@cache
def meshoptimizer():
    spec = importlib.util.spec_from_file_location(
        "meshoptimizer", ROOT / "scripts" / "benchmarks" / "meshoptimizer.py"
    )
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    require(module.available(), "meshoptimizer is not installed (Debian: libmeshoptimizer-dev)")
    return module


def canonical(triangles):
    """Triangles as a sorted list, each rotated to start at its least index, less degenerates."""
    rows = np.asarray(triangles).tolist()
    return sorted(min((a, b, c), (b, c, a), (c, a, b)) for a, b, c in rows if len({a, b, c}) == 3)


def draw(strip):
    """A strip's triangles as the OpenGL specification gives them, degenerates included."""
    s = strip.tolist()
    return [(s[i + i % 2], s[i + 1 - i % 2], s[i + 2]) for i in range(len(s) - 2)]


def sheet(ids, flipped=0.0, seed=0):
    """The quads between a table of vertex ids. A share of them is split the other way."""
    a, b, c, d = (v.ravel() for v in (ids[:-1, :-1], ids[:-1, 1:], ids[1:, 1:], ids[1:, :-1]))
    other = np.random.default_rng(seed).random((len(a), 1)) < flipped
    return np.where(other, np.c_[a, b, d, b, c, d], np.c_[a, b, c, a, c, d]).reshape(-1, 3)


def grid(rows, columns, flipped=0.0, wrap=(False, False), seed=0):
    """A sheet of quads; a tube or a torus if it wraps one way or both."""
    shape = (rows + (not wrap[0]), columns + (not wrap[1]))
    ids = np.arange(shape[0] * shape[1]).reshape(shape)
    return sheet(np.pad(ids, [(0, int(w)) for w in wrap], mode="wrap"), flipped, seed)


def moebius(length, width):
    ids = np.arange(length * (width + 1)).reshape(length, -1)
    return sheet(np.vstack([ids, ids[0, ::-1]]))


def fan(count, closed=False):
    rim = np.arange(count)
    return np.c_[0 * rim, rim + 1, (rim + 1) % (count + (not closed)) + 1]


def shuffled(triangles, seed=0):
    return np.random.default_rng(seed).permutation(triangles)


@cache
def read_obj(path):
    """Positions, and triangles over them: the mesh with no split."""
    rows = [line.split() for line in path.read_text().splitlines()]
    positions = [row[1:4] for row in rows if row[:1] == ["v"]]
    faces = [[int(c.split("/")[0]) - 1 for c in row[1:]] for row in rows if row[:1] == ["f"]]
    triangles = [(f[0], f[i], f[i + 1]) for f in faces for i in range(1, len(f) - 1)]
    return np.array(positions, float), np.array(triangles)


# So few vertices make degenerates, duplicates, mixed winding and crowded edges common.
soups = st.lists(st.tuples(*[st.integers(0, 7)] * 3), max_size=60).map(
    lambda rows: np.array(rows, int).reshape(-1, 3)
)


@st.composite
def damaged_surfaces(draw):
    """Sheets, tubes, tori, bands and fans, with holes, flipped faces, doubles and pinches."""
    size = st.integers(1, 9)
    wraps = st.tuples(st.booleans(), st.booleans())
    triangles = draw(
        st.builds(grid, size, size, st.sampled_from([0, 0.1, 0.5]), wraps, st.integers(0, 99))
        | st.builds(moebius, size, size)
        | st.builds(fan, st.integers(1, 50), st.booleans())
    )
    random = np.random.default_rng(draw(st.integers(0, 999)))

    def some(count):
        return random.random(count) < draw(st.sampled_from([0, 0, 0.05, 0.3]))

    ids = np.arange(triangles.max() + 1)
    triangles = np.where(some(len(ids)), random.permutation(ids), ids)[triangles]
    triangles = np.vstack([triangles, triangles[some(len(triangles))]])
    triangles = np.where(some(len(triangles))[:, None], triangles[:, ::-1], triangles)
    triangles = triangles[~some(len(triangles))]
    return random.permutation(triangles) if draw(st.booleans()) else triangles


meshes = soups | damaged_surfaces()
