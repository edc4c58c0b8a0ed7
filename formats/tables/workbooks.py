"""Excel workbooks, with each cell as the text that a CSV file would hold."""

import re
import warnings
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing, contextmanager
from datetime import datetime, time, timedelta
from functools import cache, partial
from itertools import repeat
from typing import Any
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

from openpyxl import load_workbook  # type: ignore[import-untyped]

from domain.core.messages import Refused, say
from formats.tables.sources import Source

MAX_UNPACKED_BYTES = 512 * 1024**2
MAX_EXPANSION = 200
MAX_SHEET_ROWS = 1_048_576  # Excel's own.
MAX_TEXTS = 2_000_000
MAX_TEXTS_BYTES = 128 * 1024**2
# openpyxl holds a row, a text or a part that has neither, such as the styles, whole and at many times its size.
MAX_PIECE_BYTES = 16 * 1024**2
MAX_PIECE_TAGS = 500_000

UNCALCULATED = "#FORMULA!"
"""Stands for a formula that was saved without its result, which must not pass for a blank."""

_EXACT_DIGITS = 15  # All that a spreadsheet keeps of a number.
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_TEXT = re.compile(rb"<(?:\w+:)?si[ >/]")
_THROUGH_LAST_PIECE = re.compile(rb".*</(?:\w{1,20}:)?(?:row|si)>", re.DOTALL)
_NEVER_READ = re.compile(r"/(?:calcChain|comments|drawings|embeddings|externalLinks|media|model|pivotCache)")
_CHUNK_BYTES = 256 * 1024


@contextmanager
def open_worksheets(source: Source) -> Iterator[dict[str, Callable[[], Generator[tuple[int, list[str]], None, None]]]]:
    """The lines of each visible worksheet, by its name."""
    with ExitStack() as stack:

        def load(*, data_only: bool) -> Any:
            # Given a path, openpyxl would judge the file by its extension.
            file = stack.enter_context(source.path.open("rb"))
            return stack.enter_context(
                closing(load_workbook(file, read_only=True, data_only=data_only, keep_links=False))
            )

        # openpyxl warns of styles and extensions that it would drop on saving, and we never save.
        warnings.filterwarnings("ignore", module="openpyxl")
        with _refusing_damage(source):
            with ZipFile(source.path) as archive:
                _check_size(source, archive)
                _check_pieces(source, archive)
                formulas = load(data_only=False) if _has_formulas(archive) else None
                # A program that cannot calculate saves 0 for each result, and asks the spreadsheet to mend that.
                stale = any(
                    b'fullCalcOnLoad="1"' in archive.read(name)
                    for name in archive.namelist()
                    if name.endswith("/workbook.xml")
                )
            worksheets = {
                sheet.title: partial(_lines, source, sheet, formulas and formulas[sheet.title], stale=stale)
                for sheet in load(data_only=True).worksheets
                if sheet.sheet_state == "visible"
            }
        yield dict(worksheets)


@contextmanager
def _refusing_damage(source: Source) -> Iterator[None]:
    try:
        yield
    except Refused:
        raise
    except Exception as error:  # Damage surfaces as any error of the zip, XML or workbook layer.
        raise source.refusal(
            say("This is a damaged workbook, or a zip file of another kind."),
            say("Unpack it if it is an archive. Otherwise open it in a spreadsheet, and save it as .xlsx or CSV."),
        ) from error


def _check_size(source: Source, archive: ZipFile) -> None:
    """The sizes that an archive declares can be trusted, because `zipfile` reads no further, if they are deflated."""
    if any(part.compress_type not in (ZIP_STORED, ZIP_DEFLATED) for part in archive.infolist()):
        raise ValueError("no spreadsheet packs a workbook so")
    unpacked_bytes = sum(part.file_size for part in archive.infolist())
    if unpacked_bytes > min(MAX_UNPACKED_BYTES, MAX_EXPANSION * source.path.stat().st_size):
        raise source.refusal(
            say(
                "The workbook unpacks to more than {most:,} MB, or to more than {times} times its size.",
                most=MAX_UNPACKED_BYTES // 1024**2,
                times=MAX_EXPANSION,
            ),
            say("Save the table as CSV."),
        )


