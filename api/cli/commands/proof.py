"""`kaitori head`, `verify` and `rebuild`."""

from api.cli.frame import command, option
from api.cli.ledger import ledger_of
from api.cli.session import Session
from api.cli.values import Value, integer
from domain.messages import say
from kaitori import verifying
from kaitori.formats import moments
from kaitori.log.hashes import Head
from kaitori.replaying import repricing
from kaitori.workers import MAX_JOBS, Workers

HEAD = Value('"POSITION HASH"', lambda text: Head(*moments.head(text)))


@command(
    "head",
    help=say(
        "Print the position and the hash that stand for the whole log.\n\n"
        "Keep it somewhere else. `kaitori verify --head` then proves, years later, that nothing up to it has changed."
    ),
    examples=["kaitori head > head-2025-03.txt"],
)
def head(session: Session) -> None:
    with ledger_of(session).reading() as books:
        session.print(str(books.store.recorder.head(books.store.position)))


@command(
    "verify",
    help=say("Check the hashes, the personal records and every projection against the log."),
    examples=["kaitori verify", 'kaitori verify --head "$(cat head-2025-03.txt)"'],
)
@option("--head", type=HEAD, help=say("A head that was printed earlier, to which the log must still lead."))
@option("--reprice", is_flag=True, help=say("Also price every booking again, from the facts known at its close."))
@option("--jobs", type=integer(1, MAX_JOBS), default="1", help=say("How many processes price at once."))
def verify(session: Session, head: Head | None, reprice: bool, jobs: int) -> None:
    with ledger_of(session).reading() as books, session.progress() as progress:
        present = verifying.verify(books, head=head, progress=progress)
    if reprice:
        _reprice(session, jobs)
    session.tell(say("The ledger is sound: {count:,} events.", count=present.position))
    session.print(str(present))


def _reprice(session: Session, jobs: int) -> None:
    ledger = ledger_of(session)
    with Workers(ledger, jobs) as workers, ledger.reading() as books, session.progress() as progress:
        repriced = repricing.reprice(books, workers, progress=progress)
    for note in repriced.notes:
        session.tell(note)


@command(
    "rebuild",
    help=say("Make every projection again from the log. The log itself does not change."),
    examples=["kaitori rebuild"],
)
def rebuild(session: Session) -> None:
    with session.progress() as progress:
        events = ledger_of(session).rebuild(progress)
    session.tell(say("Rebuilt the projections from {count:,} events.", count=events))
