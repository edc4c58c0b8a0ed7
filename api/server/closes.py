"""A close as a job."""

from datetime import date
from typing import Annotated

from api.server.callers import Caller, allowed
from api.server.jobs import JobResult, Plain, Work
from domain.core.days import Month
from domain.core.progress import Progress
from operations.close.close import close

MayClose = Annotated[Caller, allowed(close)]


def close_work(caller: Caller, until: Month | date, *, dry_run: bool, accrue: bool = False) -> Work:
    def work(progress: Progress) -> JobResult:
        summary = close(caller.ledger, until, dry_run=dry_run, accrue=accrue, progress=progress)
        figures: dict[str, Plain] = {
            "closes": len(summary.closed),
            "open_exceptions": summary.open_exceptions.total(),
            "dry_run": dry_run,
        }
        return JobResult(summary.messages, [summary.rows] if summary.closed else [], figures)

    return work
