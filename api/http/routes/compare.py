"""Another system's charges against ours."""

from typing import Annotated

from fastapi import File, Response, UploadFile

from api.http.models import AsOf, Body, KnownAt
from api.http.routes.jobs import AS_A_JOB, AsJob
from api.http.routing import router_for
from api.server import uploads
from api.server.work import MayCompare, comparison
from projections.books.view import Question

router = router_for("reports")


class TheirCharges(Body):
    file: UploadFile
    """CSV or xlsx, with `contract_id`, `month` and `amount_yen`."""
    map: UploadFile | None = None
    """A TOML file that says which of our columns each heading stands for."""


@router.post("/comparisons", summary="Hold another system's charges against what the terms give", **AS_A_JOB)
def compare(
    caller: MayCompare, form: Annotated[TheirCharges, File()], job: AsJob, as_of: AsOf = None, known_at: KnownAt = None
) -> Response:
    """It changes nothing. The job's table lists the differences, theirs less ours, and its `facts` hold the totals."""
    with comparison(caller, form.file, form.map, Question(as_of=as_of, known_at=known_at)) as work:
        return job.answer(caller, "compare", work, subject=uploads.file_name(form.file.filename))
