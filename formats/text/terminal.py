"""Text as a terminal draws it: how wide it is, where it breaks, and what must not reach the screen."""

import re
from unicodedata import category, east_asian_width

# Controls, which move the cursor; separators and direction marks, which reorder a line; and undecoded bytes.
_HARMFUL = re.compile(r"[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
# Japanese may break after any character, though not before a closing mark. English breaks at spaces.
_UNBROKEN = re.compile(r"[「（]*(?:[!-~]+|.)[、。」）ー]* *")


def harmless(text: str) -> str:
    """One line, with each character that would steer the terminal spelt out as its escape."""
    return _HARMFUL.sub(lambda found: ascii(found[0])[1:-1], text)


def width(text: str) -> int:
    """How many cells the text takes: two for a full-width character, none for a combining one."""
    return len(text) if text.isascii() else sum(map(_cells, text))


def _cells(character: str) -> int:
    if category(character) in ("Mn", "Me", "Cf"):
        return 0
    return 2 if east_asian_width(character) in ("W", "F") else 1


def pad(text: str, cells: int, *, to_right: bool = False) -> str:
    gap = " " * (cells - width(text))
    return gap + text if to_right else text + gap


def wrap(text: str, cells: int) -> list[str]:
    """Break text into lines of at most that width, keeping its own line breaks."""
    lines = []
    for paragraph in text.split("\n"):
        lines.append("")
        for piece in _UNBROKEN.findall(paragraph):
            if lines[-1] and width(lines[-1] + piece.rstrip()) > cells:
                lines.append("")
            lines[-1] += piece
    return [line.rstrip() for line in lines]
