"""Imports, voids, closes and exceptions."""

from typing import Annotated

from fastapi import File, Response, UploadFile
from pydantic import Field

from api.http.models import Answer, Body, Correct, Day, DryRun, Position, Reasoned, Recorded, Text, YearMonth, one_of
from api.http.routes.jobs import AS_A_JOB, AsJob
from api.http.routing import router_for
from api.server import works
from api.server.callers import Operator
from domain.core.messages import Refused, say
from operations.close.accept import accept_exceptions as accept
from operations.imports import void as voiding
from operations.imports import wording
from operations.imports.imports import ImportRequest

router = router_for("month end")

Kind = Annotated[str, *one_of(works.IMPORT_KINDS)]


class Upload(Body):
    file: UploadFile
    """CSV or xlsx, a plan's TOML, or a Zengin statement."""
    map: UploadFile | None = None
    """A TOML file that says which of our columns each heading stands for."""
    correct: Text | None = None
    dry_run: bool = False


@router.post("/imports/{kind}", summary="Record a file's facts: all of them, or none", **AS_A_JOB)
def import_file(
    caller: Operator, kind: Kind, form: Annotated[Upload, File()], job: AsJob, dry_run: DryRun, correct: Correct = None
) -> Response:
    """`correct` and `dry_run` may be in the query or in the form."""
    name, column_map = works.file_name(form.file.filename), works.uploaded_map(form.map) if form.map else None
    path, dry_run = works.saved_upload(form.file), dry_run or form.dry_run
    work = works.import_work(
        caller, kind, path, name, correct=correct or form.correct, dry_run=dry_run, column_map=column_map
    )
    try:
        return job.answer(caller, "import", work, subject=name)
    except Refused:  # It never started.
        path.unlink()
        raise


class Void(Reasoned):
    position: Position
    """The fact's position, as a contract's history shows it."""
    whole_import: bool = False
    """Withdraw every fact of the import that holds the position."""


@router.post("/voids", summary="Withdraw a wrong fact, or a whole import")
def void(caller: Operator, body: Void, dry_run: DryRun) -> Recorded:
    request = ImportRequest(caller.ledger, dry_run=dry_run)
    outcome = voiding.void(request, body.position, reason=body.reason, whole_import=body.whole_import)
    return Recorded.of(outcome, caller, dry_run=dry_run, words=wording.of_void(outcome, dry_run=dry_run))


class Close(Body):
    month: YearMonth | None = None
    """Close every open month up to this one."""
    day: Day | None = None
    """Instead of `month`: an interim close, after which the month stays open."""
    accrue: bool = False
    """Accrue energy delivered but not yet read."""
    dry_run: bool = False


@router.post("/closes", summary="Close up to a month, or settle up to a day", **AS_A_JOB)
def close(caller: Operator, body: Close, job: AsJob, dry_run: DryRun) -> Response:
    if (until := body.month or body.day) is None or (body.month and body.day):
        raise Refused(say("Give one of {names}.", names=["month", "day"]))
    work = works.close_work(caller, until, dry_run=dry_run or body.dry_run, accrue=body.accrue)
    return job.answer(caller, "close", work, subject=str(until))


class Acceptance(Reasoned):
    positions: Annotated[list[Position], Field(min_length=1)]
    """From the report `exceptions`."""


class Accepted(Answer):
    accepted: int
    """How many of them were still open."""


@router.post("/exceptions/accept", summary="Accept exceptions that you have looked at")
def accept_exceptions(caller: Operator, body: Acceptance) -> Accepted:
    return Accepted(accepted=accept(caller.ledger, body.positions, reason=body.reason))
