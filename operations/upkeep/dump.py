"""`export log`: the whole log as JSON Lines. A body is a string that holds its exact stored bytes."""

import json
from typing import BinaryIO

from domain.core.messages import say
from domain.core.progress import Progress, unwatched
from projections.books.books import Books
from store.chain import LogRow, checked_pages
from store.hashes import Head

FORMAT_NAME = "kaitori-log"
FORMAT_VERSION = 1
IN_HEX = ("personal_hash", "salt", "hash", "chain", "personal_salt")
AS_TEXT = ("body", "personal_body")
PERSONAL = ("personal_salt", "personal_body")

_encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode


def dump(books: Books, file: BinaryIO, *, with_personal: bool = True, progress: Progress = unwatched) -> Head:
    """Every hash is checked on the way, so that damage is not copied into a file that someone relies on."""
    end = books.store.position
    file.write(_line({"format": FORMAT_NAME, "version": FORMAT_VERSION, "personal": with_personal}))
    for page in checked_pages(books.connection):
        file.writelines(_line(_fields(row, with_personal=with_personal)) for row in page)
        progress(say("Writing the log"), page[-1].position, end)
    head = books.store.recorder.head(end)
    file.write(_line({"head": str(head)}))
    return head


def _fields(row: LogRow, *, with_personal: bool) -> dict[str, object]:
    fields = row._asdict()
    del fields["previous"]
    if not with_personal or row.personal_body is None:
        for name in PERSONAL:
            del fields[name]
    for name in (*IN_HEX, *AS_TEXT):
        if (value := fields.get(name)) is not None:
            fields[name] = value.hex() if name in IN_HEX else value.decode()
    return fields


def _line(fields: dict[str, object]) -> bytes:
    return f"{_encode(fields)}\n".encode()
