"""A run's files in a folder, from which someone will hand them to the bank."""

import re
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryFile

from domain.core.messages import Message, Refused, say
from domain.core.progress import Progress, unwatched
from formats.text.files import whole_file
from operations.ledger.ledger import Ledger
from operations.pay.export import Exported, downloads, export, exported_again
from operations.pay.runs import must_be_approved
from projections.books.runs import run_named

_RUN_FILE = re.compile(r"transfers(-\d+)?\.txt|gift-cards\.csv")


def export_to(ledger: Ledger, name: str, folder: Path, *, jobs: int = 1, progress: Progress = unwatched) -> Exported:
    """A file appears only once its run is committed as sent, so no file can exist for money that is still free."""
    with downloads(ledger) as view:
        run = run_named(view.books, name)
        if not run.exported:
            export.check(ledger)
        must_be_approved(run)
        found = _must_be_writable(folder)
        again = exported_again(view.books, run, run.exported) if run.exported else None
    exported = again or export(ledger, name, jobs=jobs, progress=progress)
    warnings: list[Message] = []
    try:
        if replaced := [n for n in found if n in exported.files and (folder / n).read_bytes() != exported.files[n]]:
            warnings.append(say("Other files of these names were replaced: {files}.", files=replaced))
        for file, content in exported.files.items():
            with whole_file(folder / file) as stream:
                stream.write(content)
    except OSError as error:
        raise Refused(
            say(
                "The run {run} is recorded as sent, but its files could not be written: {error}. Export it again.",
                run=name,
                error=error.strerror,
            )
        ) from None
    if stale := [file for file in found if file not in exported.files]:
        warnings.append(
            say("{folder} also holds {files}, of another run. Do not hand those over.", folder=folder, files=stale)
        )
    return replace(exported, warnings=exported.warnings + warnings)


def _must_be_writable(folder: Path) -> list[str]:
    """Returns the names of the run files that it already holds."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=folder).close()
        found = sorted(path for path in folder.iterdir() if _RUN_FILE.fullmatch(path.name))
    except OSError as error:
        problem = say("{folder} cannot take files: {error}. Name another folder.", folder=folder, error=error.strerror)
        raise Refused(problem) from None
    for path in found:
        if not path.is_file():
            raise Refused(say("{file} is not a plain file. Name another folder.", file=path))
    return [path.name for path in found]
