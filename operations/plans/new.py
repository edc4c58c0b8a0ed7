"""Start a plan file from a shipped one."""

import re
from contextlib import suppress
from pathlib import Path

from domain.core.messages import Refused, say
from formats.plans.plan_files import shipped_ids, shipped_text
from formats.plans.plan_schema import schema_text

TO_FILL_IN = "TO FILL IN"
SCHEMA_FILE = "plan.schema.json"

_HEAD = """\
#:schema ./{schema}
# Started from {model}. Every figure, clause and example below is that plan's until you change it.
id = "{id}"

[about]
name = "{mark}: the plan's name"
name_ja = "{mark}: プランの名称"
buyer = "{mark}: who buys"
source = "{mark}: the title of the published terms"
# source_dated = 2025-04-01
"""


def draft(id: str, model: str) -> str:
    """The model's text with its comments, under a new head."""
    if not re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,63}", id):
        raise Refused(say("Write a short name of small letters, digits, - and _, such as night-rate."))
    if id in shipped_ids():
        raise Refused(say("{plan} is a shipped plan. Give yours another id.", plan=id))
    text = shipped_text(model).text
    versions = re.search(r"\n(?:#.*\n|\n)*\[\[versions]]", text)
    assert versions
    return _HEAD.format(schema=SCHEMA_FILE, model=model, id=id, mark=TO_FILL_IN) + text[versions.start() + 1 :]


def start_plan(id: str, model: str, path: Path) -> list[Path]:
    """Write the draft and, if it is not there, the schema beside it. Returns what was written."""
    try:
        written = [_create(path, draft(id, model))]
    except FileExistsError:
        raise Refused(say("{file} is already there, and was left as it is. Name a new file.", file=path)) from None
    with suppress(FileExistsError):
        written.append(_create(path.with_name(SCHEMA_FILE), schema_text()))
    return written


def _create(path: Path, text: str) -> Path:
    with path.open("x", encoding="utf-8", newline="\n") as file:
        file.write(text)
    return path
