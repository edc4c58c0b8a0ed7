"""A verification as a job."""

from api.server.callers import Caller
from api.server.jobs import JobResult, Work
from domain.core.progress import Progress
from operations.audit import reprice as repricing
from operations.audit import verify
from operations.ledger.workers import Workers
from store.hashes import Head


def verify_work(caller: Caller, *, head: Head | None = None, reprice: bool = False) -> Work:
    def work(progress: Progress) -> JobResult:
        with Workers(caller.ledger, 1) as workers, caller.ledger.reading() as books:
            present = verify.verify(books, head=head, progress=progress)
            notes = repricing.reprice(books, workers, progress=progress).notes if reprice else []
        return JobResult([*notes, verify.sound(present)], facts={"position": present.position, "head": str(present)})

    return work
