"""Disputes (異議): what was paid, beside what was known then and what other terms would give."""

from dataclasses import replace
from datetime import date
from typing import Annotated, Any, NamedTuple

from fastapi import APIRouter, Form, Request, Response

from api.console.forms import Id, Reason, Text, done, optional
from api.console.moment import Asked, url
from api.console.pages.contracts import Sought, search
from api.console.rendering import page
from api.console.tables import Row, table
from api.server.callers import Anyone, Caller, allowed
from domain.core.days import Month
from domain.core.events import Fact, Voided
from domain.settlement.decisions import ChargeBooked
from domain.settlement.disputes import disputes_in
from formats import cells
from formats.cells import moments
from operations import lookups
from operations.households.disputes import list_disputes, note_dispute, open_dispute, settle_dispute
from operations.whatif.replay import WhatIf, replay
from projections.books.books import Books
from projections.explain.balance import ContractBalance
from projections.explain.trail import Trail
from projections.reports.disputes import disputes, held_yen

NOT_LISTED = ("dispute", "status", "author", "settled_on", "settlement", "settled_with")
RECENT_FACTS = 20


router = APIRouter()


class ComparedSide(NamedTuple):
    """One period, paid and priced in each way."""

    month: Month
    first: date
    received_yen: int
    booked_yen: int
    then: Row | None
    other: Row | None


@router.get("/disputes")
def disputes_page(request: Request, caller: Anyone, question: Asked, q: Sought = "") -> Response:
    def link(row: Row, column: str) -> str | None:
        return None if column in ("month", "reason", "latest_note") else url(request, "disputes", row["contract_id"])

    q = q.strip()
    with list_disputes(caller.ledger, question) as view:
        found, is_cut = search(request, view, q, "disputes") if q else (None, False)
        listed = table(request, disputes(view, open_only=True), hide=NOT_LISTED, link=link)
    return page(request, "disputes.html", q=q, found=found, is_cut=is_cut, listed=listed)


@router.get("/disputes/{id}")
def dispute_page(
    request: Request,
    caller: Anyone,
    question: Asked,
    id: Id,
    then: str | None = None,
    terms_of: str = "",
    plan: str = "",
    first_month: str = "",
    last_month: str = "",
) -> Response:
    with lookups.contract(caller.ledger, replace(question, contract_id=id)) as view:
        trail = Trail(view, id)
        balance, cases = ContractBalance(trail), disputes_in(trail.entries)
        standing = cases[-1] if cases and not cases[-1].settled else None
        if then is None and not first_month and standing and (month := standing.opened.event.month):
            # Until the controls are used, show the disputed month as it was known when it was first booked.
            then, first_month, last_month = _first_booked(view.books, trail, month), month, month
        first, last = optional(cells.month, first_month), optional(cells.month, last_month)
        asked = WhatIf(id, first_month=first, last_month=last)
        known = _replayed(view.books, replace(asked, known_at=optional(moments.position_or_time, then or "")))
        terms = replace(asked, terms_of=optional(cells.day, terms_of), plan=optional(cells.keyword, plan))
        other = _replayed(view.books, terms) if terms.has_other_terms else {}
        booked = {(c.month, c.first): c.amount_yen for c in balance.charges if asked.question.covers(c.month)}
        received = balance.received_yen
        sides = [
            ComparedSide(*key, received[key], booked.get(key, 0), known.get(key), other.get(key))
            for key in sorted({*booked, *known, *other}, reverse=True)
        ]
        return page(
            request,
            "dispute.html",
            id=id,
            trail=trail,
            name=trail.contract.holder_on(view.day).name,
            cases=cases,
            standing=standing,
            refund_yen=balance.refund_yen,
            held_yen=held_yen(trail.entries),
            sides=sides,
            has_other_terms=terms.has_other_terms,
            controls={"then": then, "terms_of": terms.terms_of, "plan": plan, "first_month": first, "last_month": last},
            plans=[(each.id, each.id) for each in view.books.all_plans()],
            facts=[each for each in reversed(trail.entries) if isinstance(each.event, Fact | Voided)][:RECENT_FACTS],
        )


def _first_booked(books: Books, trail: Trail, month: Month) -> str | None:
    booked = (e.position for e in trail.entries if isinstance(e.event, ChargeBooked) and e.event.charge.month == month)
    return str(books.store.end_of_command_at(position)) if (position := next(booked, None)) else None


def _replayed(books: Books, what_if: WhatIf) -> dict[tuple[Any, Any], Row]:
    rows = replay(books, what_if).rows
    named = (dict(zip(rows.columns, row, strict=True)) for row in rows.rows)
    return {(row["month"], row["period_start"]): row for row in named}


@router.post("/disputes/{id}/open")
def open_one(
    request: Request,
    caller: Annotated[Caller, allowed(open_dispute)],
    id: Id,
    reason: Reason,
    month: Text = "",
    yen: Text = "",
) -> Response:
    about, most = optional(cells.month, month), optional(cells.positive_yen, yen)
    state = open_dispute(caller.ledger, id, reason=reason, month=about, yen=most)
    return done(request, url(request, "disputes", id), *state.messages)


@router.post("/disputes/{id}/note")
def note(request: Request, caller: Annotated[Caller, allowed(note_dispute)], id: Id, text: Reason) -> Response:
    return done(request, url(request, "disputes", id), *note_dispute(caller.ledger, id, text=text).messages)


@router.post("/disputes/{id}/settle")
def settle(
    request: Request,
    caller: Annotated[Caller, allowed(settle_dispute)],
    id: Id,
    reason: Reason,
    fact: Annotated[int | None, Form(ge=1)] = None,
) -> Response:
    state = settle_dispute(caller.ledger, id, reason=reason, fact=fact)
    return done(request, url(request, "disputes", id), *state.messages)
