"""The system's meshoptimizer through ctypes (on Debian: libmeshoptimizer-dev), as a peer."""

import ctypes
import ctypes.util
from functools import cache

import numpy as np

_SIZE, _UINT = ctypes.c_size_t, ctypes.c_uint
_INDICES = np.ctypeslib.ndpointer(np.uint32, flags="C_CONTIGUOUS")


class CacheStatistics(ctypes.Structure):
    """meshopt_VertexCacheStatistics."""

    _fields_ = (
        ("vertices_transformed", _UINT),
        ("warps_executed", _UINT),
        ("acmr", ctypes.c_float),
        ("atvr", ctypes.c_float),
    )


_SIGNATURES = {
    "optimizeVertexCache": (None, [_INDICES, _INDICES, _SIZE, _SIZE]),
    "optimizeVertexCacheStrip": (None, [_INDICES, _INDICES, _SIZE, _SIZE]),
    "optimizeVertexCacheFifo": (None, [_INDICES, _INDICES, _SIZE, _SIZE, _UINT]),
    "analyzeVertexCache": (CacheStatistics, [_INDICES, _SIZE, _SIZE, _UINT, _UINT, _UINT]),
    "stripify": (_SIZE, [_INDICES, _INDICES, _SIZE, _SIZE, _UINT]),
    "unstripify": (_SIZE, [_INDICES, _INDICES, _SIZE, _UINT]),
}


def available() -> bool:
    """Whether the library is installed."""
    return ctypes.util.find_library("meshoptimizer") is not None


@cache
def _library() -> ctypes.CDLL:
    path = ctypes.util.find_library("meshoptimizer")
    if path is None:
        raise OSError("meshoptimizer is not installed (on Debian: libmeshoptimizer-dev)")
    library = ctypes.CDLL(path)
    for name, (result, arguments) in _SIGNATURES.items():
        function = getattr(library, f"meshopt_{name}")
        function.restype, function.argtypes = result, arguments
    return library


def _buffer(triangles: np.ndarray) -> tuple[np.ndarray, int, int]:
    """The three arguments by which the library takes an index buffer."""
    indices = np.ascontiguousarray(triangles, np.uint32)
    return indices, indices.size, int(indices.max(initial=0)) + 1


def optimize(triangles: np.ndarray) -> np.ndarray:
    """(T, 3) triangles in the order of the general optimiser."""
    ordered = np.empty(triangles.shape, np.uint32)
    _library().meshopt_optimizeVertexCache(ordered, *_buffer(triangles))
    return ordered


def optimize_fifo(triangles: np.ndarray, cache_size: int = 16) -> np.ndarray:
    """(T, 3) triangles in the order of the optimiser for FIFO caches."""
    ordered = np.empty(triangles.shape, np.uint32)
    _library().meshopt_optimizeVertexCacheFifo(ordered, *_buffer(triangles), cache_size)
    return ordered


def analyze(triangles: np.ndarray, cache_size: int = 16) -> CacheStatistics:
    """The misses of a plain FIFO cache."""
    return _library().meshopt_analyzeVertexCache(*_buffer(triangles), cache_size, 0, 0)


def stitched(triangles: np.ndarray) -> np.ndarray:
    """One strip joined by degenerates, made as the manual advises for the fewest indices."""
    ordered = np.empty(triangles.shape, np.uint32)
    _library().meshopt_optimizeVertexCacheStrip(ordered, *_buffer(triangles))
    # meshopt_stripifyBound is five a triangle; a parity fix can make it six.
    strip = np.empty(6 * len(triangles), np.uint32)
    return strip[: _library().meshopt_stripify(strip, *_buffer(ordered), 0)]


def unstripify(strip: np.ndarray, restart_index: int = 0) -> np.ndarray:
    """The (T, 3) triangles of a strip. A `restart_index` of 0 means none."""
    triangles = np.empty((len(strip), 3), np.uint32)
    indices = np.ascontiguousarray(strip, np.uint32)
    count = _library().meshopt_unstripify(triangles, indices, len(indices), restart_index)
    return triangles[: count // 3]
