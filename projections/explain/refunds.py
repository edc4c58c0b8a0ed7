"""What became of money that a month left the household owing back."""

from collections.abc import Iterator

from domain.core.days import Month
from domain.core.messages import say
from domain.settlement import decisions as d
from domain.settlement.disputes import DisputeStep, disputes_in
from projections.explain.descriptions import describe
from projections.explain.explanation import Step
from projections.explain.passage import Passage
from projections.explain.trail import Trail
from projections.explain.whereabouts import month_of


def refund_story(trail: Trail, passage: Passage, month: Month) -> Iterator[Step]:
    """The refund due is one pool, so this follows all of it, from the month's part in it until it is clear."""
    owed_yen, is_following = 0, False
    for entry in trail.entries:
        if not (isinstance(posting := entry.event, d.Posting) and posting.refund_yen):
            continue
        if not is_following and posting.refund_yen > 0 and month_of(posting) == month:
            is_following = True
            if owed_yen:
                yield Step("refund_before", say("Before"), say("Already owed back"), owed_yen)
        owed_yen += posting.refund_yen
        if is_following:
            facts = trail.facts_behind(entry)
            notes = trail.provenance(facts[-1]) if facts else []
            day = str(posting.posted_on)
            yield Step("refund_moved", day, describe(posting), posting.refund_yen, notes, position=entry.position)
            if posting.kind == "refund" and posting.refund_yen < 0:
                yield passage.of_refund(facts)
            if not (is_following := owed_yen > 0):
                yield Step("refund_left", say("Total"), say("Nothing was left to repay"), 0, is_total=True)
    if is_following:
        yield Step("refund_left", say("Total"), say("Still owed back"), owed_yen, is_total=True)


def dispute_steps(trail: Trail, month: Month, *, is_booked: bool) -> Iterator[Step]:
    """Of the disputes about a month, and for a booked month of one that is open about none in particular."""
    for dispute in disputes_in(trail.entries):
        about = dispute.opened.event.month
        if about == month or (is_booked and not about and not dispute.settled):
            for entry in filter(None, (dispute.opened, *dispute.notes, dispute.settled)):
                step: DisputeStep = entry.event
                notes = trail.provenance(entry)
                yield Step(step.stored_as, str(step.on), describe(step), notes=notes, position=entry.position)
