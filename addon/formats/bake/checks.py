"""Check the files of a bake against its sidecar, and against the frames that they came from."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from ...core.bake.compare import NORMAL_TOLERANCE_DEGREES, Deviation, Pairing, surface_deviation
from ...core.bake.frame import Frame
from ...core.errors import InputError
from .publish import recover
from .reader import Bake
from .sidecar import SIDECAR, Sidecar, file_in, read_sidecar
from .textures import TexelReader, table_texels
from .writer import checksum


def inspect(folder: Path) -> tuple[Bake | None, tuple[str, ...]]:
    """The bake in a folder, if it can be opened, and a line for each fault found in it."""
    with suppress(OSError):
        recover(folder)
    if not os.path.lexists(folder / SIDECAR):
        why = f"it has no {SIDECAR}" if os.path.isdir(folder) else "no such folder"  # noqa: PTH112
        raise InputError(f"there is no bake in {folder}: {why}")
    try:
        sidecar = read_sidecar(folder)
        if problems := tuple(file_problems(folder, sidecar)):
            return None, problems
        bake = Bake(folder, sidecar)
        decode_all(bake)
        return bake, tuple(structure_problems(folder, bake))
    except InputError as error:
        return None, (str(error),)
    except OSError as error:
        raise InputError(f"cannot read {error.filename or folder}: {error.strerror}") from error


def file_problems(folder: Path, sidecar: Sidecar) -> Iterator[str]:
    """A line for each texture or carrier that is not as it was written."""
    for name in sidecar.data_files:
        try:
            if name not in sidecar.checksums:
                yield f"{SIDECAR} has no checksum for {name}"
            elif checksum(file_in(folder, name)) != sidecar.checksums[name].lower():
                yield f"{name} has changed since it was baked: it is damaged, or was saved again"
        except InputError as error:
            yield str(error)
        except OSError as error:
            yield f"cannot read {name}: {error.strerror}"


def structure_problems(folder: Path, bake: Bake) -> Iterator[str]:
    """A line for each way in which the sidecar contradicts the files."""
    sidecar, carrier = bake.sidecar, bake.carrier
    expected = table_texels(sidecar.grid)
    width, height = sidecar.table_size
    table = TexelReader(file_in(folder, sidecar.table_file), width, height, "png8")
    if len(expected) > width * height or (table.read(0, len(expected)) != expected).any():
        yield f"{sidecar.table_file} and {SIDECAR} disagree on the frame table"
    if np.bincount(carrier.parts).tolist() != [part.triangles for part in sidecar.parts]:
        yield f"{sidecar.glb_file} and {SIDECAR} disagree on the carrier's triangles"
    if sidecar.grid.stride != sidecar.grid.runs[..., 1].max():
        yield f"{SIDECAR} has a stride that is not its longest run"

    # The carrier may be wider than the animation, but only evenly on both sides.
    bounds = np.stack([carrier.positions.min(axis=0), carrier.positions.max(axis=0)])
    below, above = sidecar.bounds[0] - bounds[0], bounds[1] - sidecar.bounds[1]
    slack = 1e-6 * np.abs(bounds).max()
    if min(below.min(), above.min()) < -slack or np.abs(below - above).max() > slack:
        yield f"{sidecar.glb_file} and {SIDECAR} disagree on the bounds"


def decode_all(bake: Bake) -> None:
    """Decode every channel of every frame. Raises an InputError at the first fault."""
    for frame in range(bake.sidecar.frame_count):
        for key, channel in bake.sidecar.channels.items():
            if not np.isfinite(bake.texels(frame, key)).all():
                raise InputError(f"{channel.files[0]} has values that are not numbers")


class Comparison:
    """Compares the frames of a source, in order, with those decoded from a bake."""

    def __init__(self, bake: Bake) -> None:
        self.deviation = Deviation()
        self._bake = bake
        self._index = 0
        self._pairing: Pairing | None = None
        self._topology = b""

    def add(self, frame: Frame) -> str | None:
        """Take the next frame. Returns a line that says how it differs, if it does."""
        sidecar, index = self._bake.sidecar, self._index
        self._index += 1
        name = f"frame {sidecar.source.frames[index]}"
        if len(frame.triangles) != sidecar.source.triangles[index]:
            baked = sidecar.source.triangles[index]
            return f"{name} has {len(frame.triangles):,} triangles, but the bake has {baked:,}"

        codec = sidecar.channels["position"].codec
        positions, normals = self._bake.texels(index), self._bake.texels(index, "normal")
        if sidecar.layout == "vertices":
            if index == 0:
                self._pairing = Pairing.of(frame, self._triangles(index), len(positions))
                self._topology = frame.topology
            if self._pairing is None or frame.topology != self._topology:
                return f"{name} has other faces than the bake"
            found = self._pairing.deviation(frame, positions, normals)
        else:
            found = surface_deviation(frame, positions, normals, self._triangles(index), codec)
        self.deviation |= found

        if found.unmatched:
            return f"{name} differs from the bake in {found.unmatched:,} triangles"
        if not found.position <= codec.tolerance:
            return f"{name} is up to {found.position:.3g} away from the bake"
        if not found.normal_degrees <= NORMAL_TOLERANCE_DEGREES:
            return f"{name} has normals up to {found.normal_degrees:.1f} degrees off the bake's"
        return None

    def _triangles(self, index: int) -> np.ndarray:
        """(T, 3): the carrier's triangles, as texels of this frame."""
        return self._bake.texel_of_vertex(index).take(self._bake.carrier.triangles)
