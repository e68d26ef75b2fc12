"""One command on one file, and how it ended."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ..trace import Result


@dataclass(frozen=True)
class Job:
    entry: int  # which [[job]] of the file it comes from, from 1; a pattern gives several jobs
    command: str
    file: Path
    out: Path | None
    writes: tuple[Path, ...]  # `out`, the file that comes with it, and a report
    argv: tuple[str, ...]  # its command line, with full paths
    label: str  # for people: "bake sims/splash.abc"
    after: "Job | None" = None  # the job that writes its input

    @property
    def stage(self) -> int:
        return self.after.stage + 1 if self.after else 0


@dataclass(frozen=True)
class Ended:
    job: Job
    status: Literal["done", "skipped", "failed"]
    result: Result
