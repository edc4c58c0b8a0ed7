"""The books at any moment: reports, search and replay."""

from typing import Annotated

from fastapi import Path, Query, Response

from api.http.models import (
    MAX_NUMBER,
    Answer,
    AsOf,
    Day,
    FirstMonth,
    Id,
    KnownAt,
    LastMonth,
    OnlyContract,
    Text,
    YearEndMonth,
    Years,
    one_of,
)
from api.http.paging import OR_A_FILE, Page, Paged
from api.http.routing import router_for
from api.server.callers import Anyone, Reader
from domain.controls.retention import Retention
from domain.controls.users import Right
from domain.core.messages import NotFound, say
from operations.whatif import replay as replaying
from projections.books.view import Question
from projections.reports import catalogue
from projections.search.transactions import KINDS, Search, transactions

router = router_for("reports")

Kind = Annotated[str, *one_of(KINDS)]
Bound = Annotated[int | None, Query(ge=0, le=MAX_NUMBER, description="Whatever the amount's sign.")]


class Report(Answer):
    name: str
    about: str
    has_months: bool
    """Whether `from` and `to` narrow it."""


class ReportList(Answer):
    reports: list[Report]


@router.get("/reports", summary="List the reports")
def list_reports(caller: Anyone) -> ReportList:
    reports = catalogue.REPORTS.items()
    return ReportList(reports=[Report(name=n, about=caller.text(r.about), has_months=r.has_months) for n, r in reports])


@router.get(
    "/reports/{name}",
    summary="Get a report, as it stands or at any past moment",
    response_model=Page,
    responses=OR_A_FILE,
)
def get_report(
    caller: Anyone,
    name: Annotated[str, Path(json_schema_extra={"enum": list(catalogue.REPORTS)})],
    paging: Paged,
    contract: OnlyContract = None,
    as_of: AsOf = None,
    known_at: KnownAt = None,
    first_month: FirstMonth = None,
    last_month: LastMonth = None,
    years: Years = None,
    year_end_month: YearEndMonth = None,
) -> Response:
    """`format=csv` gives the bytes that the command prints. Support staff must name a contract."""
    if name not in catalogue.REPORTS:
        raise NotFound(
            say("There is no report {name}. Write one of {names}.", name=name, names=list(catalogue.REPORTS))
        )
    if not (contract and name in catalogue.OF_ONE_CONTRACT):
        caller.must(Right.READ_BOOK)
    question = Question(contract, as_of, known_at, first_month, last_month, Retention.given(years, year_end_month))
    return paging.answer(name, question, lambda view: catalogue.report(name, view))


@router.get(
    "/transactions",
    summary="Search transactions by date, amount and counterparty",
    response_model=Page,
    responses=OR_A_FILE,
)
def search_transactions(
    caller: Reader,
    paging: Paged,
    kind: Annotated[list[Kind], Query(default_factory=list, description="Only these kinds.")],
    first_day: Annotated[Day | None, Query(alias="from", description="The first day.")] = None,
    last_day: Annotated[Day | None, Query(alias="to", description="The last day.")] = None,
    min_yen: Bound = None,
    max_yen: Bound = None,
    name: Annotated[Text | None, Query(description="A part of the counterparty's name, in kanji or kana.")] = None,
    no_name: Annotated[bool, Query(description="Only entries with no counterparty, or an erased one.")] = False,
    contract: OnlyContract = None,
    as_of: AsOf = None,
    known_at: KnownAt = None,
) -> Response:
    search = Search(first_day, last_day, min_yen, max_yen, name, no_name, kind)
    return paging.answer("transactions", Question(contract, as_of, known_at), lambda view: transactions(view, search))


@router.get(
    "/replay", summary="Price the booked periods again, and store nothing", response_model=Page, responses=OR_A_FILE
)
def replay(
    caller: Anyone,
    paging: Paged,
    contract: OnlyContract = None,
    known_at: Annotated[KnownAt, Query(description="Price from the facts known at this position or time.")] = None,
    terms_of: Annotated[Day | None, Query(description="Hold the terms as they stood on this day.")] = None,
    plan: Annotated[Id | None, Query(description="Price under this other plan.")] = None,
    first_month: FirstMonth = None,
    last_month: LastMonth = None,
) -> Response:
    """With no contract it prices the whole book. Each page prices those before it again, so prefer `format=csv`."""
    if not contract:
        caller.must(Right.READ_BOOK)
    what_if = replaying.WhatIf(contract, known_at, terms_of, plan, first_month, last_month)
    return paging.answer("replay", Question(contract), lambda view: replaying.replay(view.books, what_if).rows)
