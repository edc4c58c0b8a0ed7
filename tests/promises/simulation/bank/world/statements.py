"""The layouts in which the bank writes its statements. Each takes the opening balance and the lines."""

from itertools import accumulate

IN_KANA = {"振込": "ﾌﾘｺﾐ", "総合振込": "ｿｳｺﾞｳﾌﾘｺﾐ", "振込手数料": "ﾌﾘｺﾐﾃｽｳﾘﾖｳ", "組戻": "ｸﾐﾓﾄﾞｼ"}
IN_KANA |= {"資金返却": "ｼｷﾝﾍﾝｷﾔｸ", "口座相違": "ｺｳｻﾞｿｳｲ"}


def _file(records):
    return "".join(f"{record}\r\n" for record in records).encode("cp932")


def _rows(opening_yen, lines):
    """Each line with what went out, what came in, and the balance after it."""
    balances = list(accumulate((line.yen for line in lines), initial=opening_yen))[1:]
    return [
        (line, max(-line.yen, 0) or "", max(line.yen, 0) or "", balance)
        for line, balance in zip(lines, balances, strict=True)
    ]


def signed(opening_yen, lines):
    """As 楽天銀行 writes it."""
    rows = (f"{e.on:%Y%m%d},{e.yen},{left},{e.word} {e.name}" for e, _, _, left in _rows(opening_yen, lines))
    return _file(["取引日,入出金(円),取引後残高(円),入出金内容", *rows])


def newest_first(opening_yen, lines):
    """As 住信SBIネット銀行 writes it."""
    rows = (
        f'{e.on:%Y/%m/%d},{"＊".join(filter(None, [e.word, e.name]))},{out},{into},"{left:,}",-'
        for e, out, into, left in reversed(_rows(opening_yen, lines))
    )
    return _file(["日付,内容,出金金額(円),入金金額(円),残高(円),メモ", *rows])


def name_apart(opening_yen, lines):
    """As 三菱UFJ銀行 writes it."""
    rows = (
        f"{e.on:%Y/%m/%d},{e.word},{e.name},{out},{into},{left}" for e, out, into, left in _rows(opening_yen, lines)
    )
    return _file(["日付,摘要,摘要内容,支払い金額,預かり金額,差引残高", *rows])


def amounts_alone(opening_yen, lines):
    rows = (f"{e.on:%Y/%m/%d},{out},{into},{left}" for e, out, into, left in _rows(opening_yen, lines))
    return _file(["日付,出金金額,入金金額,残高", *rows])


def zengin(opening_yen, lines):
    """入出金取引明細. Half-width text takes a byte a letter. Only a deposit has a field for a name."""
    first, last = (_reiwa(line.on) for line in (lines[0], lines[-1]))
    into, out = ([abs(line.yen) for line in lines if line.yen * sign > 0] for sign in (1, -1))
    closing_yen = opening_yen + sum(into) - sum(out)
    records = [
        f"1030{last}{first}{last}0005{'ﾐﾎﾝ':15}001{'ﾎﾝﾃﾝ':15}00010001234567{'ﾐﾎﾝﾃﾞﾝﾘﾖｸ':40}11{opening_yen:014}",
        *(
            f"2{0:08}{_reiwa(e.on) * 2}{1 if e.yen > 0 else 2}11{abs(e.yen):012}{0:012}{'':33}"
            f"{e.name * (e.yen > 0):48}{'':30}{IN_KANA.get(e.word, e.word) + f' {e.name}' * (e.yen < 0):20}"
            for e in lines
        ),
        f"8{len(into):06}{sum(into):013}{len(out):06}{sum(out):013}1{closing_yen:014}{len(lines):07}",
        f"9{len(lines) + 3:010}{1:05}",
    ]
    return _file(record.ljust(200) for record in records)


def _reiwa(day):
    return f"{day.year - 2018:02}{day:%m%d}"


LAYOUTS = [*[signed, newest_first, name_apart, zengin] * 3, amounts_alone]
