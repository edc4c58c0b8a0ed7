"""`kaitori goodwill` and `write-off`, and the second person's `approvals`, `approve` and `reject`."""

from datetime import date

from api.cli.commands.imports import show_outcome
from api.cli.frame import Action, argument, command, dry_run, option, output, yes
from api.cli.ledger import IDENTIFIER, POSITION, REASON, ledger_of
from api.cli.session import Session
from api.cli.values import DAY, ValueType, choice
from domain.core.messages import say
from formats import cells
from operations import lookups
from operations.imports.approvals import approve_proposal, proposal_at, reject_proposal
from operations.imports.sums import WRITE_OFFS, ProposedSum, propose_goodwill, propose_write_off
from projections.reports.proposals import proposal_facts, proposals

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
    proposed = ProposedSum(contract, yen, reason, on, reference)
    show_outcome(session, propose_goodwill(ledger_of(session), proposed, dry_run=session.dry_run))


@command(
    "write-off",
    help=say("Propose to give up a refund due, or overdue money that no one claims. Another person must approve it."),
    examples=['kaitori write-off T-001 refund --reason "the household cannot be traced"'],
)
@contract
@argument("what", type=choice(list(WRITE_OFFS)), help=say("What to write off."))
@argument("yen", type=YEN, required=False, help=say("How much. The default is all of it."))
@proposing
def write_off(
    session: Session, contract: str, what: str, yen: int | None, reason: str, on: date | None, reference: str | None
) -> None:
    proposed = ProposedSum(contract, yen, reason, on, reference)
    show_outcome(session, propose_write_off(ledger_of(session), what, proposed, dry_run=session.dry_run))


@command(
    "approvals",
    help=say("List the proposals that wait for a second person, or show one's facts."),
    examples=["kaitori approvals", "kaitori approvals 5120"],
)
@argument("position", type=POSITION, required=False, help=say("The proposal to show."))
@option("--all", "answered_too", is_flag=True, help=say("List those that were answered, too."))
@output()
def approvals(session: Session, position: int | None, answered_too: bool) -> None:
    with lookups.proposals(ledger_of(session)) as view:
        if position:
            session.show(proposal_facts(view.books, proposal_at(view.books, position)))
        else:
            session.show(proposals(view.books, answered_too=answered_too))


@command("approve", help=say("Approve another person's proposal, and so record it."), examples=["kaitori approve 5120"])
@proposal
@dry_run
@yes
@output()
def approve(session: Session, position: int) -> None:
    ledger = ledger_of(session)
    if session.asks:
        approve_proposal.check(ledger)
        with lookups.proposals(ledger) as view:
            session.preview(proposal_facts(view.books, proposal_at(view.books, position)))
        session.confirm(say("This records these facts."))
    show_outcome(session, approve_proposal(ledger, position, dry_run=session.dry_run))


@command("reject", help=say("Turn a proposal down."), examples=['kaitori reject 5120 --reason "the wrong contract"'])
@proposal
@reason
def reject(session: Session, position: int, reason: str) -> None:
    show_outcome(session, reject_proposal(ledger_of(session), position, reason=reason))
