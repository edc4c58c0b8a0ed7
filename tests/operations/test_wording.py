"""A sentence in Japanese holds no English code."""

import pytest

from domain.core.messages import Forbidden
from formats.locale.language import render
from operations.ledger.ledger import Ledger
from operations.users import users


def test_a_role_is_named_in_the_readers_language(database):
    ledger = Ledger.at(database, "tester")
    users.add_user(ledger, "another", "admin")
    token = users.add_user(ledger, "sato", "admin")

    given = users.give_role(ledger, "sato", "auditor")
    with pytest.raises(Forbidden) as refused:
        users.disable(ledger.acting_as(users.holder_of(ledger, token)), "sato")

    assert render(given, "en") == "sato now has the role auditor."
    assert "監査担当" in render(given, "ja")
    assert "監査担当" in render(refused.value.message, "ja")
