"""A job, as much of it as the caller may see."""

from api.server.callers import Caller
from api.server.jobs import Job
from domain.core.messages import NotFound, say
from operations import lookups
from operations.users.server_state import reading_jobs


def job_for(caller: Caller, id: str, *, wait_seconds: float) -> Job:
    """Its faults quote the file, which may hold account numbers."""
    reading_jobs.check(caller.ledger)
    if not (id.isprintable() and (job := caller.site.jobs.get(id, wait_seconds=wait_seconds))):
        raise NotFound(say("There is no such job."))
    may_see = job.user == caller.user.name or lookups.account_numbers.allows(caller.user)
    return job if may_see else job.model_copy(update={"faults": []})
