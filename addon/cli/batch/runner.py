"""Running the jobs that need it."""

from collections.abc import Sequence
from dataclasses import replace

from ..trace import DONE, FAILED, Result
from .job import Ended, Job
from .pools import Pool
from .progress import BatchProgress
from .records import Records


def run_jobs(jobs: Sequence[Job], pool: Pool, records: Records, force: bool) -> list[Ended]:
    """How each job ended, in the order given. A job runs after the one that writes its input."""
    ended: dict[Job, Ended] = {}
    progress = BatchProgress(len(jobs), pool)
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
        for job, result in pool.run(due, progress.idle):
            if result.status == DONE and (problem := records.note_result(job, result)):
                warning = f"a rerun will do it again: {problem}"
                result = replace(result, warnings=[*result.warnings, warning])
            ended[job] = progress.report(
                Ended(job, "done" if result.status == DONE else "failed", result)
            )
    return [ended[job] for job in jobs]
