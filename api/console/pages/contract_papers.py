"""A household's statement and evidence pack."""

from dataclasses import replace

from fastapi import APIRouter, Response

from api.console.form_values import Text, optional
from api.console.forms import Id
from api.console.moment import Asked
from api.server.callers import Anyone, Disputer
from api.server.downloads import download
from domain.controls.users import Right
from domain.core.messages import Refused, say
from domain.settlement.statements import Coverage
from formats import cells
from operations.audit.evidence.pack import make_pack
from operations.households.statements import issue, statement_of
from projections.books.view import View

router = APIRouter()


@router.get("/contracts/{id}/statement")
def read_statement(
    caller: Anyone, question: Asked, id: Id, first_month: str = "", last_month: str = "", year: str = ""
) -> Response:
    """Nothing is recorded."""
    with caller.ledger.reading() as books:
        view = View.of(books, replace(question, contract_id=id))
        statement = statement_of(view.books, id, _coverage(first_month, last_month, year))
    return _file(id, "pdf", statement.pdf.content)


@router.post("/contracts/{id}/statement")
def issue_statement(
    caller: Disputer, id: Id, first_month: Text = "", last_month: Text = "", year: Text = ""
) -> Response:
    statement = issue(caller.ledger, id, _coverage(first_month, last_month, year), lambda _: None)
    return _file(id, "pdf", statement.pdf.content)


@router.get("/contracts/{id}/evidence")
def evidence(caller: Anyone, question: Asked, id: Id) -> Response:
    with caller.ledger.reading() as books:
        then = View.of(books, replace(question, contract_id=id)).books
        pack = make_pack(then, id, with_accounts=caller.user.may(Right.SEE_ACCOUNTS))
    return _file(id, "zip", pack.zip)


def _coverage(first_month: str, last_month: str, year: str) -> Coverage:
    first, last = optional(cells.month, first_month), optional(cells.month, last_month)
    if not year.strip():
        return Coverage(first_month=first, last_month=last)
    if first or last:
        raise Refused(say("Give either billing months or a year, and not both."))
    return Coverage(year=cells.month(f"{year.strip()}-01").days.first.year)


def _file(id: str, ending: str, content: bytes) -> Response:
    return download(f"{id.replace('/', '_')}.{ending}", lambda file: file.write(content))
