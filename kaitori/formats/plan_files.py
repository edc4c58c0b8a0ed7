"""Plan files: TOML in, checked terms out. A plan file is data; nothing in it is ever executed."""

import json
import tomllib
from datetime import date
from functools import cache
from importlib.resources import files

from pydantic import ValidationError

from domain.messages import Fault, Refused, say
from domain.terms.plan import PlanFile
from kaitori.formats.decoding import decode

MAX_PLAN_BYTES = 1_000_000


def shipped_ids() -> list[str]:
    names = (file.name for file in files("domain.plans").iterdir())
    return sorted(name.removesuffix(".toml") for name in names if name.endswith(".toml"))


@cache
def shipped(id: str) -> PlanFile | None:
    if id not in shipped_ids():
        return None
    return parse_plan((files("domain.plans") / f"{id}.toml").read_bytes(), f"{id}.toml")


def parse_plan(content: bytes, name: str) -> PlanFile:
    if len(content) > MAX_PLAN_BYTES:
        raise Refused(
            say("{file} is larger than a plan file may be, {limit:,} bytes.", file=name, limit=MAX_PLAN_BYTES)
        )
    try:
        # Through JSON, because that is how strict models take dates and lists, and how the log will hold the plan.
        return PlanFile.model_validate_json(json.dumps(tomllib.loads(decode(content)), default=_iso))
    except ValidationError as invalid:
        remedy = say("Compare it with a shipped plan's file.")
        faults = [
            Fault(say("{problem}", problem=error["msg"]), remedy, name, column=".".join(map(str, error["loc"])))
            for error in invalid.errors()
        ]
        raise Refused(say("{file} is not a valid plan.", file=name), faults) from None
    except (ValueError, RecursionError) as error:
        raise Refused(say("{file} is not a TOML file: {error}", file=name, error=str(error))) from None


def _iso(value: date) -> str:
    return value.isoformat()
