"""What a request asks for, as a digest by which a repeat of it is known."""

import hashlib
import json
from typing import Any

from fastapi import Request
from starlette.datastructures import FormData


def digest_of(role: str, request: Request, body: bytes | FormData) -> str:
    """The role counts, so that no one is shown an answer that they may no longer ask for."""
    content = _fields(body) if isinstance(body, FormData) else _document(body)
    asked = (role, request.scope["path"], sorted(request.query_params.multi_items()), content)
    return hashlib.sha256(ascii(asked).encode()).hexdigest()


def _document(body: bytes) -> str | bytes:
    """The same for any spacing, and any order of keys."""
    try:
        return json.dumps(json.loads(body), sort_keys=True)
    except (ValueError, RecursionError):
        return body


def _fields(form: FormData) -> list[tuple[str, ...]]:
    """The same for any boundary, which a client picks anew each time."""
    fields: list[tuple[str, ...]] = []
    for name, value in form.multi_items():
        if isinstance(value, str):
            fields.append((name, value))
        else:
            file: Any = value.file
            fields.append((name, value.filename or "", hashlib.file_digest(file, "sha256").hexdigest()))
            file.seek(0)
    return sorted(fields)
