"""A second factor for passwords and links: an authenticator app's codes (TOTP), and one-time recovery codes."""

import re
import secrets
from datetime import datetime
from threading import Lock
from unicodedata import normalize

from pyotp import TOTP, OTPVerificationError, random_base32
from sqlalchemy import BigInteger, Column, Table, Text, delete, insert, select

from domain.controls.users import (
    RecoveryCodeUsed,
    Right,
    SecondFactorRequired,
    SecondFactorReset,
    SecondFactorSet,
    User,
)
from domain.core.messages import Forbidden, Message, Refused, say
from operations.ledger.ledger import Ledger
from operations.ledger.operation import operation
from operations.users.changes import changing_users
from operations.users.passwords import Attempt
from operations.users.server_state import ServerState, metadata
from operations.users.users import active_user, fingerprint, must_be_oneself_or_admin

RECOVERY_CODES = 10
RECOVERY_GROUPS = 5
"""Of four hex digits. That is 80 random bits, so a fast hash hides a code."""
KEY = re.compile(r"[A-Z2-7]{32}")

WRONG_CODE = say("That code is wrong, or has been used. Enter the one that the app shows next.")
KEEP_CODES = say(
    "The second factor is set. Keep these recovery codes somewhere safe: each stands in for the app once. "
    "They are shown only once."
)

last_steps = Table(
    "desk_steps",
    metadata,
    Column("key_sha256", Text, primary_key=True),
    Column("step", BigInteger, nullable=False),
)
_using = Lock()


def new_key() -> str:
    return random_base32()


def address_for_app(name: str, key: str) -> str:
    return TOTP(key).provisioning_uri(name.replace(":", " "), issuer_name="Kaitori")


def confirming_step(key: str, code: str, now: datetime) -> int:
    if (step := _step_of(key, code, now)) is None:
        raise Refused(WRONG_CODE)
    return step


@operation("user enrol", Right.READ_CONTRACT)
def enrol(ledger: Ledger, name: str, key: str, code: str, *, replaces: SecondFactorSet | None = None) -> list[str]:
    """Returns the recovery codes. `replaces` is the present one, where its holder has just given a code of it."""
    must_be_oneself_or_admin(ledger, name)
    if ledger.user and ledger.user.name.casefold() != name.casefold():
        raise Forbidden(say("Everyone sets up their own second factor."))
    step = confirming_step(key, code, ledger.clock())
    codes = ["-".join(secrets.token_hex(2) for _ in range(RECOVERY_GROUPS)) for _ in range(RECOVERY_CODES)]
    hashes = tuple(fingerprint(_plain(each)) for each in codes)
    with changing_users(ledger, "user enrol") as (users, events):
        user = active_user(users, name)
        if user.second_factor != replaces:
            raise Refused(
                say(
                    "{name} already has a second factor. Replace it on the account page, or ask an admin to reset it.",
                    name=name,
                )
            )
        events.append(SecondFactorSet(user=user.name, step=step, totp_key=key, recovery_sha256=hashes))
    return codes


@operation("user reset-factor", Right.ADMINISTER)
def reset(ledger: Ledger, name: str) -> Message:
    with changing_users(ledger, "user reset-factor") as (users, events):
        if not (user := active_user(users, name)).second_factor:
            return say("{name} has no second factor. Nothing was changed.", name=name)
        events.append(SecondFactorReset(user=user.name))
    return say("The second factor of {name} is reset, and their sessions have ended.", name=name)


@operation("user require-factor", Right.ADMINISTER)
def require(ledger: Ledger, *, on: bool) -> Message:
    with changing_users(ledger, "user require-factor") as (users, events):
        if users.requires_second_factor != on:
            events.append(SecondFactorRequired(on=on))
    return say("A second factor is required.") if on else say("A second factor is optional.")


def accepts(ledger: Ledger, attempt: Attempt, user: User, code: str) -> bool:
    """It uses the code up. Wrong codes have a count of their own, which the right password does not clear."""
    attempt.count_as_failed(count := f"code {fingerprint(user.name)}")
    factor = user.second_factor
    if factor and (_uses_step(attempt.server_state, factor, code, attempt.at) or _uses_recovery(ledger, user, code)):
        attempt.forgive(count)
        return True
    return False


def _uses_step(server_state: ServerState, factor: SecondFactorSet, code: str, now: datetime) -> bool:
    if not factor.totp_key or (step := _step_of(factor.totp_key, code, now)) is None:
        return False
    key_sha256 = fingerprint(factor.totp_key)
    ours = last_steps.c.key_sha256 == key_sha256
    with _using, server_state.transaction() as connection:
        if step <= max(factor.step, connection.scalar(select(last_steps.c.step).where(ours)) or 0):
            return False
        connection.execute(delete(last_steps).where(ours))
        connection.execute(insert(last_steps).values((key_sha256, step)))
    return True


def _uses_recovery(ledger: Ledger, user: User, code: str) -> bool:
    """Its use is in the log, since losing the server state must not bring it back."""
    hashes = (user.second_factor and user.second_factor.recovery_sha256) or ()
    if (sha256 := fingerprint(_plain(code))) not in hashes:
        return False
    with changing_users(ledger.acting_as(user), "login") as (users, events):
        latest, number = active_user(users, user.name), hashes.index(sha256)
        if is_unused := latest.second_factor == user.second_factor and number not in latest.used_recovery_codes:
            events.append(RecoveryCodeUsed(user=user.name, number=number))
    return is_unused


def _step_of(key: str, code: str, now: datetime) -> int | None:
    """A phone's clock may be one step out either way."""
    try:
        return TOTP(key).verify_and_get_timecode(_plain(code), for_time=now, valid_window=1)
    except OTPVerificationError:
        return None


def _plain(code: str) -> str:
    return re.sub(r"[^0-9a-z]", "", normalize("NFKC", code).lower())
