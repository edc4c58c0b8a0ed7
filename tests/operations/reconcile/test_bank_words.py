import pytest

from domain.payments.bank_words import RETURN, folded, is_nameless, names_in, says


@pytest.mark.parametrize(
    ("text", "name", "fits"),
    [
        ("振込 ﾐﾎﾝ ｼﾞﾕｳｲﾁ", "ミホン ジュウイチ", True),
        ("ﾌﾘｺﾐﾐﾎﾝｲﾁ", "みほん　いち", True),
        ("0123 ﾐﾎﾝ ｲﾁ ﾃﾞﾝｷﾀﾞｲ", "ミホン イチ", True),
        ("ﾐﾎﾝ ｳﾞｲﾂｷ-", "ミホン ヴィッキー", True),
        ("ﾐﾎﾝ ｲﾁﾛｳ", "ミホン イチ", False),
        ("振込", "", False),
    ],
)
def test_a_name_fits_in_any_spelling_but_only_whole(text, name, fits):
    assert (folded(name) in names_in(text)) is fits


def test_a_line_with_only_the_banks_words_and_the_buyers_name_is_nameless():
    assert is_nameless("ﾌﾘｺﾐｼｷﾝﾍﾝｷﾔｸ ｺｳｻﾞﾅｼ ﾐﾎﾝﾃﾞﾝﾘﾖｸ", buyer="ミホンデンリョク")
    assert not is_nameless("組戻 ﾐﾎﾝ ｲﾁ")


@pytest.mark.parametrize(
    ("text", "name", "is_said"),
    [
        ("ﾌﾘｺﾐｼｷﾝﾍﾝｷﾔｸ", "", True),
        ("ｺｳｻﾞ ｿｳｲ", "", True),
        ("組戻ﾐﾎﾝ ｲﾁ", "", True),
        ("ｸﾐﾓﾄﾞｼﾐﾎﾝｲﾁ", "ミホン イチ", True),
        ("ﾒｲｷﾞｿｳｲ ﾐﾎﾝ ｿｳｲﾁ", "ミホン ソウイチ", True),
        ("振込 ﾐﾎﾝ ｿｳｲﾁ", "", False),
        ("ｶ)ﾍﾝｷﾔｸｾﾝﾀ-", "", False),
        ("ﾐﾎﾝ ﾍﾝﾚｲ", "ミホン ヘンレイ", False),
        ("振込 入金", "", False),
    ],
)
def test_a_banks_word_counts_only_as_a_word_and_outside_the_name(text, name, is_said):
    assert says(RETURN, text, besides=[name]) is is_said
