"""A household's statement and evidence pack."""

from fastapi import APIRouter, Response

from api.console.forms import Id, Text, optional
from api.console.moment import Asked
from api.server.callers import Anyone
from api.server.downloads import download
from domain.settlement.statements import Coverage
from formats import cells
from operations.audit.evidence.pack import make_pack
from operations.households.statements import copy_of, coverage, issue

router = APIRouter()


@router.get("/contracts/{id}/statement")
def read_statement(
    caller: Anyone, question: Asked, id: Id, first_month: str = "", last_month: str = "", year: str = ""
) -> Response:
    statement = copy_of(caller.ledger, id, _coverage(first_month, last_month, year), question)
    return _file(id, "pdf", statement.pdf.content)


@router.post("/contracts/{id}/statement")
def issue_statement(caller: Anyone, id: Id, first_month: Text = "", last_month: Text = "", year: Text = "") -> Response:
    statement = issue(caller.ledger, id, _coverage(first_month, last_month, year))
    return _file(id, "pdf", statement.pdf.content)


@router.get("/contracts/{id}/evidence")
def evidence(caller: Anyone, question: Asked, id: Id) -> Response:
    return _file(id, "zip", make_pack(caller.ledger, id, moment=question).zip)


def _coverage(first_month: str, last_month: str, year: str) -> Coverage:
    january = optional(lambda text: cells.month(f"{text.strip()}-01"), year)
    first, last = optional(cells.month, first_month), optional(cells.month, last_month)
    return coverage(first, last, january.days.first.year if january else None)


def _file(id: str, ending: str, content: bytes) -> Response:
    return download(f"{id.replace('/', '_')}.{ending}", lambda out: out.write(content))
