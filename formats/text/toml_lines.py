"""The line on which each key of a TOML text stands. `tomllib` reads the values, but forgets their places."""

import re
import tomllib
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

KeyPath = tuple[str | int, ...]

_TOKEN = re.compile(
    r'''"""(?:[^"\\]|\\.?|"(?!""))*+"{0,5}|"(?:[^"\\\n]|\\.?)*+"?'''
    r"""|'''(?:[^']|'(?!''))*+'{0,5}|'[^'\n]*+'?"""
    r"""|\#[^\n]*|[\[\]{}=,.\n]|[^\s\[\]{}=,.\#"']+""",
    re.DOTALL,
)


class Token(NamedTuple):
    text: str
    line: int


def tokens(text: str) -> Iterator[Token]:
    """Of any text, however broken, in one pass. Comments are left out."""
    line = 1
    for match in _TOKEN.finditer(text):
        if not (word := match[0]).startswith("#"):
            yield Token(word, line)
        line += word.count("\n")


def line_nested_beyond(text: str, most: int) -> int | None:
    """Where brackets, or the parts of one key, first go too deep. Parsing that would take very long."""
    depth = dots = 0
    for word, line in tokens(text):
        depth = max(0, depth + (word in "[{") - (word in "]}"))
        dots = 0 if word in "=,\n" else dots + (word == ".")
        if depth > most or dots >= most:
            return line
    return None


def leaves(value: Any, path: KeyPath = ()) -> Iterator[tuple[KeyPath, Any]]:
    """Every value under a table or a list, with its path."""
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(item, (*path, key))
    else:
        yield path, value


class Lines:
    """For a text that `tomllib` has accepted."""

    def __init__(self, text: str) -> None:
        self._lines: dict[KeyPath, int] = {(): 1}
        self._repeats: Counter[KeyPath] = Counter()
        self._rest = list(tokens(text + "\n"))[::-1]
        table: KeyPath = ()
        while self._rest:
            if self._takes("["):
                table = self._header()
            elif not self._takes("\n"):
                self._pair(table)

    def of(self, path: KeyPath) -> int:
        """A key that is not there has the line of the table that lacks it."""
        while path not in self._lines:
            path = path[:-1]
        return self._lines[path]

    def _takes(self, word: str) -> bool:
        return self._rest[-1].text == word and bool(self._rest.pop())

    def _key(self) -> list[str]:
        parts: list[str] = []
        while not parts or self._takes("."):
            word = self._rest.pop().text
            parts.append(tomllib.loads(f"key = {word}")["key"] if word[0] in "\"'" else word)
        return parts

    def _header(self) -> KeyPath:
        line, repeated = self._rest[-1].line, self._takes("[")
        path: KeyPath = ()
        for at, part in enumerate(parts := self._key(), 1):
            self._lines.setdefault(path := (*path, part), line)
            self._repeats[path] += repeated and at == len(parts)
            if self._repeats[path]:
                self._lines.setdefault(path := (*path, self._repeats[path] - 1), line)
        while self._takes("]"):
            pass
        return path

    def _pair(self, path: KeyPath) -> None:
        line = self._rest[-1].line
        for part in self._key():
            self._lines.setdefault(path := (*path, part), line)
        self._takes("=")
        self._value(path)

    def _value(self, path: KeyPath) -> None:
        if self._takes("["):
            for at in self._items("]"):
                self._lines[*path, at] = self._rest[-1].line
                self._value((*path, at))
        elif self._takes("{"):
            for _ in self._items("}"):
                self._pair(path)
        else:
            while self._rest[-1].text not in ",]}\n":
                self._rest.pop()

    def _items(self, closing: str) -> Iterator[int]:
        count = 0
        while not self._takes(closing):
            if not (self._takes(",") or self._takes("\n")):
                yield count
                count += 1
