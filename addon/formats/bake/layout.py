"""Choose a layout, and decide which corner of which frame each texel holds."""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from ...core.bake.coherence import follow
from ...core.bake.grid import Sizing, texels_taken
from ...core.bake.runs import strip_runs, triangle_runs
from ...core.bake.survey import Survey
from .spool import Spool, Stored


@dataclass(frozen=True, eq=False)
class Layout:
    """The runs of all frames."""

    name: str
    runs: list[list[Stored]]
    """For each frame and run, the corner of each texel."""

    @property
    def counts(self) -> np.ndarray:
        """(frames, runs per frame): the texels in each run."""
        return np.array([[run.shape[0] for run in frame] for frame in self.runs])


def lay_out(
    spool: Spool, survey: Survey, name: str, sizing: Sizing, coherent: bool
) -> Generator[float, None, Layout]:
    """The layout of this name, or for `auto` the smallest. Yields the share that is done."""
    if survey.splits and name in ("auto", "vertices"):
        return Layout("vertices", [[spool.store(survey.splits.corners)]] * len(spool))
    materials = sorted(survey.materials)
    runs: list[list[Stored]] = []
    if name != "triangles":
        separate = []
        for frame in spool:
            runs.append([spool.store(run) for run in strip_runs(frame, materials)])
            separate.append([3 * np.count_nonzero(frame.materials == m) for m in materials])
            yield len(runs) / len(spool)
        strips = Layout("strips", runs)
        # Flat-shaded triangles share no vertices, so stitching them costs more than it saves.
        saves = texels_taken(strips.counts, sizing) < texels_taken(np.array(separate), sizing)
        if saves or name == "strips":
            return strips

    runs = []
    previous = [np.empty((0, 3, 3), np.float32)] * len(materials)
    for frame in spool:
        runs.append([])
        for part, run in enumerate(triangle_runs(frame, materials)):
            if coherent and len(run):
                run = run[follow(frame.at("position", run.reshape(-1, 3)), previous[part])]
                previous[part] = frame.at("position", run.reshape(-1, 3))
            runs[-1].append(spool.store(run))
        yield len(runs) / len(spool) if name == "triangles" else 1.0
    return Layout("triangles", runs)
