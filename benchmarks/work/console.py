"""One contract's page, as the server gives it to someone who is logged in."""

from fastapi.testclient import TestClient

from api.app import create_app
from benchmarks.measuring import Cost, Failed, typical_call
from operations.ledger.ledger import Ledger
from operations.users.users import add_user

USER = "benchmark"


def time_page(db: str, contract_id: str) -> Cost:
    ledger = Ledger.at(db, USER)
    add_user(ledger, USER, "operator")
    app = create_app(ledger)
    with TestClient(app, base_url="http://localhost", follow_redirects=False) as client:
        site = app.state.site
        client.cookies.set("kaitori_session", site.sessions.issue("session", site.users().named(USER), ledger.clock()))

        def fetch() -> None:
            if (status := client.get(f"/contracts/{contract_id}").status_code) != 200:
                raise Failed(f"The page answered {status}")

        return typical_call(fetch)
