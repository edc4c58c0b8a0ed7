"""An authenticator app's codes, recovery codes, and what an admin can do about them."""

import re
import sys
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from io import StringIO
from pathlib import Path

import pytest
from pyotp import TOTP

from operations.users import second_factor
from operations.users.passwords import set_password
from operations.users.sessions import issue_link

PASSWORD, ENROL = "a made-up password", "/account/second-factor"
RECOVERY_CODE = r"\w{4}(?:-\w{4}){4}"


def hidden(name, answer):
    return re.search(rf'name="{name}" value="(.*?)"', answer.text)[1]


def is_in(browser):
    return browser.get("/account", follow_redirects=False).status_code == 200


class Person:
    """The user `one`, with a password, a phone and a clock."""

    def __init__(self, site):
        self.site, self.now = site, datetime(2030, 1, 1, tzinfo=UTC)
        site.ledger = replace(site.ledger, clock=lambda: self.now)
        site.token("operator", "one")
        set_password(site.ledger, "one", PASSWORD)

    def enrol(self, browser, **old):
        key = hidden("key", browser.get(ENROL))
        answer = browser.submit(ENROL, key=key, code=TOTP(key).at(self.now), **old)
        if answer.status_code == 200:
            self.key, self.recovery = key, re.findall(f"<code>({RECOVERY_CODE})<", answer.text)
        return answer

    def code(self, seconds_later=0):
        self.now += timedelta(seconds=seconds_later)
        return TOTP(self.key).at(self.now)

    def log_in(self, *codes):
        """The status of each try, after the right password."""
        browser = self.site.stranger()
        half = hidden("half", browser.post("/login", data={"name": "one", "password": PASSWORD}))
        browser.cookies.set("kaitori_session", half)
        assert not is_in(browser)
        forms = ({"half": half, "code": code} for code in codes)
        return [browser.post("/login", data=form, follow_redirects=False).status_code for form in forms]


@pytest.fixture
def one(site):
    person = Person(site)
    person.enrol(site.browser("operator", "one"))
    return person


def test_a_password_then_needs_a_code_and_each_code_works_once(one, any_database):
    assert one.log_in(one.code(), "", code := one.code(30)) == [401, 401, 303]
    assert one.log_in(code, one.code(30)) == [401, 303]
    late = one.code(30)
    one.code(60)
    assert one.log_in(late) == [401]


def test_a_recovery_code_works_once_however_it_is_typed(one):
    first, second, *rest = one.recovery
    assert len(rest) == 8 and one.log_in(f" {first.upper()}") == [303]
    assert one.log_in(first, second.replace("-", "")) == [401, 303]
    assert "Recovery codes left: 8." in one.site.browser("operator", "one").get("/account").text


def test_five_wrong_codes_shut_a_user_out_though_the_password_is_right(one):
    assert one.log_in("1", "2", "3") == [401] * 3
    assert one.log_in("4", "5", one.code(30)) == [401, 401, 429]
    one.code(15 * 60)
    assert one.log_in(one.code()) == [303]


def test_a_link_needs_the_code_too_and_then_replaces_a_forgotten_password(one):
    browser = one.site.stranger()
    half = hidden("half", browser.get(issue_link(one.site.ledger, "one")))
    assert not is_in(browser)
    shown = browser.post("/login", data={"half": half, "code": one.code(30), "next": "/account"}).text
    assert 'name="again"' in shown and 'name="old"' not in shown


def test_replacing_it_needs_a_code_of_the_old_and_ends_other_sessions(one):
    here, elsewhere, (used, unused, *_) = *(one.site.browser("operator", "one") for _ in "12"), one.recovery
    assert here.submit(ENROL, key="A" * 32, code="wrong", old=used).status_code == 422
    assert one.enrol(here, old="wrong").status_code == 422
    assert one.enrol(here, old=used).status_code == 200
    assert is_in(here) and not is_in(elsewhere)
    assert one.log_in(unused, one.code(30)) == [401, 303]


def test_while_it_is_required_a_session_without_one_can_only_enrol(site, kaitori):
    person = Person(site)
    browser, api = site.browser("operator", "one"), site.api("operator", "one")
    kaitori("user", "require-factor")
    assert browser.get("/contracts").url.path == ENROL
    assert browser.submit("/account/tokens").status_code == 403
    assert api.get("/head").status_code == 200
    person.enrol(browser)
    assert is_in(browser)

    kaitori("user", "reset-factor", "one")
    assert browser.get(ENROL).url.path == "/login"
    assert browser.post("/login", data={"name": "one", "password": PASSWORD}).url.path == ENROL
    kaitori("user", "require-factor", "--off")
    assert is_in(browser)


def test_the_command_enrols_its_own_user_alone(site, kaitori, monkeypatch):
    def enrol(role):
        monkeypatch.setattr(sys, "stdin", StringIO(TOTP("A" * 32).now()))
        return kaitori("user", "enrol", "support", "--token", site.token(role))

    monkeypatch.setattr(second_factor, "new_key", lambda: "A" * 32)
    site.token("support")
    assert "their own" in enrol("admin").err
    assert len(re.findall(RECOVERY_CODE, enrol("support").out)) == 10
    assert "already has" in enrol("support").err


def test_the_key_is_in_no_page_feed_or_export_for_an_audit(one, kaitori, database, tmp_path):
    feed, admin = one.site.api("admin").get("/log").text, one.site.browser("admin")
    pages = [admin.get(f"/audit/log/{position}").text for position in range(1, feed.count('"position"') + 1)]
    pages += [admin.get(path).text for path in ("/audit/log", "/users", "/reports/audit")]
    kaitori("export", "log", "--no-personal", "--out", tmp_path / "log.jsonl")
    exported = (tmp_path / "log.jsonl").read_text()

    assert "second_factor_set" in feed and "second_factor_set" in exported and "totp_key" in "".join(pages)
    assert one.key not in "".join([feed, exported, *pages])
    assert one.recovery[0].replace("-", "").encode() not in Path(database).read_bytes().replace(b"-", b"")
