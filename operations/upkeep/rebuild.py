"""`rebuild`: make every projection again. It reads only the log, so it works while they are broken."""

from domain.controls.users import Right
from domain.core.messages import Message, say
from domain.core.progress import Progress, unwatched
from operations.ledger.ledger import Ledger
from operations.ledger.operation import operation


@operation("rebuild", Right.ADMINISTER)
def rebuild(ledger: Ledger, *, progress: Progress = unwatched) -> Message:
    return say("Rebuilt the projections from {count:,} events.", count=ledger.rebuild(progress))
