"""A carrier vertex's address, kept in a UV map in a form that importers cannot spoil."""

import numpy as np

# Half floats hold whole numbers up to 2048, and halves up to 1024.
COLUMNS = 2048
HALF_FLOAT_ADDRESSES = COLUMNS * 1024


def to_uv(addresses: np.ndarray) -> np.ndarray:
    """(N, 2) float32. V is measured from 0.5, so that a flip only changes its sign."""
    rows, columns = np.divmod(addresses, COLUMNS)
    return np.stack([columns, rows + 0.5], axis=1).astype(np.float32)


def from_uv(uv: np.ndarray) -> np.ndarray:
    """(N,) int64 addresses of (N, 2) UVs, flipped or not."""
    columns, rows = np.rint(uv[:, 0]), np.rint(np.abs(uv[:, 1] - 0.5))
    return columns.astype(np.int64) + COLUMNS * rows.astype(np.int64)
