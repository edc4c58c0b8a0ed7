"""What the text of a bank line hints at. No code marks a run, a fee or a return, and each bank has its own words."""

import re
from unicodedata import normalize

_LARGE_KANA = str.maketrans("ァィゥェォッャュョヮヵヶヲ", "アイウエオツヤユヨワカケオ")
_KATAKANA = {code: code + 0x60 for code in range(ord("ぁ"), ord("ゖ") + 1)}
_NOT_A_LETTER = re.compile(r"[\W\d_ー]+")


def folded(text: str) -> str:
    """Letters only, in the one spelling to which every bank's half-width kana comes."""
    return _NOT_A_LETTER.sub("", normalize("NFKC", text).upper().translate(_KATAKANA).translate(_LARGE_KANA))


def _any_of(*lists: str) -> re.Pattern[str]:
    return re.compile("|".join(sorted(map(folded, " ".join(lists).split()), key=len, reverse=True)))


_FEE = "手数料 テスウリョウ"
_REVERSAL = "訂正 取消 取り消し テイセイ トリケシ"
_RETURN = "組戻 組戻し 組み戻し 返却 返戻 振込不能 クミモドシ ヘンキャク ヘンレイ フリコミフノウ"
_REASON = (
    "口座なし 口座無 口座相違 名義相違 番号相違 科目相違 解約 解約済 該当なし "
    "コウザナシ ソウイ カイヤク カイヤクズミ ガイトウナシ"
)
_FILLER = (
    "振込 振込み 総合 資金 入金 返金 差引 他行 該当 口座 受取人 名義 名 分 "
    "フリコミ ソウゴウ シキン ニュウキン ヘンキン サシヒキ ガイトウ コウザ ウケトリニン メイギ バンゴウ"
)
FEE = _any_of(_FEE)
REVERSAL = _any_of(_REVERSAL)
RETURN = _any_of(_RETURN, _REASON)
_BANKS_OWN = _any_of(_FEE, _RETURN, _REASON, _FILLER)


def is_nameless(text: str, *, buyer: str = "") -> bool:
    """Whether it holds only the bank's own words, and perhaps the buyer's name."""
    return not _BANKS_OWN.sub("", folded(text).replace(folded(buyer), ""))


def bears_name(text: str, name: str) -> bool:
    """The whole name, set off by spaces or by the bank's own words: ミホン イチ is not in ミホン イチロウ."""
    name, whole = folded(name), folded(text)
    if not name or name not in whole:
        return False
    words = [folded(word) for word in text.split()]
    spans = ("".join(words[first : last + 1]) for first in range(len(words)) for last in range(first, len(words)))
    return name in spans or not _BANKS_OWN.sub("", whole.replace(name, "", 1))
