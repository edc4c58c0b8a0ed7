"""The stored fields of every event, and of every value and plan block inside one, with their defaults."""

import json
from typing import get_args

from msgspec import NODEFAULT, Struct, structs
from pydantic import BaseModel
from pydantic_core import to_json

from store.names import EVENT_TYPES

REQUIRED = "required"


def shapes():
    """{path: default as JSON, or REQUIRED}. A path is made of stored names alone, so classes can be renamed."""
    found = {}
    for name, event in EVENT_TYPES.items():
        found |= _fields(event, f"{name}@{event.stored_version}", within=())
    return found


def _fields(model, path, within):
    found = {}
    for name, (annotation, default) in _declared(model).items():
        here = f"{path}.{name}" + " (personal)" * (name in getattr(model, "personal", ()))
        found[here] = default
        inner = [each for each in dict.fromkeys(_models(annotation)) if each not in (*within, model)]
        for each in inner:
            found |= _fields(each, f"{here}{_tag(each)}", (*within, model))
    return found


def _declared(model):
    """{name: (annotation, default as JSON or REQUIRED)}, of a value or of a plan's block."""
    if issubclass(model, Struct):
        return {field.name: (field.type, _default(field)) for field in structs.fields(model)}
    model.model_rebuild()
    return {
        name: (
            field.annotation,
            REQUIRED if field.is_required() else _json(field.get_default(call_default_factory=True)),
        )
        for name, field in model.model_fields.items()
    }


def _default(field):
    if field.required:
        return REQUIRED
    return _json(field.default_factory() if field.default is NODEFAULT else field.default)


def _json(value):
    return to_json(value).decode()


def _models(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel | Struct):
        yield annotation
    for each in get_args(annotation):
        yield from _models(each)


def _tag(model):
    """What tells the members of a union apart: a `kind` or `method` that has one value."""
    values = [get_args(_declared(model)[name][0]) for name in ("kind", "method") if name in _declared(model)]
    return "".join(f"[{each[0]}]" for each in values if len(each) == 1 and isinstance(each[0], str))


def write(file):
    file.write_text(json.dumps(shapes(), indent=0, sort_keys=True, ensure_ascii=False) + "\n", "utf-8")
