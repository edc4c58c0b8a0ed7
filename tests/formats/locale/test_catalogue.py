"""The catalogue is held against the source by a reader of our own, so that a message which pybabel misses is found."""

import ast
import gettext
from pathlib import Path
from string import Formatter

import pytest
from babel.messages.pofile import read_po
from jinja2 import Environment, nodes

from formats.locale.language import CATALOGUES

ROOT = Path(__file__).parents[3]
PACKAGES = ("api", "domain", "formats", "operations", "projections", "store")


def said_in_python(source):
    """Each call's template, or None if that is no literal, and the names of its values. None stands for `**values`."""
    for call in ast.walk(ast.parse(source)):
        if isinstance(call, ast.Call) and getattr(call.func, "id", None) == "say":
            yield getattr(call.args[0], "value", None), {word.arg for word in call.keywords}


def said_in_html(source):
    for call in Environment().parse(source).find_all(nodes.Call):
        if getattr(call.node, "name", None) == "say":
            yield getattr(call.args[0], "value", None), {word.key for word in call.kwargs}


def placeholders(template):
    """Each one's name, and all that stands between its braces."""
    try:
        parts = [part for part in Formatter().parse(template) if part[1] is not None]
    except ValueError:
        return {("a stray brace", template)}
    return {(name.split(".")[0].split("[")[0], f"{name}!{conversion}:{spec}") for _, name, spec, conversion in parts}


def problems(catalogue, said):
    for template, names in said:
        if not isinstance(template, str):
            yield "a template must be a literal"
        elif not catalogue.get(template):
            yield f"not translated: {template!r}"
        elif placeholders(catalogue[template]) != placeholders(template):
            yield f"the placeholders differ: {template!r}"
        elif None not in names and (lacking := {name for name, _ in placeholders(template)} - names):
            yield f"no value for {', '.join(sorted(lacking))}: {template!r}"
    yield from (f"no longer used: {template!r}" for template in catalogue.keys() - {each for each, _ in said})


@pytest.fixture(scope="module")
def catalogue():
    with (CATALOGUES / "ja/LC_MESSAGES/kaitori.po").open("rb") as file:
        return {
            entry.id: "" if entry.fuzzy else entry.string for entry in read_po(file, abort_invalid=True) if entry.id
        }


def test_every_message_is_translated_in_use_and_has_the_same_placeholders(catalogue):
    said = [
        each
        for package in PACKAGES
        for pattern, said_in in (("*.py", said_in_python), ("*.html", said_in_html))
        for path in (ROOT / package).rglob(pattern)
        for each in said_in(path.read_text("utf-8"))
    ]

    assert list(problems(catalogue, said)) == [], "Run bin/messages, and fill in the catalogue."


def test_the_compiled_catalogue_says_what_its_source_does(catalogue):
    compiled = gettext.translation("kaitori", CATALOGUES, ["ja"])

    assert {template: compiled.gettext(template) for template in catalogue} == catalogue, "Run bin/messages."


@pytest.mark.parametrize(
    ("source", "entries", "problem"),
    [
        ('say("One")', {"One": ""}, "not translated"),
        ("", {"One": "一"}, "no longer used"),
        ('say("{yen:,}", yen=1)', {"{yen:,}": "{yen}円"}, "placeholders differ"),
        ('say("{yen}", yen=1)', {"{yen}": "{yen円"}, "placeholders differ"),
        ('say("{yen}", kwh=1)', {"{yen}": "{yen}円"}, "no value for yen"),
        ('say(f"{yen}")', {}, "must be a literal"),
    ],
)
def test_each_kind_of_catalogue_problem_is_found(source, entries, problem):
    [found] = problems(entries, list(said_in_python(source)))

    assert problem in found
