"""The stored fields of every event, and of every value and plan block inside one, with their defaults."""

import json
from typing import get_args

from pydantic import BaseModel
from pydantic_core import to_json

from kaitori.log.names import EVENT_TYPES

REQUIRED = "required"


def shapes():
    """{path: default as JSON, or REQUIRED}. A path is made of stored names alone, so classes can be renamed."""
    found = {}
    for name, event in EVENT_TYPES.items():
        found |= _fields(event, f"{name}@{event.stored_version}", within=())
    return found


def _fields(model, path, within):
    model.model_rebuild()
    found = {}
    for name, field in model.model_fields.items():
        here = f"{path}.{name}" + " (personal)" * (name in getattr(model, "personal", ()))
        default = None if field.is_required() else field.get_default(call_default_factory=True)
        found[here] = REQUIRED if field.is_required() else to_json(default).decode()
        inner = [each for each in dict.fromkeys(_models(field.annotation)) if each not in (*within, model)]
        for each in inner:
            found |= _fields(each, f"{here}{_tag(each)}", (*within, model))
    return found


def _models(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for each in get_args(annotation):
        yield from _models(each)


def _tag(model):
    """What tells the members of a union apart: a `kind` or `method` that has one value."""
    fields = [model.model_fields[name] for name in ("kind", "method") if name in model.model_fields]
    values = [get_args(field.annotation) for field in fields]
    return "".join(f"[{each[0]}]" for each in values if len(each) == 1 and isinstance(each[0], str))


def write(file):
    file.write_text(json.dumps(shapes(), indent=0, sort_keys=True, ensure_ascii=False) + "\n", "utf-8")
