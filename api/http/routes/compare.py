"""Another system's charges against ours."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from typing import Annotated

from fastapi import File, Response, UploadFile

from api.http.models import AsOf, Body, KnownAt
from api.http.routes.jobs import AS_A_JOB, AsJob
from api.http.routing import router_for
from api.server import uploads
from api.server.callers import Caller, Reader
from api.server.jobs import JobResult, Plain, Work
from domain.core.messages import Refused, say
from domain.core.progress import Progress
from formats.tables.sources import Source
from operations.whatif import compare as comparing
from projections.books.view import Question, View

MAX_KEPT_DIFFERENCES = 20_000
"""A job's result is stored and sent in one piece."""

router = router_for("reports")


class TheirCharges(Body):
    file: UploadFile
    """CSV or xlsx, with `contract_id`, `month` and `amount_yen`."""
    map: UploadFile | None = None
    """A TOML file that says which of our columns each heading stands for."""


@router.post("/comparisons", summary="Hold another system's charges against what the terms give", **AS_A_JOB)
def compare(
    caller: Reader, form: Annotated[TheirCharges, File()], job: AsJob, as_of: AsOf = None, known_at: KnownAt = None
) -> Response:
    """It changes nothing. The job's table lists the differences, theirs less ours, and its `facts` hold the totals."""
    with comparison(caller, form.file, form.map, Question(as_of=as_of, known_at=known_at)) as work:
        return job.answer(caller, "compare", work, subject=uploads.file_name(form.file.filename))


@contextmanager
def comparison(caller: Caller, file: UploadFile, map: UploadFile | None, question: Question) -> Iterator[Work]:
    """The work, to be started inside the block. The upload's copy goes when it ends, or if it never starts."""
    column_map = uploads.uploaded_map(map) if map and map.filename else None
    path, name = uploads.saved_upload(file), uploads.file_name(file.filename)

    def work(progress: Progress) -> JobResult:
        try:
            source = replace(Source.open(path, name), column_map=column_map)
            with caller.ledger.reading() as books:
                return _result(View.of(books, question), source, progress)
        finally:
            path.unlink(missing_ok=True)

    try:
        yield work
    except Refused:
        path.unlink()
        raise


def _result(view: View, source: Source, progress: Progress) -> JobResult:
    with comparing.compare(view, source, progress=progress) as (rows, totals):
        kept = list(islice(rows.rows, MAX_KEPT_DIFFERENCES))
        deque(rows.rows, maxlen=0)  # The totals count the rest too.
    messages, count = list(rows.notes), totals.over + totals.under + totals.unpriced
    if count > len(kept):
        messages.append(
            say("Only the first {count:,} rows are kept here. `kaitori compare` lists all.", count=len(kept))
        )
    figures: dict[str, Plain] = {
        "contracts": totals.contracts,
        "differences": count,
        "over_yen": totals.over_yen,
        "under_yen": totals.under_yen,
        "unpriced": totals.unpriced,
    }
    return JobResult(messages, [replace(rows, rows=kept)], figures)
