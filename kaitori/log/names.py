"""The closed table of stored names: every module that declares events, and the log's own."""

from importlib import import_module

from domain.events import EVENT_TYPES, Event

__all__ = ["EVENT_TYPES", "CommandEnded"]

DECLARING_MODULES = (
    "domain.bank",
    "domain.calendar",
    "domain.contracts.steps",
    "domain.disputes",
    "domain.entries",
    "domain.matching",
    "domain.metering",
    "domain.points",
    "domain.pricing.references",
    "domain.proposals",
    "domain.retention",
    "domain.runs",
    "domain.series",
    "domain.settlement.closes",
    "domain.settlement.decisions",
    "domain.statements",
    "domain.terms.plan",
    "domain.users",
)
for _module in DECLARING_MODULES:
    import_module(_module)


class CommandEnded(Event, stored_as="command_ended"):
    """The last row of every transaction."""

    personal = frozenset({"file", "reason"})

    command: str
    program: str
    """The version of Kaitori that ran it."""
    input_sha256: str | None = None
    file: str | None = None
    reason: str | None = None
