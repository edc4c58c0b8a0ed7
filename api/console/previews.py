"""A job that can be tried first. The page of its dry run has a button that commits just what it shows."""

from collections.abc import Callable
from typing import Annotated

from fastapi import Depends

from api.console.forms import Flag, Text
from api.server.callers import Anyone
from api.server.jobs import Job, JobResult, Plain
from domain.core.progress import Progress
from operations.ledger.effects import SHOWN_AGAIN, EffectChanged
from operations.ledger.operation import DRY_RUN


class Trial:
    def __init__(self, caller: Anyone, dry_run: Flag = False, expect: Text = "") -> None:
        self.caller = caller
        self.dry_run = dry_run
        caller.preview.expected = expect or None

    def start(self, kind: str, work: Callable[[Progress, bool], JobResult], subject: str = "", **typed: Plain) -> Job:
        """`work` is told whether it is a dry run. A dry run's facts are the fields of the form that commits it."""

        def run(progress: Progress) -> JobResult:
            if not self.dry_run:
                try:
                    return work(progress, False)
                except EffectChanged:
                    pass
            tried, warnings = work(progress, True), [] if self.dry_run else [SHOWN_AGAIN]
            messages = [*warnings, *(each for each in tried.messages if each != DRY_RUN), DRY_RUN]
            return JobResult(
                messages, tried.tables, {**typed, "expect": self.caller.preview.token}, warnings + tried.warnings
            )

        return self.caller.start(kind, run, subject=subject)


MayBeTried = Annotated[Trial, Depends()]
