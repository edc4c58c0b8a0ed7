"""The JSON Schema of a plan file, made from the models that check it."""

import ast
import inspect
import json
from functools import cache
from itertools import pairwise
from textwrap import dedent
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from formats.plans.plan_examples import WrittenPlan

Schema = dict[str, Any]


class _ForToml(GenerateJsonSchema):
    """TOML has no null, and a number with a point goes in quotes."""

    def nullable_schema(self, schema: core_schema.NullableSchema) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def decimal_schema(self, schema: core_schema.DecimalSchema) -> JsonSchemaValue:
        return {"type": ["string", "integer"], "pattern": r"^[-+]?[0-9]+(\.[0-9]+)?$"}

    def field_title_should_be_set(self, schema: object) -> bool:
        return False

    def model_schema(self, schema: core_schema.ModelSchema) -> JsonSchemaValue:
        made = super().model_schema(schema)
        for name, field in made.get("properties", {}).items():
            if field.get("default") in (None, "", []):
                field.pop("default", None)
            for bound in ("ge", "gt", "le", "lt", "decimal_places"):  # Pydantic's own words, which no editor knows.
                field.pop(bound, None)
            if about := next(filter(None, (_docstrings(each).get(name) for each in schema["cls"].__mro__)), None):
                field["description"] = about
        return made


@cache
def _docstrings(model: type) -> dict[str, str]:
    """Those under a model's own fields. Pydantic could read them, but would do so at every start."""
    if model is BaseModel or not issubclass(model, BaseModel):
        return {}
    found = {}
    for node in ast.walk(ast.parse(dedent(inspect.getsource(model)))):
        for pair in pairwise(node.body if isinstance(node, ast.ClassDef) else ()):
            match pair:
                case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(text))):
                    found[name] = inspect.cleandoc(text)
    return found


@cache
def plan_schema() -> Schema:
    """In draft 7, which every TOML editor reads."""
    made = WrittenPlan.model_json_schema(ref_template="#/definitions/{model}", schema_generator=_ForToml)
    definitions = made.pop("$defs")
    return {"$schema": "http://json-schema.org/draft-07/schema#", **made, "definitions": definitions}


def schema_text() -> str:
    return json.dumps(plan_schema(), ensure_ascii=False, indent=2) + "\n"


def resolved(node: Schema) -> Schema:
    """What a node refers to, or else the node."""
    return plan_schema()["definitions"][node["$ref"].rpartition("/")[2]] if "$ref" in node else node
