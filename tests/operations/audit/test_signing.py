import re
import stat
from pathlib import Path

import pytest


@pytest.fixture
def signed(book):
    book.contract("A")
    book.run("keygen", "--out", "key")
    return book.run("head", "--sign", "key").out.strip()


def test_a_private_key_is_its_owners_alone_and_is_never_replaced(kaitori):
    assert kaitori("keygen", "--out", "key").code == 0
    before = Path("key").read_bytes(), Path("key.pub").read_bytes()

    assert kaitori("keygen", "--out", "key").code == 1
    assert (Path("key").read_bytes(), Path("key.pub").read_bytes()) == before
    assert stat.S_IMODE(Path("key").stat().st_mode) == 0o600


def test_a_public_key_in_the_way_leaves_no_private_key(kaitori):
    Path("key.pub").write_text("another's")

    assert kaitori("keygen", "--out", "key").code == 1
    assert not Path("key").exists() and Path("key.pub").read_text() == "another's"


def test_a_signed_head_is_checked_with_the_public_key_and_no_ledger(book, signed):
    assert re.fullmatch(r"\d+ [0-9a-f]{64}", book.head) and signed.startswith(book.head + " ")
    assert book.run("check-head", signed, "--key", "key.pub", "--db", "none.db").out.strip() == book.head
    book.run("verify", "--head", signed, "--key", "key.pub")


def test_a_changed_head_another_key_and_no_signature_are_refused(book, signed):
    book.run("keygen", "--out", "other")
    for head, key in [("1" + signed, "key.pub"), (signed, "other.pub"), (book.head, "key.pub"), (signed, "key")]:
        book.run("check-head", head, "--key", key, refused=True)
        book.run("verify", "--head", head, "--key", key, refused=True)
    assert "private key" in book.run("head", "--sign", "key.pub", refused=True).err
    assert book.kaitori("verify", "--key", "key.pub").code == 2
