"""Find every message in the source, and hold the catalogues to them.

There is a catalogue for each folder of source, so that several people can translate at once.
"""

import ast
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from string import Formatter

from babel.messages import Catalog
from babel.messages.pofile import write_po
from jinja2 import Environment
from jinja2 import nodes as jinja

from kaitori.language import read_catalogue

PACKAGES = ("domain", "projections", "kaitori", "api")
HEADER = r"""# Kaitori's messages in Japanese. bin/messages adds and removes the entries.
msgid ""
msgstr ""
"Language: ja\n"
"MIME-Version: 1.0\n"
"Content-Type: text/plain; charset=UTF-8\n"
"Content-Transfer-Encoding: 8bit\n"

"""

Catalogues = Mapping[str, Mapping[str, str]]
"""Subject → English template → translation, empty if there is none yet."""


@dataclass(frozen=True)
class Use:
    """One call of `say`."""

    subject: str
    place: str
    template: str | None
    """None if it is not a literal."""
    names: frozenset[str | None]
    """The values that it is given. None stands for `**values`."""


def uses_in(root: Path) -> Iterator[Use]:
    for path in (path for package in PACKAGES for path in sorted((root / package).rglob("*.py"))):
        file = path.relative_to(root)
        subject = "headings" if file.stem == "headings" else "-".join(file.parts[:-1][:2])
        nodes = ast.walk(ast.parse(path.read_bytes(), str(file)))
        calls = [node for node in nodes if isinstance(node, ast.Call) and _calls_say(node)]
        for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
            first = call.args[0] if call.args else None
            template = first.value if isinstance(first, ast.Constant) and isinstance(first.value, str) else None
            yield Use(subject, f"{file}:{call.lineno}", template, frozenset(word.arg for word in call.keywords))
    for path in (path for package in PACKAGES for path in sorted((root / package).rglob("*.html"))):
        yield from _uses_in_template(path, path.relative_to(root))


def _uses_in_template(path: Path, file: Path) -> Iterator[Use]:
    for call in Environment().parse(path.read_text(encoding="utf-8")).find_all(jinja.Call):
        if isinstance(call.node, jinja.Name) and call.node.name == "say":
            template = call.args[0].value if isinstance(call.args[0], jinja.Const) else None
            names = frozenset(word.key for word in call.kwargs)
            yield Use("-".join(file.parts[:2]), f"{file}:{call.lineno}", template, names)


def _calls_say(call: ast.Call) -> bool:
    return getattr(call.func, "id", getattr(call.func, "attr", None)) == "say"


def read_all(folder: Path) -> Catalogues:
    return {path.stem: read_catalogue(path) for path in sorted(folder.glob("*.po"))}


def updated(catalogues: Catalogues, uses: list[Use]) -> Catalogues:
    """Each message in use, once, with any translation that it has. One that is shared stays where it is."""
    known = {english: text for entries in catalogues.values() for english, text in entries.items() if text}
    home: dict[str | None, str] = {}
    for use in sorted(uses, key=lambda use: use.template not in catalogues.get(use.subject, {})):
        home.setdefault(use.template, use.subject)
    result: dict[str, dict[str, str]] = defaultdict(dict)
    for use in uses:
        if use.template and home[use.template] == use.subject:
            result[use.subject][use.template] = known.get(use.template, "")
    return dict(result)


def write(path: Path, entries: Mapping[str, str]) -> None:
    if not entries:
        path.unlink(missing_ok=True)
        return
    catalogue = Catalog("ja")
    for english, translation in entries.items():
        catalogue.add(english, translation)
        catalogue[english].flags.discard("python-format")  # Babel takes "10% off" for a printf template.
    text = BytesIO()
    write_po(text, catalogue, width=0, no_location=True, omit_header=True)
    path.write_bytes(HEADER.encode() + text.getvalue().rstrip() + b"\n")


def problems(catalogues: Catalogues, uses: list[Use]) -> Iterator[tuple[str, str]]:
    """Everything that keeps a message from reading properly in both languages, each with its subject."""
    translated = {english for entries in catalogues.values() for english, text in entries.items() if text}
    for use in uses:
        if not use.template:
            yield use.subject, f"{use.place}: the template must be a literal"
            continue
        if use.template not in translated:
            yield use.subject, f"{use.place}: not translated: {use.template!r}"
        if None not in use.names and (lacking := {field[0] for field in _fields(use.template)} - use.names):
            yield use.subject, f"{use.place}: no value for {', '.join(sorted(lacking))}"
    in_use = {use.template for use in uses}
    for subject, entries in catalogues.items():
        for english, text in entries.items():
            if english not in in_use:
                yield subject, f"{subject}.po: no longer used: {english!r}"
            elif text and _fields(text) != _fields(english):
                yield subject, f"{subject}.po: the placeholders differ: {english!r}"


def _fields(template: str) -> set[tuple[str, str]]:
    """Each placeholder's name, and all that follows it between the braces."""
    try:
        parts = list(Formatter().parse(template))
    except ValueError:
        return {("a stray brace", template)}
    return {
        (name.split(".")[0].split("[")[0], f"{name}!{conversion}:{spec}")
        for _, name, spec, conversion in parts
        if name is not None
    }
