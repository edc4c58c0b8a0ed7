"""Days, months and times of day, as people and spreadsheets write them."""

import re
from datetime import date, datetime, timedelta

from domain.core.days import FIRST_DAY, JAPAN, LAST_DAY, Month
from domain.core.messages import say
from formats.cells.bad_cell import BadCell, plain

_EXCEL_DAY_0 = date(1899, 12, 30)
_YEAR_BEFORE_ERA = {"令和": 2018, "令": 2018, "r": 2018, "平成": 1988, "平": 1988, "h": 1988}
_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:size]: number for number, name in enumerate(_MONTH_NAMES.split(), 1) for size in (3, 4, 9)}

_YEAR = r"(?:(?P<year>\d{4})|(?P<era>令和?|平成?|[rh])[. ]?(?P<era_year>\d\d?|元))"
_NAME = rf"(?P<month>{'|'.join(_MONTHS)})\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_DAY_FORMS = (
    rf"{_YEAR} ?[-/.年] ?(?P<month>\d\d?) ?[-/.月] ?(?P<day>\d\d?) ?日?",
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)(?:\.0)?",
    rf"{_DAY}[-/ ]?{_NAME},?[-/ ]?(?P<year>\d{{4}}|\d\d)",
    rf"{_NAME}[- ]{_DAY},?[- ](?P<year>\d{{4}})",
    rf"(?P<year>\d{{4}})[-/ ]{_NAME}[-/ ]{_DAY}",
)
_MONTH_FORMS = (
    # As a number, 2024.10 loses its zero, so 2024.1 could be January or October.
    rf"(?!\d{{4}}\.1$){_YEAR} ?[-/.年] ?(?P<month>\d\d?) ?(?:月[分度]?)?",
    r"(?P<year>\d{4})(?P<month>\d\d)(?:\.0)?",
    r"(?P<month>\d\d?)[-/](?P<year>\d{4})",
    rf"{_NAME},?[-/ ](?P<year>\d{{4}}|\d\d)",
    rf"(?P<year>\d{{4}})[-/ ]{_NAME}",
)
_WEEKDAY = r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? | ?\((?:[月火水木金土日]|[a-z]{3})\)| ?[月火水木金土日]曜日?"
_CLOCK = r"(\d\d?)[:時](\d\d)分?(?::00)? ?([ap]m)?"
_TRAILING_TIME = r"(?<=[\d日])[t ](?:[01]?\d|2[0-3]):\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)?(?: jst)?$"


def day(cell: str) -> date:
    """A day. A time after it is dropped, unless it names a zone: then the day is the one in Japan."""
    try:
        found = _day(_folded(cell), cell)
    except (ValueError, OverflowError):
        raise BadCell(
            say('"{value}" is not a day of the calendar.', value=cell),
            say("Write the year, the month and the day, such as 2024-04-01."),
        ) from None
    return _in_range(found, cell)


def month(cell: str) -> Month:
    """A month, or its first day, which is what a spreadsheet makes of 2024-07."""
    folded = _folded(cell)
    try:
        first = _match(_MONTH_FORMS, folded) or _day(folded, cell)
    except (ValueError, OverflowError, BadCell):
        first = None
    if first is None or first.day != 1:
        raise BadCell(
            say('"{value}" is not a month.', value=cell), say("Write the year and the month, such as 2024-07.")
        )
    return Month.of(_in_range(first, cell))


def time_label(cell: str) -> str | None:
    """A heading that is a time of day, as HH:MM. A half-hour's range, such as 0:00~0:30, gives its start."""
    folded = _folded(cell)
    if re.fullmatch(r"1900[-/]0?1[-/]0?1(?: 0?0:00(?::00)?)?", folded):  # A spreadsheet's 24:00.
        return "24:00"
    found = re.fullmatch(rf"(?:1899-12-3[01] )?{_CLOCK}(?: ?[-~〜] ?(?:{_CLOCK})?)?", folded)
    if not found:
        return None
    start = _minutes(*found.group(1, 2, 3))
    if found[4] and (_minutes(*found.group(4, 5, 6)) - start) % (24 * 60) not in (29, 30):
        return None
    return f"{start // 60:02}:{start % 60:02}"


def _minutes(hour: str, minute: str, half: str | None) -> int:
    return (int(hour) % 12 + 12 * (half == "pm") if half else int(hour)) * 60 + int(minute)


def _folded(cell: str) -> str:
    return " ".join(plain(cell).lower().replace("ー", "-").split())


def _day(folded: str, cell: str) -> date:
    if re.fullmatch(r"\d{4}-\d\d-\d\d[t ][\d:.]+(?:z|[-+][\d:]+)", folded):
        return datetime.fromisoformat(folded.upper()).astimezone(JAPAN).date()
    folded = re.sub(_TRAILING_TIME, "", re.sub(_WEEKDAY, "", folded))
    if found := _match(_DAY_FORMS, folded):
        return found
    if re.fullmatch(r"\d{5}(?:\.\d+)?", folded):
        return _EXCEL_DAY_0 + timedelta(days=int(folded[:5]))
    if parts := re.fullmatch(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})", folded):
        low, high = sorted((int(parts[1]), int(parts[2])))
        if low == high or high > 12:
            return date(int(parts[3]), low, high)
        raise BadCell(
            say('"{value}" is ambiguous: either the day or the month could be first.', value=cell),
            say("Write the year, the month and the day, such as 2024-04-01."),
        )
    if re.fullmatch(r"\d\d?[-/.]\d\d?[-/.]\d\d?", folded):
        raise BadCell(
            say('"{value}" is ambiguous: it does not show which number is the year, or of which era.', value=cell),
            say("Write the year in full, such as 2024-04-01, or with its era, such as R6.4.1."),
        )
    raise ValueError(cell)


def _match(forms: tuple[str, ...], folded: str) -> date | None:
    for form in forms:
        if found := re.fullmatch(form, folded):
            parts = found.groupdict()
            if parts.get("era"):
                year = _YEAR_BEFORE_ERA[parts["era"]] + int(parts["era_year"].replace("元", "1"))
            else:
                year = int(parts["year"]) + (2000 if len(parts["year"]) == 2 else 0)
            return date(year, _MONTHS.get(parts["month"]) or int(parts["month"]), int(parts.get("day", 1)))
    return None


def _in_range(found: date, cell: str) -> date:
    if not FIRST_DAY <= found <= LAST_DAY:
        raise BadCell(
            say('"{value}" is not between {first} and {last}.', value=cell, first=FIRST_DAY, last=LAST_DAY),
            say("Check the year."),
        )
    return found