def _check_pieces(source: Source, archive: ZipFile) -> None:
    """Refuse what would fill memory, by a scan that is far quicker than parsing it."""
    for entry in archive.infolist():
        if _NEVER_READ.search(entry.filename):
            continue
        holds_texts = "sharedstrings" in entry.filename.lower()
        texts = piece_bytes = piece_tags = 0
        with archive.open(entry) as part:
            while chunk := part.read(_CHUNK_BYTES):
                texts += len(_TEXT.findall(chunk)) if holds_texts else 0
                if ended := _THROUGH_LAST_PIECE.match(chunk):
                    piece_bytes, piece_tags, chunk = 0, 0, chunk[ended.end() :]
                piece_bytes, piece_tags = piece_bytes + len(chunk), piece_tags + chunk.count(b"<")
                if texts > MAX_TEXTS or (holds_texts and entry.file_size > MAX_TEXTS_BYTES):
                    problem = say(
                        "The workbook holds more than {most:,} different texts, or more than {size} MB of them.",
                        most=MAX_TEXTS,
                        size=MAX_TEXTS_BYTES // 1024**2,
                    )
                    raise source.refusal(problem, say("Save the table as CSV."))
                if piece_bytes > MAX_PIECE_BYTES or piece_tags > MAX_PIECE_TAGS:
                    problem = say("A row, a text or the formatting of this workbook is too large to be read.")
                    raise source.refusal(problem, say("Save the table as CSV."))


def _has_formulas(archive: ZipFile) -> bool:
    """Looking for uncalculated formulas doubles the work, so a quick scan says whether there can be any."""
    for name in archive.namelist():
        if "worksheets/" in name:
            with archive.open(name) as part:
                window = b""
                while chunk := part.read(_CHUNK_BYTES):
                    if _FORMULA.search(window := window[-32:] + chunk):
                        return True
    return False


def _lines(source: Source, sheet: Any, formulas: Any, *, stale: bool) -> Generator[tuple[int, list[str]], None, None]:
    with _refusing_damage(source):
        written_rows = _rows(formulas) if formulas else repeat(())
        for number, (row, written) in enumerate(zip(_rows(sheet), written_rows, strict=False), 1):
            if number > MAX_SHEET_ROWS:
                raise ValueError("more rows than a worksheet can have")
            cells = list(map(_text, row))
            no_result = (None, 0) if stale else (None,)
            for at, cell in enumerate(written):
                if cell.data_type == "f" and row[at].value in no_result and row[at].data_type == "n":
                    cells[at] = UNCALCULATED
            yield number, cells


def _rows(sheet: Any) -> Any:
    # Some programs declare a smaller sheet than they write.
    sheet.reset_dimensions()
    return sheet.iter_rows()


def _text(cell: Any) -> str:
    match value := cell.value:
        case None:
            return ""
        case str():
            return value.replace("_x000D_", "")
        case bool():
            return str(value).upper()
        case int() | float():
            # A longer number has lost digits. Its exponent form lets the parsers of ids say so.
            digits = f"{value:.{_EXACT_DIGITS}G}"
            return digits.zfill(_shown_digits(cell.number_format)) if digits.isdigit() else digits
        case datetime() if value.time() == time():
            return value.date().isoformat()
        case timedelta():
            hours, minutes = divmod(round(value.total_seconds() / 60), 60)
            return f"{hours:02}:{minutes:02}"
    return str(value)


@cache
def _shown_digits(number_format: str) -> int:
    """A format such as 00000 shows the id 42 as 00042, and that is what its owner means."""
    return len(number_format) if set(number_format) == {"0"} else 0
