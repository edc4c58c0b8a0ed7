"""`accept`: a person has looked at an exception, and lets it stand."""

from domain.controls.users import Right
from domain.core import streams
from domain.core.messages import Refused, say
from domain.core.remedies import do
from domain.settlement.decisions import ExceptionAccepted, ExceptionRaised
from operations.ledger.batches import whole_bookings
from operations.ledger.ledger import Ledger
from operations.ledger.operation import Changed, operation


@operation("accept", Right.OPERATE)
def accept(ledger: Ledger, positions: list[int], *, reason: str) -> Changed:
    """Accept the exceptions that were raised at some positions, and are still open."""
    accepted = 0
    with ledger.writing("accept") as writer:
        entries = writer.store.at(position for position in positions if position <= writer.store.position)
        for position in positions:
            entry = entries.get(position)
            if entry is None or not isinstance(entry.event, ExceptionRaised):
                message = say(
                    "Position {position} is no exception. {report_exceptions} lists them.",
                    position=position,
                    report_exceptions=do("report exceptions"),
                )
                raise Refused(message)
            problem, on = entry.event.problem, writer.closes.posting_day(writer.today)
            for booking in next(whole_bookings(writer, [[streams.id_of(entry.stream)]], on)):
                if problem in booking.account.problems and problem not in booking.account.accepted:
                    booking.post(ExceptionAccepted(posted_on=on, problem=problem, reason=reason))
                    writer.book([booking])
                    accepted += 1
    rest = len(positions) - accepted
    return Changed(accepted, say("Accepted: {count}. No longer open: {rest}.", count=accepted, rest=rest))
