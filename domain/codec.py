"""Values as JSON, and back. Reading checks every field against its annotation."""

from collections.abc import Callable
from functools import cache
from typing import Any

from msgspec import Raw, json

from domain.days import Month
from domain.models import Model


def _written(value: object) -> object:
    if type(value) is Month:
        return str(value)
    if isinstance(value, Model):
        return Raw(value.model_dump_json(exclude_defaults=True))
    raise NotImplementedError(f"{type(value).__name__} cannot be stored")


def _read(kind: Any, given: Any) -> object:
    return Month.parse(given) if kind is Month else kind.model_validate_json(to_json(given))


to_json = json.Encoder(enc_hook=_written).encode


@cache
def reader(kind: type) -> Callable[[bytes | str], Any]:
    """It raises ValueError for anything but JSON of that kind."""
    return json.Decoder(kind, dec_hook=_read).decode
