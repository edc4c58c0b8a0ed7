"""Another system's charges against ours: the upload, and the differences."""

from typing import Literal

from fastapi import APIRouter, Request, Response, UploadFile
from fastapi.responses import RedirectResponse

from api.console.moment import Asked, url
from api.console.pages.jobs import job_named
from api.console.rendering import page
from api.console.tables import filtered, table
from api.server.downloads import rows_download
from api.server.uploads import file_name
from api.server.work import MayCompare, comparison
from domain.core.messages import NotFound, say
from formats.tables.rows import Rows

router = APIRouter()


@router.get("/audit/compare")
def compare_page(
    request: Request, caller: MayCompare, job: str = "", format: Literal["csv", "xlsx"] | None = None
) -> Response:
    found, differences = job_named(caller, job) if job else None, None
    if found and found.kind != "compare":
        raise NotFound(say("There is no such job."))
    if found and found.tables:
        [listing] = found.tables
        rows = Rows(listing.columns, listing.rows, totals=listing.totals)
        if format:
            return rows_download("differences", filtered(request, rows), format, caller.voice, for_excel=True)
        differences = table(request, rows)
    return page(request, "audit_compare.html", job=found, differences=differences)


@router.post("/audit/compare")
def compare(
    request: Request, caller: MayCompare, question: Asked, file: UploadFile, map: UploadFile | None = None
) -> Response:
    with comparison(caller, file, map, question) as work:
        job = caller.start("compare", work, subject=file_name(file.filename))
    return RedirectResponse(url(request, "audit", "compare", job=job.id), 303)
