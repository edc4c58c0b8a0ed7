"""What an argument or option may hold. Each refuses anything else as wrong usage, in the reader's language."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from unicodedata import normalize

from domain.core.days import Month
from domain.core.messages import Message, say

LARGEST_INTEGER = 2**63 - 1


class Misuse(Exception):
    """A command line that makes no sense. It ends with exit status 2 and a pointer to the help."""

    def __init__(self, message: Message) -> None:
        super().__init__(message)
        self.message = message


@dataclass(frozen=True)
class ValueType:
    """A kind of value: its name in the help, and a function that reads it or raises `Misuse` or `BadCell`."""

    metavar: str
    parse: Callable[[str], object]
    choices: tuple[str, ...] = ()


def parse_text(text: str) -> str:
    if not text.strip():
        raise Misuse(say("It is empty. Give it a value."))
    try:
        text.encode()
    except UnicodeEncodeError:
        raise Misuse(say("It is not UTF-8 text. Set the terminal's encoding to UTF-8.")) from None
    return text


def parse_day(text: str) -> date:
    from formats.cells import dates

    return dates.day(text)


def parse_month(text: str) -> Month:
    from formats.cells import dates

    return dates.month(text)


def _parse_path(text: str) -> Path:
    if not text:
        raise Misuse(say("It is empty. Give it a value."))
    return Path(text)


TEXT = ValueType("TEXT", parse_text)
DAY = ValueType("DATE", parse_day)
MONTH = ValueType("YYYY-MM", parse_month)
PATH = ValueType("FILE", _parse_path)


def choice(words: Iterable[str]) -> ValueType:
    choices = tuple(words)

    def parse(text: str) -> str:
        if text not in choices:
            raise Misuse(say('"{text}" is not one of these: {choices}.', text=text, choices=choices))
        return text

    return ValueType("|".join(choices), parse, choices)


def integer(least: int = 0, most: int = LARGEST_INTEGER) -> ValueType:
    def parse(text: str) -> int:
        try:
            number = int(normalize("NFKC", text))
        except ValueError:
            raise Misuse(say('"{text}" is not a whole number.', text=text)) from None
        if number < least:
            raise Misuse(say("{number} is too small. The least is {least}.", number=number, least=least))
        if number > most:
            raise Misuse(say("{number} is too large. The most is {most}.", number=number, most=most))
        return number

    return ValueType("N", parse)
