"""A file as numbered lines of raw text cells, whatever its encoding, separator or container."""

import codecs
import csv
import re
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

from domain.core.messages import Refused, say
from formats.tables.sources import Source

MAX_ROW_CHARACTERS = 100_000
SEPARATORS = ",\t;|"

_CHUNK_BYTES = 1024**2
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}

Line = tuple[int, list[str]]
"""A row's number as a spreadsheet shows it, and its cells."""


class Misquoted(Refused):
    """Quotation marks that do not pair up. The wrong separator makes good ones look so too."""


@dataclass(frozen=True)
class Sheet:
    """A worksheet, or a text file as one separator splits it. Each call of `lines` starts from the top."""

    lines: Callable[[], Generator[Line, None, None]]
    name: str | None = None
    separator: str | None = None


@contextmanager
def open_sheets(source: Source) -> Iterator[list[Sheet]]:
    """Each way to read the file. The right one is that in which the caller finds its headings.

    The content decides the format, not the name: many a .xls is really text.
    """
    with source.path.open("rb") as file:
        start = file.read(4096)
    if start.startswith(b"PK\x03\x04"):
        from formats.tables.workbooks import open_worksheets

        with open_worksheets(source) as worksheets:
            yield [Sheet(lines, name=name) for name, lines in worksheets.items()]
    else:
        encoding = _encoding(source, start)
        with source.path.open(encoding=encoding) as text:
            declared = re.fullmatch(r'"?sep=([^"\n])"?[,;\t ]*\n?', text.readline(1000), re.IGNORECASE)
        yield [
            Sheet(partial(_lines, source, encoding, separator, skip_first=bool(declared)), separator=separator)
            for separator in (declared[1] if declared else SEPARATORS)
        ]


def _encoding(source: Source, start: bytes) -> str:
    """The first encoding in which the whole file is valid. Windows-1252 is never tried, since any bytes pass as it."""
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise source.refusal(
            say("This is an old Excel file (.xls), or a workbook with a password."),
            say("Save it as .xlsx without a password, or as CSV."),
        )
    candidates = [name for mark, name in _BYTE_ORDER_MARKS.items() if start.startswith(mark)][:1]
    if not candidates and start.count(0) * 20 > len(start):
        candidates = [name for name in ("utf-16-le", "utf-16-be") if _looks_like_text(start.decode(name, "replace"))]
    elif not candidates and not start.startswith(b"%PDF") and b"\x1b$" not in start:
        # EUC-JP can pass for Shift_JIS, but its kana give it away.
        candidates = ["utf-8", *(["euc-jp"] if re.search(rb"(?:[\xa4\xa5][\xa1-\xf6]){3}", start) else []), "cp932"]
    if not candidates:
        raise source.refusal(
            say("This is neither a text file nor an Excel workbook."),
            say("Save the table as CSV, in UTF-8 or Shift_JIS, or as .xlsx."),
        )
    bad_rows = []
    for encoding in candidates:
        if (row := _first_undecodable_row(source, encoding)) is None:
            return encoding
        bad_rows.append(row)
    raise source.refusal(
        say("The text is not UTF-8, Shift_JIS or UTF-16 throughout."),
        say("Save the table as CSV, in UTF-8 or Shift_JIS, or as .xlsx."),
        row=max(bad_rows),
    )


def _looks_like_text(start: str) -> bool:
    return "\0" not in start and len(re.findall(r"[\t\r\n -~]", start)) * 5 > len(start)


def _first_undecodable_row(source: Source, encoding: str) -> int | None:
    decoder = codecs.getincrementaldecoder(encoding)()
    with source.path.open("rb") as file:
        chunks = 0
        try:
            while chunk := file.read(_CHUNK_BYTES):
                decoder.decode(chunk)
                chunks += 1
            decoder.decode(b"", final=True)
        except UnicodeDecodeError as error:
            # Rows are counted only now, since that takes longer than decoding.
            file.seek(0)
            decoder.reset()
            rows = sum(decoder.decode(file.read(_CHUNK_BYTES)).count("\n") for _ in range(chunks))
            return 1 + rows + error.object[: error.start].count(b"\n")
    return None


def _lines(source: Source, encoding: str, separator: str, *, skip_first: bool) -> Generator[Line, None, None]:
    number = 0
    room = MAX_ROW_CHARACTERS

    def bounded() -> Iterator[str]:
        # Quoted line breaks let a row run over many lines, so the room is the row's and not the line's.
        nonlocal room
        while line := file.readline(room + 1):
            room -= len(line)
            if room < 0:
                raise _too_long(source, number + 1)
            yield line

    with source.path.open(encoding=encoding) as file:
        if skip_first:
            file.readline()
        try:
            # Strict, or a stray quotation mark would silently swallow the rows after it.
            for cells in csv.reader(bounded(), delimiter=separator, skipinitialspace=True, strict=True):
                number += 1
                room = MAX_ROW_CHARACTERS
                yield number, cells
        except csv.Error:
            refusal = source.refusal(
                say("A quotation mark is not closed, or text follows the closing one."),
                say("Put quotation marks around the whole cell, and double any inside it."),
                row=number + 1,
            )
            raise Misquoted(refusal.message, refusal.faults) from None


def _too_long(source: Source, row: int) -> Refused:
    return source.refusal(
        say("The row is longer than the limit of {most:,} characters.", most=MAX_ROW_CHARACTERS),
        say("Check that this is the right file, and that no quotation mark is left open."),
        row=row,
    )
