import pytest

from domain.payments.bank_words import bears_name, is_nameless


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
    assert bears_name(text, name) is fits


def test_a_line_with_only_the_banks_words_and_the_buyers_name_is_nameless():
    assert is_nameless("ﾌﾘｺﾐｼｷﾝﾍﾝｷﾔｸ ｺｳｻﾞﾅｼ ﾐﾎﾝﾃﾞﾝﾘﾖｸ", buyer="ミホンデンリョク")
    assert not is_nameless("組戻 ﾐﾎﾝ ｲﾁ")
