"""A verification as a job."""

from api.server.callers import Caller
from api.server.jobs import JobResult, Work
from domain.core.progress import Progress
from operations.audit.verify import verify
from store.hashes import Head


def verify_work(caller: Caller, *, head: Head | None = None, reprice: bool = False) -> Work:
    verify.check(caller.ledger)

    def work(progress: Progress) -> JobResult:
        present, messages = verify(caller.ledger, head=head, reprice=reprice, progress=progress)
        return JobResult(messages, facts={"position": present.position, "head": str(present)})

    return work
