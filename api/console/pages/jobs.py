"""A job's progress, and then its result."""

from fastapi import APIRouter, Request, Response

from api.console.rendering import page
from api.console.tables import Table, table
from api.http.callers import Caller, Reader
from domain.messages import NotFound, say
from kaitori.formats.rows import Rows
from kaitori.jobs import Job

WAIT_SECONDS = 1.5
"""Most jobs end sooner, and then no page of progress is seen."""

router = APIRouter()


@router.get("/jobs/{id}")
def job_page(request: Request, caller: Reader, id: str) -> Response:
    job = job_named(caller, id)
    return page(request, "job.html", job=job, tables=tables_of(request, job))


def job_named(caller: Caller, id: str) -> Job:
    if id.isprintable() and (job := caller.site.jobs.get(id, wait_seconds=WAIT_SECONDS)):
        return job
    raise NotFound(say("There is no such job."))


def tables_of(request: Request, job: Job) -> list[tuple[str | None, Table]]:
    return [
        (each.title, table(request, Rows(each.columns, each.rows, totals=each.totals), name=f"t{number}"))
        for number, each in enumerate(job.tables)
    ]
