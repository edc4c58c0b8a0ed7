"""`export log`: the whole log as JSON Lines. A body is a string that holds its exact stored bytes."""

import json
from pathlib import Path
from typing import BinaryIO

from domain.controls.users import Right
from domain.core.messages import Message, say
from domain.core.progress import Progress, unwatched
from formats.text.files import whole_file
from operations.ledger.ledger import Ledger
from operations.ledger.operation import operation
from projections.books.books import Books
from store.chain import LogRow, checked_pages
from store.hashes import Head

FORMAT_NAME = "kaitori-log"
FORMAT_VERSION = 1
IN_HEX = ("personal_hash", "salt", "hash", "chain", "personal_salt")
AS_TEXT = ("body", "personal_body")
PERSONAL = ("personal_salt", "personal_body")

_encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode


@operation("export log", Right.ADMINISTER)
def export_log(ledger: Ledger, path: Path, *, with_personal: bool, progress: Progress = unwatched) -> list[Message]:
    with ledger.reading() as books, whole_file(path) as file:
        head = dump(books, file, with_personal=with_personal, progress=progress)
    messages = [say("Wrote {file}: {count:,} events, all checked.", file=path, count=head.position)]
    if not with_personal:
        messages.append(say("It holds no personal records: it is good for an audit, and is no backup."))
    return messages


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
