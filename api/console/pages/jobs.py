"""A job's progress, and then its result."""

from fastapi import APIRouter, Request, Response

from api.console.rendering import page
from api.console.tables import tables_of
from api.server.callers import Anyone

router = APIRouter()


@router.get("/jobs/{id}")
def job_page(request: Request, caller: Anyone, id: str) -> Response:
    job = caller.job(id)
    return page(request, "job.html", job=job, tables=tables_of(request, job))
