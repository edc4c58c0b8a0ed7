"""What other people's scripts rest on.

`python -m tests.promises.compatibility.surface` adds what is new to surface.txt.

Each line is one thing that is offered. A line that ends in REQUIRED is instead something demanded of the caller.
"""

import lzma
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from api.app import create_app
from api.cli import commands
from api.cli.frame import Group
from api.cli.parameters import Argument
from formats.tables import intervals, jepx
from formats.tables.layouts import LAYOUTS
from operations.ledger.ledger import Ledger
from projections.books.view import Question, View
from projections.reports import catalogue

SNAPSHOT = Path(__file__).with_name("surface.txt")
LEDGER = Path(__file__).parent / "frozen" / "format-1" / "ledger.db.xz"
REQUIRED = " is required"
PART = " > "


def breaks(before, now):
    """What would stop a caller. A demand is harmless only as a part of something new, which no one calls yet."""
    gone = [f"gone: {line}" for line in before - now if not line.endswith(REQUIRED)]
    demands = (line for line in now - before if line.endswith(REQUIRED))
    return sorted(gone + [f"new: {line}" for line in demands if line.rpartition(PART)[0] in before])


def snapshot():
    return set(SNAPSHOT.read_text("utf-8").splitlines())


def surface(folder):
    file = Path(folder) / "surface.db"
    file.write_bytes(lzma.decompress(LEDGER.read_bytes()))
    ledger = Ledger.at(str(file), "tester")
    return {*_command(root(), "kaitori"), *_reports(ledger), *_imports(), *_operations(create_app(ledger).openapi())}


def root():
    return Group("kaitori", None, commands.ABOUT, commands.EXAMPLES, commands.COMMANDS)


def _input(parent, name, *, required, choices=()):
    yield (line := f"{parent}{PART}{name}")
    yield from (f"{line} = {choice}" for choice in choices)
    if required:
        yield line + REQUIRED


def _command(command, path):
    yield path
    arguments = [each for each in command.params if isinstance(each, Argument)]
    for each in command.params:
        if each in arguments:
            name = f"argument {arguments.index(each) + 1}"
            yield from _input(path, name, required=each.required, choices=each.choices)
        elif path == "kaitori" or not each.common:
            for name in each.opts:
                spelling = name if each.is_flag else f"{name} VALUE"
                yield from _input(path, spelling, required=each.required and name == each.opts[0], choices=each.choices)
        if (each.multiple or each.nargs == -1) and not getattr(each, "common", False):
            yield f"{path}{PART}{name} repeats"
    for name in getattr(command, "members", ()):
        yield from _command(command._member(name), f"{path} {name}")


def _reports(ledger):
    with ledger.reading() as books:
        for name in catalogue.REPORTS:
            rows = catalogue.report(name, View.of(books, Question(None, None, None)))
            list(rows.rows)
            yield from (f"report {name}{PART}{column}" for column in rows.columns)


def _imports():
    others = {"intervals by day": intervals.BY_START_TIME, "intervals by slot": intervals.BY_SLOT, "jepx": jepx.LAYOUT}
    for kind, layout in (LAYOUTS | others).items():
        yield f"import {kind}"
        for column in layout.columns:
            headings = {column.japanese, *column.aliases} - {column.name}
            yield from _input(f"import {kind}", column.name, required=column.required, choices=headings)


def _operations(description):
    schemas = description["components"]["schemas"]
    for path, operations in description["paths"].items():
        for method, operation in operations.items():
            yield (line := f"{method.upper()} {path}")
            for each in operation.get("parameters", ()):
                name = f"{each['in']} {each['name']}"
                yield from _input(line, name, required=each.get("required"))
                yield from _schema(each["schema"], f"{line}{PART}{name}", schemas, is_input=True)
            if body := operation.get("requestBody"):
                yield from _input(line, "body", required=body.get("required"), choices=body["content"])
                for content in body["content"].values():
                    yield from _schema(content.get("schema", {}), f"{line}{PART}body", schemas, is_input=True)
            for status, response in operation["responses"].items():
                # Every refusal has the same fields, so they are listed once.
                where = f"{line}{PART}{status}" if status < "400" else "any refusal"
                for media_type, content in response.get("content", {}).items():
                    yield f"{where} = {media_type}"
                    yield from _schema(content.get("schema", {}), where, schemas, is_input=False)


def _schema(schema, line, schemas, *, is_input, within=()):
    if name := schema.get("$ref", "").rpartition("/")[2]:
        if name in within:
            return
        schema, within = schemas[name], (*within, name)
    yield from (f"{line} = {value}" for value in schema.get("enum", ()))
    if (kind := schema.get("type", "null")) != "null":
        yield f"{line}: {kind}"
    inner = [(line, each) for key in ("anyOf", "oneOf", "allOf") for each in schema.get(key, ())]
    if "items" in schema:
        inner.append((line, schema["items"]))
    for field, each in schema.get("properties", {}).items():
        if is_input:
            yield from _input(line, field, required=field in schema.get("required", ()))
        elif not each.keys() & {"type", "anyOf", "$ref"}:
            yield f"{line}{PART}{field}"
        inner.append((f"{line}{PART}{field}", each))
    for where, each in inner:
        yield from _schema(each, where, schemas, is_input=is_input, within=within)


def main():
    before = snapshot() if SNAPSHOT.exists() else set()
    with TemporaryDirectory() as folder:
        now = surface(folder)
    if broken := breaks(before, now):
        sys.exit("\n".join([*broken, "These would stop a caller. The snapshot was not changed."]))
    SNAPSHOT.write_text("".join(f"{line}\n" for line in sorted(now)), "utf-8")
    print(f"{len(now - before)} lines added.")


if __name__ == "__main__":
    main()
