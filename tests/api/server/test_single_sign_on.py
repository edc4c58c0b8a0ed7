"""OpenID Connect, against a provider in a process of its own."""

from urllib.parse import parse_qsl, urlsplit

import httpx2
import pytest
from authlib.oauth2.rfc7636 import create_s256_code_challenge

from api.server.provider import Provider, _made
from domain.controls.users import ControlSet
from domain.core import streams
from tests.api.server.processes import free_port


@pytest.fixture
def sign_on(site, issuer):
    site.token("admin")
    site.app.state.site.provider = Provider(issuer, "sample-client", "a made-up secret")

    def as_(subject, tamper=lambda address: address, **claims):
        if claims:
            httpx2.put(f"{issuer}/users/{subject}", json=claims).raise_for_status()
        browser = site.stranger()
        address = browser.get("/login/oidc?next=/account", follow_redirects=False).headers["location"]
        return browser.get(httpx2.post(tamper(address), data={"sub": subject}).headers["location"])

    return as_


def who(answer):
    return answer.text.split("<h1>")[1].split("<")[0] if answer.url.path == "/account" else answer.status_code


def test_a_user_is_known_by_subject_or_verified_email_and_keeps_the_ledgers_role(site, sign_on):
    site.token("support", "one@example.com")
    answer = sign_on("s1", email="One@example.com", email_verified=True, role="admin")
    assert who(answer) == who(sign_on("one@example.com")) == "one@example.com"
    assert 'href="/users"' not in answer.text
    assert who(sign_on("s2", email="one@example.com", email_verified=False)) == 403
    assert who(sign_on("s3", email="one@example.com")) == 403


def test_a_stranger_and_a_disabled_user_are_told_what_to_do(site, sign_on, kaitori):
    site.token("operator", "left")
    kaitori("user", "disable", "left")
    assert "Ask an admin, and tell them your subject: stranger" in sign_on("stranger").text
    assert who(sign_on("left")) == 403


def test_a_bound_identity_alone_is_its_user_and_only_at_its_issuer(site, sign_on, kaitori, issuer, any_database):
    site.token("operator", "two")
    admin = site.browser("admin")
    admin.submit("/users/bind", name="two", issuer=f"{issuer}/", subject="s4")
    assert (who(sign_on("s4")), who(sign_on("two"))) == ("two", 403)
    assert "already bound to two" in admin.submit("/users/bind", name="admin", issuer=issuer, subject="s4").text
    admin.submit("/users/bind", name="two", issuer=issuer, email="Two@example.com")
    assert (who(sign_on("s4")), who(sign_on("s5", email="two@example.com", email_verified=True))) == (403, "two")
    admin.submit("/users/bind", name="two", issuer="https://login.example.com", subject="s4")
    assert who(sign_on("s4")) == 403
    admin.submit("/users/unbind", name="two")
    assert who(sign_on("two")) == "two"


def test_under_strict_control_a_name_is_no_identity(site, sign_on):
    with site.ledger.writing("control on") as writer:
        writer.append([(streams.USERS, ControlSet(on=True, strict=True))])
    assert who(sign_on("admin")) == 403


def test_the_second_factor_of_such_a_login_is_the_providers_affair(sign_on, kaitori):
    kaitori("user", "require-factor")
    assert who(sign_on("admin")) == "admin"


def test_an_answer_to_another_login_is_refused(sign_on):
    assert who(sign_on("admin", lambda address: address.replace("state=", "state=x"))) == 401
    assert who(sign_on("admin", lambda address: address.replace("nonce=", "nonce=x"))) == 502


def test_an_id_token_of_another_issuer_is_refused(site, sign_on):
    site.app.state.site.provider.issuer = "https://login.example.com"
    assert who(sign_on("admin")) == 502


def test_a_login_carries_a_challenge_and_a_refusal_is_shown(site, sign_on):
    browser = site.stranger()
    assert 'href="/login/oidc?next=' in browser.get("/users").text
    address = browser.get("/login/oidc", follow_redirects=False).headers["location"]
    verifier = _made("code_verifier", browser.cookies["kaitori_login"].rstrip("."))
    assert dict(parse_qsl(urlsplit(address).query))["code_challenge"] == create_s256_code_challenge(verifier)
    assert verifier not in address
    assert "did not let you in" in browser.get(httpx2.post(address, data={"action": "deny"}).headers["location"]).text


def test_a_provider_that_is_down_leaves_the_password_form(site):
    site.token("admin")
    site.app.state.site.provider = Provider(f"http://127.0.0.1:{free_port()}", "sample-client", "a made-up secret")
    answer = site.stranger().get("/login/oidc")
    assert answer.status_code == 502 and 'name="password"' in answer.text


def test_serving_needs_a_client_and_an_issuer_with_tls(kaitori, monkeypatch):
    monkeypatch.delenv("KAITORI_OIDC_CLIENT_SECRET", raising=False)
    kaitori("user", "add", "one", "--role", "admin")
    assert "https://" in kaitori("serve", "--port", 0, "--oidc", "ftp://127.0.0.1").err
    assert "KAITORI_OIDC_CLIENT_SECRET" in kaitori("serve", "--port", 0, "--oidc", "https://127.0.0.1").err
