"""Facts that wait for a second person. A proposal is known by the position at which it was made."""

from domain.core.events import Event


class FactProposed(Event, stored_as="fact_proposed"):
    """A fact or a void as it would be stored, kept apart from its stream until it is approved."""

    personal = frozenset({"personal_body"})

    type: str
    type_version: int = 1
    body: str
    personal_body: str | None = None


class ProposalMade(Event, stored_as="proposal_made"):
    """It follows its facts, in the same command."""

    command: str
    facts: int


class ProposalAnswered(Event):
    personal = frozenset({"reason"})

    proposal: int
    reason: str | None = None


class ProposalApproved(ProposalAnswered, stored_as="proposal_approved"): ...


class ProposalRejected(ProposalAnswered, stored_as="proposal_rejected"): ...
