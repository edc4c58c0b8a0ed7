"""What the text of a bank line hints at. No code marks a run, a fee or a return, and each bank has its own words."""

import re
from collections.abc import Iterable, Iterator
from unicodedata import normalize

MAX_WORDS_IN_A_NAME = 8

_LARGE_KANA = str.maketrans("ァィゥェォッャュョヮヵヶヲ", "アイウエオツヤユヨワカケオ")
_KATAKANA = {code: code + 0x60 for code in range(ord("ぁ"), ord("ゖ") + 1)}
_NOT_A_LETTER = re.compile(r"[\W\d_ー]+")
_WORD = re.compile(r"[ァ-ヶー-]+|[A-Za-z]+|[^\W\d_ァ-ヶーA-Za-z]+")
_KANA = re.compile(r"[ァ-ヶ]+")
_KANJI = re.compile(r"[一-鿿]")


def folded(text: str) -> str:
    """Letters only, in the one spelling to which every bank's half-width kana comes."""
    return _NOT_A_LETTER.sub("", normalize("NFKC", text).upper().translate(_KATAKANA).translate(_LARGE_KANA))


def _any_of(*lists: str) -> re.Pattern[str]:
    return re.compile("|".join(sorted(map(folded, " ".join(lists).split()), key=len, reverse=True)))


_FEE = "手数料 テスウリョウ"
_WITH_FEE = "手数料込 手数料込み 手数料含 手数料含む テスウリョウコミ テスウリョウフクム"
_REVERSAL = "訂正 取消 取消し 取り消し テイセイ トリケシ"
_RETURN = (
    "組戻 組戻し 組み戻し 返却 返戻 振込不能 入金不能 クミモドシ ヘンキャク ヘンレイ フリコミフノウ ニュウキンフノウ"
)
_REASON = "口座なし 口座無 口座無し 相違 解約 解約済 該当なし コウザナシ ソウイ カイヤク カイヤクズミ ガイトウナシ"
_FILLER = (
    "振込 振込み お振込 総合 資金 入金 出金 返金 差引 他行 該当 口座 受取人 名義 番号 科目 名 分 件 "
    "フリコミ ソウゴウ シキン ニュウキン ヘンキン サシヒキ ガイトウ コウザ ウケトリニン メイギ バンゴウ カモク EB WEB"
)
FEE = _any_of(_FEE)
WITH_FEE = _any_of(_WITH_FEE)
REVERSAL = _any_of(_REVERSAL)
RETURN = _any_of(_RETURN, _REASON)
_TRANSFER = _any_of("振込 振込み お振込 フリコミ")
_BULK = _any_of("総合 総振 件 ソウゴウ ソウフリ ホカ")
_BANKS_OWN = _any_of(_FEE, _WITH_FEE, _REVERSAL, _RETURN, _REASON, _FILLER)


def words_of(text: str, *, besides: Iterable[str] = ()) -> list[str]:
    """Folded, and without some names. A word ends at a space, a sign or a change of script."""
    spaced = " ".join(map(folded, _WORD.findall(normalize("NFKC", text))))
    for name in filter(None, map(folded, besides)):
        if name in spaced.replace(" ", ""):
            spaced = re.sub(" *".join(name), " ", spaced, count=1)
    return spaced.split()


def is_nameless(text: str, *, buyer: str = "") -> bool:
    """Whether it holds only the bank's own words, and perhaps the buyer's name."""
    return not _BANKS_OWN.sub("", folded(text).replace(folded(buyer), ""))


def says(what: re.Pattern[str], text: str, *, besides: Iterable[str] = ()) -> bool:
    """Whether it holds one of the bank's words outside some names. In kana it must be a word: ソウイチ is none."""
    if not what.search(folded(text)):
        return False
    words = words_of(text, besides=besides)
    own = (word if _KANJI.search(word) or is_nameless(word) else " " for word in words)
    return bool(what.search("".join(words if is_nameless("".join(words)) else own)))


def says_fee(text: str) -> bool:
    """Banks put all sorts of kana before the word, but after it only their own: テスウリョウナビ is a name."""
    if not FEE.search(folded(text)):
        return False
    ends = (word[found.start() :] for word in words_of(text) if (found := FEE.search(word)))
    return says(FEE, text) or any(map(is_nameless, ends))


def is_to_one_name(text: str, *, buyer: str = "") -> bool:
    """Whether a withdrawal reads as one transfer (振込) to someone whom it names, and so as no file's total."""
    words = words_of(text, besides=[buyer])
    is_named = any(_KANA.fullmatch(word) and not is_nameless(word) for word in words)
    return is_named and any(map(_TRANSFER.fullmatch, words)) and not _BULK.search(folded(text))


def names_in(text: str) -> set[str]:
    """Each whole name that it may bear, folded: one that is set off by spaces or by the bank's own words."""
    words = [word for word in map(folded, text.split()) if word]
    spans = {
        "".join(words[first:end])
        for first in range(len(words))
        for end in range(first + 1, min(first + MAX_WORDS_IN_A_NAME, len(words)) + 1)
    }
    return spans | set(_without_banks_words("".join(words)))


def _without_banks_words(text: str) -> Iterator[str]:
    found, starts, ends = list(_BANKS_OWN.finditer(text)), [0], [len(text)]
    for word in found[:MAX_WORDS_IN_A_NAME]:
        if word.start() == starts[-1]:
            # A shorter word may be meant: in 振込ミホン the ミ is the name's, and not that of 振込み.
            lengths = range(word.start() + 1, word.end() + 1)
            starts += (end for end in lengths if _BANKS_OWN.fullmatch(text, word.start(), end))
    for word in found[::-1][:MAX_WORDS_IN_A_NAME]:
        if word.end() == ends[-1]:
            ends.append(word.start())
    return (text[start:end] for start in starts for end in ends if start < end)


def repeats(reversal: str, text: str, *, buyer: str = "") -> bool:
    """Whether a reversal's text names no one but those whom another line names."""
    words = (word for word in words_of(reversal, besides=[buyer]) if not says(REVERSAL, word))
    return all(is_nameless(word) or word in folded(text) for word in words)
