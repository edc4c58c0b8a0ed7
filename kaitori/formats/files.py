"""Output that appears whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO


@contextmanager
def whole_file(path: Path) -> Iterator[BinaryIO]:
    """Write to a draft beside `path`, which takes its place only if the block ends well."""
    if path.exists() and not path.is_file():
        with path.open("wb") as stream:  # A pipe or a device is written to, never replaced.
            yield stream
        return
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".kaitori-{os.urandom(8).hex()}.part")
    try:
        file = draft.open("xb")
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    try:
        with file:
            if target.exists():
                draft.chmod(target.stat().st_mode)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
