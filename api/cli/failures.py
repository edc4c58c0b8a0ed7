"""How each way of going wrong is put to the person at the keyboard."""

import errno
from collections.abc import Iterator

from api.cli.session import Session
from domain.core.messages import Fault, LineFault, Message, Refused, say
from formats.text.terminal import harmless
from operations.ledger.commits import Commits

LONGEST_VALUE_SHOWN = 60
LONGEST_DETAIL_SHOWN = 300

_NO_SPACE = say("The disk is full. Free some space and run the command again.")
_NOT_ALLOWED = say("Permission was denied. Check who may read and write there.")
_NOT_FOUND = say("There is no such file or folder. Check the path.")
_SYSTEM_PROBLEMS: dict[int | None, Message] = {
    errno.ENOSPC: _NO_SPACE,
    errno.EDQUOT: _NO_SPACE,
    errno.EFBIG: say("A file grew past what the disk or the system allows. Make room and run the command again."),
    errno.EACCES: _NOT_ALLOWED,
    errno.EPERM: _NOT_ALLOWED,
    errno.EROFS: _NOT_ALLOWED,
    errno.ENOENT: _NOT_FOUND,
    errno.ENOTDIR: _NOT_FOUND,
    errno.EISDIR: say("That is a folder. Name a file."),
    errno.EPIPE: say("The output was closed before all of it was written."),
}


def refusal_lines(session: Session, refused: Refused) -> Iterator[str]:
    """Each fault, with its place and its remedy, and then what became of the request."""
    for fault in refused.faults:
        problem = session.text(fault.problem)
        place = list(_place(fault, problem))
        yield harmless(session.text(say("{where}: {problem}", where=place, problem=problem)) if place else problem)
        yield from (f"  {line}" for line in session.text(fault.remedy).splitlines())
    yield session.text(refused.message)


def _place(fault: Fault, problem: str) -> Iterator[Message | str]:
    if fault.file:
        yield fault.file
    if fault.row is not None:
        yield say("line {line}", line=fault.row) if isinstance(fault, LineFault) else say("row {row}", row=fault.row)
    if fault.column:
        yield fault.column if isinstance(fault, LineFault) else say("column {column}", column=fault.column)
    if fault.value and fault.value[: LONGEST_VALUE_SHOWN // 2] not in problem:
        yield say('value "{value}"', value=_shortened(fault.value, LONGEST_VALUE_SHOWN))


def what_was_recorded(commits: Commits) -> Iterator[Message]:
    """Nothing, if the command changed nothing."""
    if commits.recorded:
        yield say("What the command had finished stays recorded, and running it again does not repeat that.")
    if commits.reached:
        yield commits.reached
    if commits.is_in_doubt:
        yield say("Its last step may have been recorded, but never in part. Running the command again settles it.")


def system_failure(error: OSError) -> Message:
    problem = _SYSTEM_PROBLEMS.get(error.errno) or say(
        "The system reported an error: {detail}. Mend the cause and run the command again.",
        detail=error.strerror or str(error),
    )
    return say("{where}: {problem}", where=error.filename, problem=problem) if error.filename else problem


def unexpected_failure(error: Exception) -> Message:
    # Only the first line: a database error goes on to quote its statement, which may hold names and accounts.
    detail = _shortened(str(error).partition("\n")[0], LONGEST_DETAIL_SHOWN)
    return say(
        "Kaitori stopped on an unexpected error ({kind}: {detail}).\n"
        "No step was left half done. To report it, run the command again with KAITORI_DEBUG=1.",
        kind=type(error).__name__,
        detail=detail,
    )


def _shortened(text: str, characters: int) -> str:
    return text if len(text) <= characters else text[:characters] + "…"
