"""`kaitori goodwill` and `write-off`, and the second person's `approvals`, `approve` and `reject`."""

from datetime import date

from api.cli.frame import Action, argument, command, dry_run, option, output, yes
from api.cli.ledger import IDENTIFIER, POSITION, REASON, ledger_of
from api.cli.session import Session
from api.cli.values import DAY, ValueType, choice
from domain.core.messages import say
from formats import cells
from operations.imports import approvals as answering
from operations.imports.intake import Outcome
from projections.reports import loose_ends

YEN = ValueType("YEN", cells.positive_yen)
contract = argument("contract", type=IDENTIFIER, help=say("The contract's id."))
proposal = argument("position", type=POSITION, help=say("The proposal, as `kaitori approvals` shows it."))
reason = option("--reason", type=REASON, required=True, help=say("Why, in your own words."))


def proposing(action: Action) -> Action:
    on = option("--on", type=DAY, help=say("The day. The default is today."))
    reference = option("--reference", type=IDENTIFIER, help=say("Tells apart two sums of one kind on one day."))
    return reason(on(reference(dry_run(output()(action)))))


@command(
    "goodwill",
    help=say(
        "Propose a sum for a household that no reading earns.\n\n"
        "Once another person approves it, it clears any refund due, and the rest is paid on the plan's next date."
    ),
    examples=['kaitori goodwill T-001 500 --reason "paid late by our mistake"'],
)
@contract
@argument("yen", type=YEN, help=say("The sum."))
@proposing
def goodwill(session: Session, contract: str, yen: int, reason: str, on: date | None, reference: str | None) -> None:
    _propose(session, contract, "goodwill", yen, reason, on, reference)


@command(
    "write-off",
    help=say("Propose to give up a refund due, or overdue money that no one claims. Another person must approve it."),
    examples=['kaitori write-off T-001 refund --reason "the household cannot be traced"'],
)
@contract
@argument("what", type=choice(["refund", "unclaimed"]), help=say("What to write off."))
@argument("yen", type=YEN, required=False, help=say("How much. The default is all of it."))
@proposing
def write_off(
    session: Session, contract: str, what: str, yen: int | None, reason: str, on: date | None, reference: str | None
) -> None:
    _propose(session, contract, f"{what}_written_off", yen, reason, on, reference)


def _propose(
    session: Session, contract: str, kind: str, yen: int | None, reason: str, on: date | None, reference: str | None
) -> None:
    outcome = answering.propose_sum(
        ledger_of(session), contract, kind, yen, reason=reason, on=on, reference=reference, dry_run=session.dry_run
    )
    _tell(session, outcome)
    if not (outcome.proposal or session.dry_run):
        session.tell(say("That was recorded before. For another sum on the same day, give a --reference."))


@command(
    "approvals",
    help=say("List the proposals that wait for a second person, or show one's facts."),
    examples=["kaitori approvals", "kaitori approvals 5120"],
)
@argument("position", type=POSITION, required=False, help=say("The proposal to show."))
@option("--all", "answered_too", is_flag=True, help=say("List those that were answered, too."))
@output()
def approvals(session: Session, position: int | None, answered_too: bool) -> None:
    with ledger_of(session).reading() as books:
        if position:
            session.show(loose_ends.proposal_facts(books, answering.proposal_at(books, position)))
        else:
            session.show(loose_ends.proposals(books, answered_too=answered_too))


@command("approve", help=say("Approve another person's proposal, and so record it."), examples=["kaitori approve 5120"])
@proposal
@dry_run
@yes
@output()
def approve(session: Session, position: int) -> None:
    if session.asks:
        with ledger_of(session).reading() as books:
            session.preview(loose_ends.proposal_facts(books, answering.proposal_at(books, position)))
        session.confirm(say("This records these facts."))
    outcome = answering.approve(ledger_of(session), position, dry_run=session.dry_run)
    _tell(session, outcome)
    if not session.dry_run:
        session.tell(say("Approved.") if outcome.position else say("It was already approved."))


@command("reject", help=say("Turn a proposal down."), examples=['kaitori reject 5120 --reason "the wrong contract"'])
@proposal
@reason
def reject(session: Session, position: int, reason: str) -> None:
    rejected = answering.reject(ledger_of(session), position, reason=reason)
    session.tell(say("Rejected.") if rejected else say("It was already rejected."))


def _tell(session: Session, outcome: Outcome) -> None:
    if outcome.impact:
        session.show(outcome.impact)
    for note in outcome.notes:
        session.tell(note)
    if session.dry_run:
        session.tell(say("This was a dry run. Nothing was changed."))
