"""The first pass of a bake: evaluate the frames once, and put them by."""

from collections.abc import Collection, Generator
from contextlib import closing
from dataclasses import dataclass, field, replace

import numpy as np

from ...core.bake.frame import Frame
from ...core.bake.grid import Sizing, too_large
from ...core.bake.loops import loop_length
from ...core.bake.survey import Survey
from ...core.errors import InputError
from ...formats.bake import Clip
from ...formats.bake.spool import Spool
from ...formats.bake.writer import feeds_for, texel_bytes
from ...options.bake import BakeOptions
from ...scene.bake.carrier import MAX_UV_MAPS
from ...scene.bake.meshes import UV_MAP
from ...scene.bake.source import Source

# What the strips of a smooth surface take, for the advice given when a bake is refused early.
_USUAL_STRIP_TEXELS = 1.25


@dataclass
class Recording:
    """The frames of a source, and what they add up to."""

    source: Source
    options: BakeOptions
    spool: Spool
    survey: Survey = field(default_factory=Survey)
    uv_maps: list[np.ndarray] = field(default_factory=list)
    """Those of the first frame, (C, 2) each."""
    uvs_move: bool = False

    def record(
        self, only: Collection[int] | None = None
    ) -> Generator[tuple[float, str], None, None]:
        """Take all frames, or `only` some. Yields the share that is done, and a label."""
        total = len(self.source.numbers)
        least_texels = 0
        reader, sizing = self.source.reader, self.sizing()
        reader.wants_uv_maps = True
        with closing(self.source.frames(only)) as frames:
            for number, frame in frames:
                if frame is not None:
                    self._add(frame, number)
                    least_texels += self._least_texels(frame)
                    if only is None:
                        self._check_room(least_texels, total, sizing)
                    # After the first frame, UV maps are read now and then, to see if they move.
                    reader.wants_uv_maps = len(self.spool).bit_count() == 1
                doing = "Simulating" if frame is None else "Reading"
                yield len(self.spool) / total, f"{doing} frame {number}"
        if not any(self.survey.triangles):
            raise InputError(f"nothing to bake: {self.source.name} has no faces in these frames")

    def check_channels(self) -> None:
        """Refuse a channel that no frame has anything for."""
        options, needed = self.options, {}
        if options.uv:
            needed["uv"] = "UV map"
        if options.color:
            needed["color"] = "colour attribute"
        if options.velocity == "attribute":
            needed["velocity"] = "vector attribute 'velocity'"
        needed |= {f"attribute:{name}": f"attribute {name!r}" for name in options.attributes}
        for layer, what in needed.items():
            if layer not in self.survey.ranges:
                raise InputError(f"{self.source.name} has no {what} to bake")

    def ranges(self) -> dict[str, np.ndarray]:
        """(2, K) for every layer that the options ask for, in the order of their channels."""
        options = self.options
        asked = {
            "position": 3,
            "normal": 3,
            "velocity": 3 * (options.velocity != "none"),
            "uv": 2 * options.uv,
            "color": 4 * options.color,
            "thickness": 1 * options.thickness,
        } | {f"attribute:{name}": 1 for name in options.attributes}
        return {
            name: self.survey.range_of(name) if name in self.survey.ranges else np.zeros((2, size))
            for name, size in asked.items()
            if size
        }

    def sizing(self) -> Sizing:
        options = self.options
        channels = [feed.channel for feed in feeds_for(self.ranges(), options.encoding).values()]
        return Sizing(options.max_size, options.power_of_two, options.rows, texel_bytes(channels))

    def clips(self) -> tuple[Clip, ...]:
        """The takes of a whole recording as clips, with their loop flags."""
        clips, first = [], 0
        for take in self.source.takes:
            count = len(take.frames)
            length = None
            if count > 1:
                ends = [self.spool[first + index] for index in (0, 1, count - 2, count - 1)]
                length = loop_length((ends[0], ends[1]), (ends[2], ends[3]), count)
            seamless = length is not None or take.cyclic
            loop = {"auto": seamless, "all": True, "none": False}[self.options.loop]
            clips.append(Clip(take.name, first, count, length or count, loop))
            first += count
        return tuple(clips)

    def reason(self, layout: str) -> str:
        """Why the bake has this layout."""
        if self.options.layout != "auto":
            return "it was asked for"
        if layout == "vertices":
            return "the topology never changes"
        changes = "the topology changes"
        return changes if layout == "strips" else f"{changes}, and strips would be larger"

    def _add(self, frame: Frame, number: int) -> None:
        names = [f"{UV_MAP}{index}" for index in range(MAX_UV_MAPS)]
        uv_maps = [frame.layers[name].values for name in names if name in frame.layers]
        layers = {name: v for name, v in frame.layers.items() if not name.startswith(UV_MAP)}
        frame = replace(frame, layers=layers)
        if not len(self.spool):
            uv_maps = self.uv_maps = [np.nan_to_num(uv, posinf=0, neginf=0) for uv in uv_maps]
        self.survey.add(frame, number, uv_maps)
        if self.survey.splits is None and self.options.layout == "vertices":
            raise InputError(
                f"the topology changes at frame {number}, which the vertices layout cannot hold: "
                "use auto, strips or triangles"
            )
        if self.survey.splits and not self.uvs_move:
            self.uvs_move = not all(map(np.array_equal, uv_maps, self.uv_maps))
        self.spool.append(frame)

    def _least_texels(self, frame: Frame) -> int:
        """The fewest texels that this frame can take, whatever frames follow it."""
        if self.options.layout == "triangles":
            return 3 * len(frame.triangles)
        if self.survey.splits and self.options.layout != "strips":
            return len(frame.positions)
        return len(frame.triangles)

    def _check_room(self, least_texels: int, total: int, sizing: Sizing) -> None:
        """Refuse as soon as the bake is sure not to fit, not after its last frame."""
        splits, layout = self.survey.splits, self.options.layout
        if splits and layout == "vertices":
            least_texels = total * len(splits.corners)
        if least_texels <= sizing.capacity:
            return
        if splits and layout in ("auto", "vertices"):
            counts = np.full(total, len(splits.corners))
        else:
            seen = np.array(self.survey.triangles)
            seen = seen * (3 if layout == "triangles" else _USUAL_STRIP_TEXELS)
            counts = np.concatenate([seen, np.full(total - len(seen), seen[-1])])
        raise too_large(counts.astype(np.int64)[:, None], sizing, projected=True)
