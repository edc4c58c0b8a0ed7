"""Compute a SQLite ledger's head from docs/reference/log-format.md alone, trusting none of the hashes that it stores.

python head.py LEDGER [POSITION]
"""

import sqlite3
import sys
from contextlib import closing
from hashlib import sha256
from pathlib import Path

HEADER = (
    "position, stream, version, type, type_version, first_day, last_day, recorded_at, author, proved, command,"
    " personal_hash"
)
ZERO = bytes(32)


def digest(*parts: bytes) -> bytes:
    return sha256(b"".join(parts)).digest()


def frame(value: object) -> bytes:
    if value is None:
        return b"-"
    text = (value.hex() if isinstance(value, bytes) else str(value)).encode()
    return b"%d:%s" % (len(text), text)


def tree(leaves: list[bytes]) -> bytes:
    if len(leaves) < 2:
        return digest(b"\x00", leaves[0]) if leaves else digest()
    half = 1 << (len(leaves) - 1).bit_length() - 1
    return digest(b"\x01", tree(leaves[:half]), tree(leaves[half:]))


def head(ledger: Path, up_to: int = sys.maxsize) -> str:
    position, chain = 0, ZERO
    tips: dict[str, tuple[int, bytes]] = {}
    with closing(sqlite3.connect(f"{ledger.absolute().as_uri()}?mode=ro", uri=True)) as database:
        query = f"SELECT {HEADER}, salt, body FROM log WHERE position <= ? ORDER BY position"
        for *header, salt, body in database.execute(query, [up_to]):
            position, stream, version = header[:3]
            _, previous = tips.get(stream, (0, ZERO))
            row_hash = digest(previous, *map(frame, header), digest(salt, body))
            chain = digest(chain, row_hash)
            tips[stream] = version, row_hash
    leaves = [frame(name) + frame(tips[name][0]) + tips[name][1] for name in sorted(tips, key=str.encode)]
    return f"{position} {digest(frame(position), chain, tree(leaves)).hex()}"


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    try:
        print(head(Path(sys.argv[1]), *map(int, sys.argv[2:])))
    except (sqlite3.Error, TypeError, ValueError) as error:
        sys.exit(f"No head can be computed for {sys.argv[1]}: {error}")
