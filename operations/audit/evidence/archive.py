"""A pack's zip: the same bytes for the same files, and read in memory within limits."""

import zlib
from collections.abc import Mapping
from io import BytesIO
from typing import BinaryIO
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from domain.core.messages import Message, Refused, say

MAX_ZIP_BYTES = 32 * 2**20
MAX_EXPANDED_BYTES = 64 * 2**20
MAX_ENTRIES = 16
UNIX = 3


def zipped(files: Mapping[str, bytes]) -> bytes:
    buffer = BytesIO()
    with ZipFile(buffer, "w") as archive:
        for name, content in sorted(files.items()):
            entry = ZipInfo(name)  # Dated 1980-01-01, whenever it is made.
            entry.create_system, entry.external_attr = UNIX, 0o100644 << 16
            archive.writestr(entry, content, ZIP_DEFLATED)
    return buffer.getvalue()


def unzipped(file: BinaryIO) -> dict[str, bytes]:
    content = file.read(MAX_ZIP_BYTES + 1)
    if len(content) > MAX_ZIP_BYTES:
        raise _no_pack(say("it is larger than {limit:,} bytes", limit=MAX_ZIP_BYTES))
    try:
        with ZipFile(BytesIO(content)) as archive:
            entries = archive.infolist()
            if len(entries) > MAX_ENTRIES:
                raise _no_pack(say("it holds more than {limit} files", limit=MAX_ENTRIES))
            if sum(entry.file_size for entry in entries) > MAX_EXPANDED_BYTES:
                raise _no_pack(say("it expands to more than {limit:,} bytes", limit=MAX_EXPANDED_BYTES))
            if len({entry.filename for entry in entries}) < len(entries):
                raise _no_pack(say("two of its files have one name"))
            return {entry.filename: _read(archive, entry) for entry in entries}
    except (BadZipFile, zlib.error, EOFError, ValueError, RuntimeError, OverflowError):
        raise _no_pack(say("it is not a zip, or is damaged or encrypted")) from None


def _read(archive: ZipFile, entry: ZipInfo) -> bytes:
    """Never more than the size that it declares, which only these two methods let a reader hold it to."""
    if entry.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
        raise _no_pack(say("it is compressed by a method other than deflate"))
    with archive.open(entry) as file:
        return file.read(entry.file_size + 1)


def _no_pack(problem: Message) -> Refused:
    return Refused(
        say("This is no evidence pack: {problem}. Use the file as `kaitori evidence` wrote it.", problem=problem)
    )
