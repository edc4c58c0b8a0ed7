"""Names in the few half-width letters that banks take. Each letter is one byte, and so is each voicing mark."""

import re
from typing import Literal
from unicodedata import normalize

import jaconv

from formats.cells.bad_cell import plain

MiddleDot = Literal["period", "space"]

_MARKS = "ﾞﾟ"
_LARGE = str.maketrans("ァィゥェォッャュョヮヵヶヰヱヲ", "アイウエオツヤユヨワカケイエオ")
_HALF_WIDTH = {
    ord(letter): jaconv.z2h(jaconv.hira2kata(letter).translate(_LARGE))
    for letter in map(chr, [*range(ord("ぁ"), ord("ゖ") + 1), *range(ord("ァ"), ord("ヶ") + 1)])
} | str.maketrans("\u3099\u309aーabcdefghijklmnopqrstuvwxyz", "ﾞﾟ-ABCDEFGHIJKLMNOPQRSTUVWXYZ")
_WRITABLE = re.compile(r"(?:[ｱ-ﾝ][ﾞﾟ]?|[A-Z0-9 ().-])+")
_LETTER = re.compile(r"[ｱ-ﾝA-Z0-9]")

_LEGAL_FORMS = {
    "ｶ": "株式会社 (株) カブシキガイシャ カブシキカイシャ",
    "ﾕ": "有限会社 (有) ユウゲンガイシャ ユウゲンカイシャ",
    "ﾄﾞ": "合同会社 (同) ゴウドウガイシャ ゴウドウカイシャ",
    "ﾒ": "合名会社 (名) ゴウメイガイシャ ゴウメイカイシャ",
    "ｼ": "合資会社 (資) ゴウシガイシャ ゴウシカイシャ",
    "ｲ": "医療法人 医療法人社団 医療法人財団 社会医療法人 (医) "
    "イリョウホウジン イリョウホウジンシャダン イリョウホウジンザイダン シャカイイリョウホウジン",
    "ｼﾔ": "社団法人 一般社団法人 公益社団法人 (社) シャダンホウジン イッパンシャダンホウジン コウエキシャダンホウジン",
    "ｻﾞｲ": "財団法人 一般財団法人 公益財団法人 (財) ザイダンホウジン イッパンザイダンホウジン コウエキザイダンホウジン",
    "ｼﾕｳ": "宗教法人 (宗) シュウキョウホウジン",
    "ｶﾞｸ": "学校法人 (学) ガッコウホウジン",
    "ﾌｸ": "社会福祉法人 (福) シャカイフクシホウジン",
    "ﾄｸﾋ": "特定非営利活動法人 NPO法人 トクテイヒエイリカツドウホウジン NPOホウジン エヌピーオーホウジン",
    "ｶﾝﾘ": "管理組合法人 カンリクミアイホウジン",
    "ｴｲ": "営業所 エイギョウショ",
}


def account_name(name: str, middle_dot: MiddleDot = "period") -> str | None:
    """The whole name as banks spell it, or None if any of it cannot be spelt so."""
    spelt = _half_width(name).replace("・", "." if middle_dot == "period" else " ")
    spelt = " ".join(spelt.split())
    if not _LETTER.search(_LEGAL_FORM.sub("", spelt)):
        return None
    spelt = _LEGAL_FORM.sub(_abbreviated, spelt)
    return spelt if _WRITABLE.fullmatch(spelt) else None


def office_name(name: str) -> str:
    """A bank's or a branch's name, which takes no symbol but the dash. Money is routed by the code beside it."""
    return re.sub(r"[^ｱ-ﾟA-Z0-9-]+", " ", _half_width(name)).strip()


def cut(name: str, *, size_bytes: int) -> str:
    """As much as fits. A kana goes with its mark, since without it it is another letter."""
    if len(name) <= size_bytes:
        return name
    return name[: size_bytes - (name[size_bytes] in _MARKS)].rstrip()


def _half_width(text: str) -> str:
    # Normalising would put a space between a kana and a mark that was typed on its own.
    joined = text.replace("゛", "\u3099").replace("゜", "\u309a")
    return normalize("NFD", plain(joined)).translate(_HALF_WIDTH)


def _abbreviated(found: re.Match[str]) -> str:
    """The brackets face the rest of the name: ｶ) first, (ｶ) inside, (ｶ last."""
    opening = "(" if found.start() else ""
    closing = ")" if found.end() < len(found.string) else ""
    return opening + _ABBREVIATIONS[found[1]] + closing


_ABBREVIATIONS = {_half_width(form): short for short, forms in _LEGAL_FORMS.items() for form in forms.split()}
_LEGAL_FORM = re.compile(f" ?({'|'.join(map(re.escape, sorted(_ABBREVIATIONS, key=len, reverse=True)))}) ?")
