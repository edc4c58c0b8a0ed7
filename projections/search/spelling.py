"""One spelling for all the ways in which a name may be typed."""

from unicodedata import normalize

_ALIKE = str.maketrans(
    "ァィゥェォッャュョヮヵヶ" + "ー‐‑–—―−" + "髙﨑邊邉齋齊澤濱",
    "アイウエオツヤユヨワカケ" + "-------" + "高崎辺辺斎斉沢浜",
)
_KATAKANA = {code: _ALIKE.get(code + 0x60, code + 0x60) for code in range(ord("ぁ"), ord("ゖ") + 1)}
_VARIATION_SELECTORS = dict.fromkeys([*range(0xFE00, 0xFE10), *range(0xE0100, 0xE01F0)])
_PLAIN = {**_ALIKE, **_KATAKANA, **_VARIATION_SELECTORS, ord("・"): None}


def plain(text: str | None) -> str:
    """Large full-width katakana, lower-case letters, common kanji, and no spaces."""
    unspaced = "".join(normalize("NFKC", text or "").casefold().split())
    # A voicing mark that was typed by itself joins its kana only once the space before it has gone.
    return normalize("NFC", unspaced).translate(_PLAIN)
