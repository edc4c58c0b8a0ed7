"""Pydantic's complaints about a plan file, in plain words and each at its key."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from pydantic_core import ErrorDetails

from domain.core.messages import say
from domain.terms.flaws import Flaw, Flawed, choose_among, nearest
from formats.plans.plan_schema import Schema, plan_schema, resolved
from formats.text.toml_lines import KeyPath, leaves

SHOWN_CHARACTERS = 40

_FORMS = {
    "string": say('text in quotes, such as "base"'),
    "int": say("a whole number with no quotes, such as 12"),
    "bool": say("true or false, with no quotes"),
    "date": say("a date such as 2025-04-01"),
    "decimal": say('a number in quotes, such as "8.1"'),
    "finite": say('a number in quotes, such as "8.1"'),
    "tuple": say("a list in square brackets, or tables that are each headed [[like.this]]"),
    "dict": say("a table, headed [like.this]"),
    "model": say("a table, headed [like.this]"),
}
"""By the first word of an error's type."""


def flaws_of(errors: Iterable[ErrorDetails], document: dict[str, Any]) -> Iterator[Flaw]:
    placed = [(error, *_place(error["loc"])) for error in errors]
    paths = [path for _, path, _, _ in placed]
    # One slip is one fault: a misspelt key is not also missing, and a list of faulty items is not also too short.
    meant = {
        (*path[:-1], near)
        for error, path, table, _ in placed
        if error["type"] == "extra_forbidden" and (near := nearest(path[-1], _unused_keys(table, document, path)))
    }
    holds_faults = {path[:length] for path in paths for length in range(len(path))}
    told: set[KeyPath] = set()
    for error, path, table, node in placed:
        kind = error["type"]
        if path in told or (kind == "missing" and path in meant) or (kind != "value_error" and path in holds_faults):
            continue
        told.add(path)
        if kind == "extra_forbidden":
            remedy = choose_among(path[-1], _unused_keys(table, document, path))
            yield Flaw(path, say("There is no key {key} here.", key=shown(path[-1])), remedy)
        elif kind == "value_error":
            yield from _broken_rules(error, path, document)
        else:
            yield _worded(error, path, node)


def shown(value: object) -> str:
    text = json.dumps(value, ensure_ascii=False, default=str)
    return text if len(text) <= SHOWN_CHARACTERS else text[:SHOWN_CHARACTERS] + "…"


def _at(document: Any, path: KeyPath) -> Any:
    for key in path:
        document = document[key]
    return document


def _unused_keys(table: Schema, document: dict[str, Any], path: KeyPath) -> list[str]:
    return [key for key in table.get("properties", ()) if key not in _at(document, path[:-1])]


def _place(location: KeyPath) -> tuple[KeyPath, Schema, Schema]:
    """The path without the names that pydantic gives to a union's members, and the schemas around it and of it."""
    path: KeyPath = ()
    table = node = plan_schema()
    for part in location:
        if "discriminator" in node:
            node = resolved({"$ref": node["discriminator"]["mapping"][part]})
        elif "anyOf" in node and not _choices(node):
            node = next((each for each in node["anyOf"] if (each.get("type") == "array") == ("tuple" in str(part))), {})
        elif node.get("type") in ("object", "array") and part != "[key]":
            table, path = node, (*path, part)
            patterned = next(iter(node.get("patternProperties", {}).values()), None)
            inner = node.get("properties", {}).get(part) or node.get("items") or node.get("additionalProperties")
            node = resolved(inner or patterned or {})
    return path, table, node


def _choices(node: Schema) -> list[str]:
    own = [node["const"]] if "const" in node else node.get("enum", [])
    return [*map(str, own), *(choice for member in node.get("anyOf", ()) for choice in _choices(member))]


def _worded(error: ErrorDetails, path: KeyPath, node: Schema) -> Flaw:
    kind, found, limits = error["type"], shown(error["input"]), error.get("ctx", {})
    if kind.startswith("union_tag"):
        path, choices = (*path, node["discriminator"]["propertyName"]), list(node["discriminator"]["mapping"])
        kind, given = ("literal_error", limits["tag"]) if "tag" in limits else ("missing", None)
    else:
        choices, given = _choices(node) or str(limits.get("expected", "")).split("'")[1::2], error["input"]
    match kind:
        case "missing":
            problem = say("{key} is missing.", key=path[-1])
            remedy = say("Add it, as one of {names}.", names=choices) if choices else say("Add it to this table.")
        case "literal_error":
            problem, remedy = say("{found} is not a choice here.", found=shown(given)), choose_among(given, choices)
        case "greater_than":
            problem, remedy = say("{found} is too small.", found=found), say("Write more than {gt}.", **limits)
        case "greater_than_equal":
            problem, remedy = say("{found} is too small.", found=found), say("Write {ge} or more.", **limits)
        case "less_than_equal":
            problem, remedy = say("{found} is too large.", found=found), say("Write {le} or less.", **limits)
        case "decimal_max_places":
            problem = say("{found} has too many decimals.", found=found)
            remedy = say("Write no more than {decimal_places}.", **limits)
        case "too_short" | "string_too_short":
            problem, remedy = say("It holds too little."), say("Give at least {min_length}.", **limits)
        case "too_long" | "string_too_long":
            problem, remedy = say("It holds too much."), say("Give no more than {max_length}.", **limits)
        case "string_pattern_mismatch":
            problem = say("{found} is not written as it must be.", found=found)
            remedy = say("Write it to the pattern {pattern}.", **limits)
            if limits["pattern"].startswith("^[a-z"):
                remedy = say("Write a short name of small letters, digits, - and _, such as night-rate.")
            elif ":[03]0" in limits["pattern"]:
                example = "22:00-06:00" if ":[03]0-" in limits["pattern"] else "09:30"
                remedy = say('Write times on the hour or the half-hour, such as "{example}".', example=example)
            elif "|10)" in limits["pattern"]:
                remedy = say('Write the first two digits of a point number, from "01" to "10".')
        case _ if form := _FORMS.get(kind.partition("_")[0]):
            problem, remedy = say("{found} cannot stand here.", found=found), say("Write {form}.", form=form)
        case _:
            problem = say("{found} cannot stand here.", found=found)
            remedy = say("See docs/reference/plan-reference.md.")
    return Flaw(path, problem, remedy)


def _broken_rules(error: ErrorDetails, path: KeyPath, document: dict[str, Any]) -> Iterator[Flaw]:
    """A `name` in a problem leads to the very key that holds it."""
    if not isinstance(raised := error["ctx"]["error"], Flawed):  # Only a month is checked by a type of its own.
        problem = say("{found} cannot stand here.", found=shown(error["input"]))
        yield Flaw(path, problem, say("Write {form}.", form=say('a month such as "2025-04"')))
        return
    for flaw in raised.flaws:
        place = (*path, *flaw.path)
        if (name := flaw.problem.values.get("name")) and isinstance(place[-1], int):
            under = leaves(_at(document, place), place)
            place = next((at for at, value in under if value == name and "when" not in at), place)
        yield flaw._replace(path=place)
