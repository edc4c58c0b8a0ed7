"""Uploaded files, and their import as a job."""

import shutil
from dataclasses import replace
from pathlib import Path
from tempfile import NamedTemporaryFile

from fastapi import UploadFile

from api.server.callers import Caller
from api.server.jobs import JobResult, Plain, Work
from domain.core.progress import Progress
from formats.tables.column_maps import ColumnMap
from formats.tables.sources import Source
from operations.imports.imports import import_file
from operations.imports.intake import ImportOptions, Outcome

MAX_NAME_CHARACTERS = 200


def saved_upload(upload: UploadFile) -> Path:
    """A copy that outlasts the request, and that only this account can read. The work that reads it removes it."""
    with NamedTemporaryFile(prefix="kaitori-upload-", delete=False) as copy:
        shutil.copyfileobj(upload.file, copy)
    return Path(copy.name)


def file_name(sent: str | None) -> str:
    """A client may send any name at all, and the log keeps it."""
    name = (sent or "").replace("\\", "/").rpartition("/")[2]
    return "".join(each for each in name if each.isprintable() or each == "\u3000")[-MAX_NAME_CHARACTERS:] or "upload"


def uploaded_map(upload: UploadFile) -> ColumnMap:
    path = saved_upload(upload)
    try:
        return ColumnMap.read(path, file_name(upload.filename))
    finally:
        path.unlink()


def import_work(
    caller: Caller,
    kind: str,
    path: Path,
    name: str,
    *,
    correct: str | None,
    dry_run: bool,
    keep_file: bool = False,
    column_map: ColumnMap | None = None,
) -> Work:
    def work(progress: Progress) -> JobResult:
        try:
            source = replace(Source.open(path, file_name(name)), column_map=column_map)
            outcome = import_file(caller.ledger, kind, source, ImportOptions(correct, dry_run, progress))
        finally:
            if not keep_file:
                path.unlink(missing_ok=True)
        facts = figures_of(outcome) | ({"preview": caller.preview.token} if dry_run else {})
        return JobResult(outcome.messages, [outcome.impact] if outcome.impact else [], facts, outcome.warnings)

    return work


def figures_of(outcome: Outcome) -> dict[str, Plain]:
    counts = {name: outcome.counts[name] for name in ("recorded", "corrected", "known", "outdated")}
    position = None if outcome.dry_run else outcome.position
    return {**counts, "position": position, "proposal": outcome.proposal, "dry_run": outcome.dry_run}
