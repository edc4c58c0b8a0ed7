"""Where a close's decisions wait for their commit, and how a preview's are kept for another process."""

import hashlib
import os
import shutil
import stat
import time
from contextlib import suppress
from pathlib import Path
from tempfile import SpooledTemporaryFile, gettempdir
from typing import Self

from domain.core.messages import Refused, say
from formats.text.files import draft_in

IN_MEMORY_BYTES = 4 * 1024**2
KEPT_SECONDS = 24 * 3600
OFFSET_BYTES = 8
SEAL_BYTES = hashlib.sha256().digest_size

Span = tuple[int, int]
"""An offset and a length."""


class Spool:
    """Bytes in a file with no name, which is gone however the process ends."""

    def __init__(self) -> None:
        self._file = SpooledTemporaryFile(IN_MEMORY_BYTES)  # noqa: SIM115

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):  # Closing tries again to write what did not fit.
            self._file.close()

    def put(self, data: bytes) -> Span:
        try:
            span = self._file.seek(0, os.SEEK_END), self._file.write(data)
            self._file.flush()
        except OSError as error:
            raise Refused(
                say(
                    "The month's decisions do not fit in the temporary folder: {cause}. Free some space there, or "
                    "name another folder in TMPDIR, and run the command again.",
                    cause=error.strerror or str(error),
                )
            ) from error
        return span

    def get(self, span: Span) -> bytes:
        self._file.seek(span[0])
        return self._file.read(span[1])

    def keep(self, key: str, index: bytes) -> None:
        """Leave a copy for `restore`, if there is room. It is its seal, the spool, the index and the index's offset."""
        with suppress(OSError, Refused), draft_in(_folder()) as draft:
            self.put(self.put(index)[0].to_bytes(OFFSET_BYTES))
            with open(draft, "xb", opener=lambda path, flags: os.open(path, flags, 0o600)) as kept:
                kept.write(self._seal(key))
                self._file.seek(0)
                shutil.copyfileobj(self._file, kept)
            draft.replace(_path(key))

    def restore(self, key: str) -> bytes | None:
        """Fill an empty spool with what was kept under a key, and give its index. None if it is gone or altered."""
        with suppress(OSError), _path(key).open("rb") as kept:
            seal = kept.read(SEAL_BYTES)
            shutil.copyfileobj(kept, self._file)
            if self._seal(key) == seal:
                end = self._file.seek(-OFFSET_BYTES, os.SEEK_END)
                start = int.from_bytes(self._file.read())
                return self.get((start, end - start))
        return None

    def _seal(self, key: str) -> bytes:
        self._file.seek(0)
        return hashlib.file_digest(self._file, lambda: hashlib.sha256(os.fsencode(key))).digest()


def discard(key: str) -> None:
    with suppress(OSError):
        _path(key).unlink()


def discard_old() -> None:
    with suppress(OSError):
        for path in _folder().iterdir():
            if path.stat().st_mtime < time.time() - KEPT_SECONDS:
                path.unlink()


def _path(key: str) -> Path:
    return _folder() / hashlib.sha256(os.fsencode(key)).hexdigest()


def _folder() -> Path:
    """One that no other user can read, or put anything in. Windows gives each user a temporary folder."""
    user = os.getuid() if os.name == "posix" else None
    folder = Path(gettempdir()) / f"kaitori-previews-{user or 0}"
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    if user is not None and (found.st_uid, found.st_mode & ~stat.S_ISGID) != (user, stat.S_IFDIR | 0o700):
        raise PermissionError(f"{folder} is not private")
    return folder
