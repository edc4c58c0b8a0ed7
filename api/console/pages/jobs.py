"""A job's progress, and then its result."""

from decimal import Decimal

from fastapi import APIRouter, Request, Response

from api.console.rendering import page
from api.console.tables import PageTable, table
from api.server.callers import Anyone, Caller
from api.server.job_lookup import job_for
from api.server.jobs import Job, Listing
from formats.tables.rows import Rows

WAIT_SECONDS = 1.5
"""Most jobs end sooner, and then no page of progress is seen."""

router = APIRouter()


@router.get("/jobs/{id}")
def job_page(request: Request, caller: Anyone, id: str) -> Response:
    job = job_named(caller, id)
    return page(request, "job.html", job=job, tables=tables_of(request, job))


def job_named(caller: Caller, id: str) -> Job:
    return job_for(caller, id, wait_seconds=WAIT_SECONDS)


def tables_of(request: Request, job: Job) -> list[tuple[str | None, PageTable]]:
    return [(each.title, table(request, _rows(each), name=f"t{number}")) for number, each in enumerate(job.tables)]


def _rows(listing: Listing) -> Rows:
    """A job keeps a decimal as text. In a column that is added up, it is a figure again."""
    added = [column in listing.totals for column in listing.columns]
    rows = (
        [Decimal(cell) if adds and isinstance(cell, str) else cell for adds, cell in zip(added, row, strict=True)]
        for row in listing.rows
    )
    return Rows(listing.columns, rows, totals=listing.totals)
