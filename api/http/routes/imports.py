"""Imports and voids."""

from typing import Annotated

from fastapi import File, Response, UploadFile

from api.http.models import Body, Correct, DryRun, Position, Reasoned, Recorded, Text, one_of
from api.http.routes.jobs import AS_A_JOB, AsJob
from api.http.routing import router_for
from api.server import uploads
from api.server.callers import Caller, allowed
from domain.core.messages import Refused
from operations.imports import imports
from operations.imports.void import void_facts

router = router_for("month end")


Kind = Annotated[str, *one_of(imports.KINDS)]


class Upload(Body):
    file: UploadFile
    """CSV or xlsx, a plan's TOML, or a Zengin statement."""
    map: UploadFile | None = None
    """A TOML file that says which of our columns each heading stands for."""
    correct: Text | None = None
    dry_run: bool = False
    expect: Text | None = None


@router.post("/imports/{kind}", summary="Record a file's facts: all of them, or none", **AS_A_JOB)
def import_file(
    caller: Annotated[Caller, allowed(imports.import_file)],
    kind: Kind,
    form: Annotated[Upload, File()],
    job: AsJob,
    dry_run: DryRun,
    correct: Correct = None,
) -> Response:
    """`correct`, `dry_run` and `expect` may be in the query or in the form."""
    caller.preview.expected = caller.preview.expected or form.expect
    name, column_map = uploads.file_name(form.file.filename), uploads.uploaded_map(form.map) if form.map else None
    path, dry_run = uploads.saved_upload(form.file), dry_run or form.dry_run
    work = uploads.import_work(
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
def void(caller: Annotated[Caller, allowed(void_facts)], body: Void, dry_run: DryRun) -> Recorded:
    outcome = void_facts(
        caller.ledger, body.position, reason=body.reason, whole_import=body.whole_import, dry_run=dry_run
    )
    return Recorded.of(outcome, caller)
