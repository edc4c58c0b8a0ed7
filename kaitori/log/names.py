"""The closed table of stored names: every module that declares events, and the log's own."""

import domain.bank
import domain.calendar
import domain.contracts.steps
import domain.entries
import domain.matching
import domain.metering
import domain.points
import domain.pricing.references
import domain.proposals
import domain.retention
import domain.runs
import domain.series
import domain.settlement.closes
import domain.settlement.decisions
import domain.statements
import domain.terms.plan  # noqa: F401
from domain.events import EVENT_TYPES, Event

__all__ = ["EVENT_TYPES", "CommandEnded"]


class CommandEnded(Event, stored_as="command_ended"):
    """The last row of every transaction."""

    personal = frozenset({"file", "reason"})

    command: str
    program: str
    """The version of Kaitori that ran it."""
    input_sha256: str | None = None
    file: str | None = None
    reason: str | None = None
