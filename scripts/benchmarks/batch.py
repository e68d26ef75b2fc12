"""Batch: two workers against one, a rerun, and what supervision costs. Needs an idle machine."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from .harness import DATA, Figure, seconds

BAKES = 8
_COMMAND = [sys.executable, "-m", "vertexkit"]
_UNSUPERVISED = [
    sys.executable,
    "-c",
    "import sys; from vertexkit.cli import program; program.exit_now(program.main(sys.argv[1:]))",
]


def run() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as scratch:
        jobs = _job_file(Path(scratch), BAKES)
        one, two = (_seconds(*_COMMAND, "batch", jobs, "--force", f"--workers={n}") for n in (1, 2))
        yield Figure(
            f"Batch of {BAKES} liquid bakes: speed of two workers over one",
            one / two,
            f"{one:.1f} s and {two:.1f} s",
            at_least=1.7,
        )
        rerun = _seconds(*_COMMAND, "batch", jobs, repeats=3)
        yield Figure("Rerun with nothing changed, over the run", rerun / two, f"{rerun:.2f} s")

        few, many = (
            _seconds(*_COMMAND, "batch", _job_file(Path(scratch), n), "--print-commands", repeats=3)
            for n in (200, 2000)
        )
        detail = f"{few:.2f} s for 200 and {many:.2f} s for 2,000"
        yield Figure("Checking ten times the jobs: growth in time", many / few, detail, at_most=12)

    count = ("count", DATA / "models" / "spot.obj")
    watched, alone = (_seconds(*start, *count, repeats=5) for start in (_COMMAND, _UNSUPERVISED))
    detail = f"{watched:.2f} s and {alone:.2f} s to count spot.obj"
    yield Figure("A supervised command over one in a single process", watched / alone, detail)


def _job_file(folder: Path, count: int) -> Path:
    file = json.dumps(str(DATA / "liquid.abc"), ensure_ascii=False)
    tables = (f'[[job]]\ncommand = "bake"\nfile = {file}\nout = "{n}"\n' for n in range(count))
    path = folder / f"{count}.toml"
    path.write_text("".join(tables), "utf-8")
    return path


def _seconds(*command: str | Path, repeats: int = 1) -> float:
    return seconds(lambda: subprocess.run(command, check=True, capture_output=True), repeats)
