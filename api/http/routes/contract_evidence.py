"""A contract's evidence pack."""

from typing import Any
from urllib.parse import quote

from fastapi import Response

from api.http.models import Id
from api.http.routing import router_for
from api.server.callers import Anyone
from api.server.downloads import MEDIA_TYPES, download
from operations.audit.evidence.pack import make_pack

ZIP: dict[int | str, dict[str, Any]] = {200: {"content": {MEDIA_TYPES["zip"]: {"schema": {"type": "string"}}}}}
router = router_for("contracts")


@router.get(
    "/contracts/{contract:path}/evidence", summary="Get an evidence pack", response_class=Response, responses=ZIP
)
def get_evidence(caller: Anyone, contract: Id) -> Response:
    """Only the roles that may see account numbers get them. `Kaitori-Head` is the head to which it leads."""
    pack = make_pack(caller.ledger, contract)
    response = download(f"{contract}.zip", lambda file: file.write(pack.zip))
    response.headers["Kaitori-Head"] = str(pack.head)
    for note in pack.notes:
        response.headers.append("Kaitori-Note", quote(caller.text(note), safe=" ,:`"))
    return response
