"""Write the textures of a bake, frame by frame."""

import hashlib
from collections.abc import Generator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...core.bake.encoding import COARSE_ENCODING, ENCODINGS, Codec
from ...core.bake.frame import Frame
from ...core.bake.join import filled_layer
from .layout import Layout
from .sidecar import Channel, Sidecar
from .spool import Spool
from .textures import TexelWriter, file_names, table_texels


@dataclass(frozen=True)
class Feed:
    """A channel, and the components of a layer that go into it."""

    channel: Channel
    layer: str
    layer_components: int
    first_component: int

    def values(self, frame: Frame, corners: np.ndarray) -> np.ndarray:
        """(N, components) at these corners."""
        per_corner = self.layer in frame.layers and frame.layers[self.layer].per_corner
        values = filled_layer(frame, self.layer, self.layer_components, per_corner)
        rows = corners if per_corner else frame.corner_vertex.take(corners)
        return values.take(rows, axis=0)[:, self.first_component :]


def feeds_for(ranges: Mapping[str, np.ndarray], encoding: str) -> dict[str, Feed]:
    """The channels, by their keys, for layers of these (2, K) ranges."""
    feeds = {}
    attributes = [layer for layer in ranges if layer.startswith("attribute:")]
    for layer, (low, high) in ranges.items():
        attribute = layer.partition(":")[2]
        name = f"attribute_{attributes.index(layer)}" if attribute else layer
        for first in range(0, len(low), 3):
            key = name if first == 0 else "alpha" if name == "color" else f"{name}_w"
            own = COARSE_ENCODING[encoding] if key in ("normal", "alpha") else encoding
            codec = Codec.spanning(own, low[first : first + 3], high[first : first + 3])
            channel = Channel(codec, file_names(key, own), attribute)
            feeds[key] = Feed(channel, layer, len(low), first)
    return feeds


def texel_bytes(channels: Sequence[Channel]) -> int:
    """The GPU memory of one texel, over all these channels."""
    return sum(ENCODINGS[channel.codec.encoding].texel_bytes for channel in channels)


def write_textures(
    folder: Path, sidecar: Sidecar, spool: Spool, layout: Layout, feeds: Mapping[str, Feed]
) -> Generator[float, None, None]:
    """Write every texture that the sidecar names. Yields the share that is done."""
    grid = sidecar.grid
    with ExitStack() as files:

        def writer(name: str, size: tuple[int, int], encoding: str) -> TexelWriter:
            return TexelWriter(files.enter_context((folder / name).open("wb")), *size, encoding)

        table = writer(sidecar.table_file, sidecar.table_size, "png8")
        table.put(0, table_texels(grid))
        table.finish()

        size = grid.width, grid.height
        writers = {
            key: [writer(name, size, channel.codec.encoding) for name in channel.files]
            for key, channel in sidecar.channels.items()
        }
        for index, frame in enumerate(spool):
            for stored, (first, _) in zip(layout.runs[index], grid.runs[index], strict=True):
                corners = spool.load(stored)
                for key, feed in feeds.items():
                    codec = feed.channel.codec
                    values = feed.values(frame, corners) if len(corners) else _spare(codec)
                    for texture, pixels in zip(writers[key], codec.encode(values), strict=True):
                        texture.put(int(first), pixels)
            yield (index + 1) / len(spool)
        for textures in writers.values():
            for texture in textures:
                texture.finish()


def checksum(path: Path) -> str:
    """A file's SHA-256, in hex."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _spare(codec: Codec) -> np.ndarray:
    """The one texel of a run with nothing to show."""
    return np.array([codec.offset])
