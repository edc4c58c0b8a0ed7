"""`kaitori head`, `verify` and `rebuild`."""

from api.cli.frame import command, option
from api.cli.ledger import ledger_of
from api.cli.session import Session
from api.cli.values import Value
from domain.messages import say
from kaitori import verifying
from kaitori.formats import moments
from kaitori.log.hashes import Head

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
def verify(session: Session, head: Head | None) -> None:
    with ledger_of(session).reading() as books, session.progress() as progress:
        present = verifying.verify(books, head=head, progress=progress)
    session.tell(say("The ledger is sound: {count:,} events.", count=present.position))
    session.print(str(present))


@command(
    "rebuild",
    help=say("Make every projection again from the log. The log itself does not change."),
    examples=["kaitori rebuild"],
)
def rebuild(session: Session) -> None:
    with session.progress() as progress:
        events = ledger_of(session).rebuild(progress)
    session.tell(say("Rebuilt the projections from {count:,} events.", count=events))
