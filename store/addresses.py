"""The passwords in a database's address, however it was mistyped, so that no message repeats one."""

import re
from collections.abc import Iterable
from pathlib import PurePosixPath
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # The command loads this module before it knows that it needs a database.
    from sqlalchemy import URL

HIDDEN = "***"
LONGEST_CUT = 300
_NAMED = re.compile(r"(password\s*(?:=|%3D)\s*)(.+)", re.IGNORECASE | re.DOTALL)
"""In a URL's query or in libpq's key=value form. Where it ends is not sure, so all that follows counts."""
_AFTER_USER = re.compile(r"^(?![a-z]:\\|[/.~])((?:[^:]*:/+)?+[^:]*:)(.+)(?=@)", re.IGNORECASE | re.DOTALL)


def has_password(text: str) -> bool:
    return bool(_NAMED.search(text) or _AFTER_USER.search(text))


def without_passwords(url: "URL") -> "URL":
    """For showing: `str` hides the one that follows the user."""
    return url.difference_update_query([key for key in url.query if "password" in key.lower()])


def spills_password(url: "URL", address: str) -> bool:
    """Whether a stray or missing separator put some of a password where the driver would quote it."""
    after_password = address.partition("@")[2] if url.password else ""
    has_second_at = "@" in re.sub(r"([?&]\w+=)[^&]*", r"\1", after_password)
    return has_second_at or any(map(_NAMED.search, (str(without_passwords(url)), url.password or "")))


def hiding_passwords(text: str, addresses: Iterable[str]) -> str:
    """A text that may quote some addresses: as typed, as a path or as Python does, and perhaps cut short."""
    for address in addresses:
        for form in (address, str(PurePosixPath(address)), repr(address)[1:-1]):
            for found in filter(None, (_AFTER_USER.search(form), _NAMED.search(form))):
                lead, secret = found[1][-2:], found[2]
                cut_short = (re.escape(secret[:length]) + "(?=…)" for length in range(1, min(len(secret), LONGEST_CUT)))
                quoted = "|".join([re.escape(secret), *cut_short])
                text = re.sub(f"(?<={re.escape(lead)})(?:{quoted})", HIDDEN, text)
    return text
