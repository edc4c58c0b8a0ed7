"""Statements as files."""

import re
from pathlib import Path

from domain.core.messages import Refused, say
from formats.text.files import remove_abandoned_drafts, whole_file
from operations.households.statements import Statement

MAX_NAME_BYTES = 200
"""File systems take 255."""


def save(statement: Statement, file: Path, *, tidies: bool = True) -> None:
    with whole_file(file, tidies=tidies) as stream:
        stream.write(statement.pdf.content)


class Folder:
    """One file for each contract, named after it."""

    def __init__(self, path: Path) -> None:
        if path.exists() and not path.is_dir():
            raise Refused(say("{file} is not a folder. Name a folder for the statements.", file=path))
        remove_abandoned_drafts(path)  # Once, since the folder may be large.
        self._path = path
        self._taken: set[str] = set()

    def file_for(self, contract_id: str) -> Path:
        """An id is never a path. Ids that differ only in case, which some systems ignore, get two names."""
        stem = re.sub(r"^\.|[^\w.-]", lambda found: "%" + found[0].encode().hex("%").upper(), contract_id)
        name = stem = stem.encode()[:MAX_NAME_BYTES].decode(errors="ignore")
        count = 1
        while name.casefold() in self._taken:
            count += 1
            name = f"{stem}~{count}"
        self._taken.add(name.casefold())
        self._path.mkdir(parents=True, exist_ok=True)
        return self._path / f"{name}.pdf"
