"""Running the jobs that need it, and saying how far the batch is."""

import statistics
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace

from ..trace import DONE, FAILED, Result
from .job import Ended, Job
from .pools import Pool
from .records import Records


def run_jobs(jobs: Sequence[Job], pool: Pool, records: Records, force: bool) -> list[Ended]:
    """How each job ended, in the order given. A job runs after the one that writes its input."""
    ended: dict[Job, Ended] = {}
    progress = _Progress(len(jobs), pool.workers)
    for stage in range(max(job.stage for job in jobs) + 1):
        due = []
        for job in [job for job in jobs if job.stage == stage]:
            if job.after and ended[job.after].status == "failed":
                reason = f"it needs the output of job {job.after.entry}, which failed"
                ended[job] = progress.report(Ended(job, "failed", Result(FAILED, [reason])))
            elif not force and (earlier := records.earlier_result(job)):
                ended[job] = progress.report(Ended(job, "skipped", earlier))
            else:
                records.note_start(job)
                due.append(job)
        progress.start(len(due))
        for job, result in pool.run(due):
            if result.status == DONE and (problem := records.note_result(job, result)):
                warning = f"a rerun will do it again: {problem}"
                result = replace(result, warnings=[*result.warnings, warning])
            ended[job] = progress.report(
                Ended(job, "done" if result.status == DONE else "failed", result)
            )
    return [ended[job] for job in jobs]


def _duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


class _Progress:
    """A line on standard error for each job that ends, which reads as well in a log."""

    def __init__(self, total: int, workers: Callable[[], int]) -> None:
        self._total, self._workers, self._ended = total, workers, 0
        self._seconds: list[float] = []  # of the jobs that did their work

    def start(self, count: int) -> None:
        if count:
            self._say(f"Running {count} of {self._total} jobs" if self._total > 1 else "Running")

    def report(self, end: Ended) -> Ended:
        self._ended += 1
        if end.status == "skipped":
            return end
        if end.status == "done":
            self._seconds.append(end.result.seconds)
        line = f"[{self._ended}/{self._total}] {end.status} {end.job.label}"
        if (left := self._total - self._ended) and self._seconds:
            seconds = statistics.fmean(self._seconds) * left / max(1, min(left, self._workers()))
            line += f"; about {_duration(seconds)} left"
        self._say(line)
        return end

    @staticmethod
    def _say(line: str) -> None:
        print(line, file=sys.stderr, flush=True)
