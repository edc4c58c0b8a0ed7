"""A write that is sent again with its key gets its first answer."""

from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import replace
from datetime import timedelta

import pytest

from operations.ledger.ledger import now

KEY = {"Idempotency-Key": "first"}
EVENTS = "/contracts/A/events"
SUSPENDED = {"event": "suspended", "date": "2024-07-01"}


@pytest.fixture
def api(book, site):
    book.contract("A")
    return site.api("operator")


def test_a_repeat_gets_the_first_answer_and_a_key_is_one_users(any_database, api, site):
    first = api.post(EVENTS, json=SUSPENDED, headers=KEY)
    again = api.post(EVENTS, json=dict(reversed(SUSPENDED.items())), headers=KEY)

    assert first.json()["recorded"] == 1
    assert (again.content, again.headers["idempotent-replayed"]) == (first.content, "true")
    assert site.api("admin").post(EVENTS, json=SUSPENDED, headers=KEY).json()["known"] == 1


def test_a_key_is_refused_for_any_other_request(api, book):
    api.post(EVENTS, json=SUSPENDED, headers=KEY)
    head = book.head

    for path, body in [
        (EVENTS, SUSPENDED | {"event": "breach"}),
        (f"{EVENTS}?dry_run=true", SUSPENDED),
        ("/contracts/B/events", SUSPENDED),
    ]:
        answer = api.post(path, json=body, headers=KEY)
        assert answer.status_code == 422 and "another request" in answer.json()["detail"]
    assert book.head == head


def test_an_upload_is_the_same_request_under_another_boundary(api):
    def upload(day):
        file = ("events.csv", f"contract_id,date,event\nA,{day},suspended\n")
        return api.post("/imports/events", files={"file": file}, headers=KEY)

    first, again = upload("2024-07-01"), upload("2024-07-01")

    assert first.request.headers["content-type"] != again.request.headers["content-type"]
    assert first.json()["facts"]["recorded"] == 1 and again.content == first.content
    assert upload("2024-07-02").status_code == 422


def test_a_refusal_is_an_answer_too_but_a_malformed_request_spends_no_key(api):
    resumed = {"event": "resumed", "date": "2024-07-05"}
    assert api.post(EVENTS, json={}, headers=KEY).status_code == 422
    first = api.post(EVENTS, json=resumed, headers=KEY)
    api.post(EVENTS, json=SUSPENDED)

    assert first.status_code == 422 and "Nothing was recorded" in first.text
    assert api.post(EVENTS, json=resumed, headers=KEY).content == first.content


def test_a_repeat_while_the_first_is_under_way_does_not_run(api, site):
    with ThreadPoolExecutor(2) as pool:
        with site.ledger.transaction():  # Whichever claims the key then waits for the write lock.
            both = as_completed([pool.submit(api.post, EVENTS, json=SUSPENDED, headers=KEY) for _ in range(2)])
            assert next(both).result().status_code == 409
        assert next(both).result().json()["recorded"] == 1


def test_a_key_is_free_again_after_a_day(api, site):
    api.post(EVENTS, json=SUSPENDED, headers=KEY)
    site.app.state.site.ledger = replace(site.ledger, clock=lambda: now() + timedelta(hours=24))

    assert api.post(EVENTS, json=SUSPENDED, headers=KEY).json()["known"] == 1
