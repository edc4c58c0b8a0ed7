"""IPAex Gothic: which letters it has, how wide they are, and where a line may break."""

import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from reportlab.pdfbase import pdfmetrics, ttfonts

NAME = "IPAexGothic"
FILE = Path(__file__).with_name("fonts") / "ipaexg.ttf"
GETA = "〓"
"""The printer's mark for a letter that is not in the case."""
UNITS_PER_EM = 1000

_VARIATION_SELECTOR = re.compile("[\ufe00-\ufe0f\U000e0100-\U000e01ef]")
# An English word, a figure with its unit, or else one letter; with the marks that may not begin or end a line (禁則).
_UNBROKEN = re.compile(r"[（「]?(?:[!-~][!-~分円：]*|.)[、。）」・ーﾞﾟ]* *")


@cache
def load() -> dict[str, float]:
    """Register the font, once. Returns the width of each letter that it has."""
    _mend_search_map()
    font: Any = ttfonts.TTFont(NAME, str(FILE))
    pdfmetrics.registerFont(font)
    return {chr(code): font.face.charWidths[code] for code, glyph in font.face.charToGlyph.items() if glyph}


def _mend_search_map() -> None:
    """reportlab maps glyphs to code points where PDF wants UTF-16, so a letter such as 𠮟 could not be searched."""
    module: Any = ttfonts
    make_map = module.makeToUnicodeCMap

    def in_utf_16(name: str, codes: list[int]) -> Any:
        return make_map(name, [int.from_bytes(chr(c).encode("utf-16-be")) if c > 0xFFFF else c for c in codes])

    module.makeToUnicodeCMap = in_utf_16


def printable(text: str, missing: dict[str, None]) -> str:
    """The text with 〓 for each letter that the font lacks, and these added to `missing`.

    A variation selector is noted too, but leaves its letter in the standard form.
    """
    widths = load()
    if widths.keys() >= set(text):
        return text
    text = re.sub(r"[^\S\u3000]", " ", text)
    missing.update(dict.fromkeys(letter for letter in text if letter not in widths))
    return "".join(letter if letter in widths else GETA for letter in _VARIATION_SELECTOR.sub("", text))


def width(text: str, size: float) -> float:
    return sum(map(load().__getitem__, text)) * size / UNITS_PER_EM


def wrap(text: str, size: float, room: float) -> list[str]:
    if width(text, size) <= room:
        return [text]
    lines, used = [""], 0.0
    for piece in _pieces(text, size, room):
        if lines[-1] and used + width(piece.rstrip(), size) > room:
            lines.append("")
            used = 0
        lines[-1] += piece
        used += width(piece, size)
    return [line.rstrip() for line in lines]


def _pieces(text: str, size: float, room: float) -> Iterator[str]:
    for piece in _UNBROKEN.findall(text):
        yield from piece if width(piece.rstrip(), size) > room else [piece]
