"""Between events and stored bytes. Only the closed table of names is ever loaded, and every body is validated."""

import json
from collections.abc import Callable
from functools import cache
from typing import Any

from eventsourcing.persistence import Mapper

from domain.core.codec import reader, to_json
from domain.core.days import iso
from domain.core.events import Entry, Event, Value
from domain.core.messages import Refused, say
from domain.core.remedies import do
from store.names import EVENT_TYPES
from store.recorder import Draft, Stored

Encoded = tuple[str, bytes, int, str | None, str | None, bytes | None]
"""A `Draft` without its stream and version, as a plain tuple, which is cheap to send between processes."""
Body = dict[str, Any]
UPCASTS: dict[tuple[str, int], Callable[[Body], Body]] = {}
"""For a stored name and version, how its body becomes the next version's. Stored bytes are never rewritten."""


class EventMapper(Mapper[str]):
    def __init__(self) -> None:
        """No transcoder, compressor or cipher: nothing in the environment can change the stored bytes."""
        self.to_domain_event = entry_of  # type: ignore[assignment,method-assign]

    def to_stored_event(self, domain_event: Any) -> Any:
        if type(domain_event) is Draft:  # It was encoded where it was decided.
            return domain_event
        return Draft(domain_event.stream, domain_event.version, *encode(domain_event.event))


def encode(event: Event) -> Encoded:
    """The log is for ever, so it takes only what reads back as the very same event."""
    body, personal = to_json(event), None
    if reader(type(event))(body) != event:
        raise ValueError(f"this {event.stored_as} would not read back as it was written")
    if event.personal and (private := _personal_values(event)):
        body, personal = to_json(event.but(**dict.fromkeys(private))), to_json(private)
    days = event.days
    return event.stored_as, body, event.stored_version, iso(event.first_day), iso(days.last if days else None), personal


def _personal_values(event: Event) -> dict[str, object]:
    """A value inside a personal record, such as a payee, is stored with its defaults too."""
    return {
        name: dict(value) if isinstance(value, Value) else value
        for name in _personal_fields(type(event))
        if (value := getattr(event, name)) is not None
    }


@cache
def _personal_fields(kind: type[Event]) -> list[str]:
    return [name for name in kind.__struct_fields__ if name in kind.personal]


def entry_of(stored: Stored) -> Entry[Any]:
    kind = EVENT_TYPES.get(stored.topic)
    if kind is None or stored.type_version > kind.stored_version:
        raise Refused(
            say(
                "Position {position} holds an event that this version of Kaitori does not know: {type}, version "
                "{version}. Upgrade Kaitori.",
                position=stored.id,
                type=stored.topic,
                version=stored.type_version,
            )
        )
    body = stored.state
    if stored.personal:
        body = stored.personal if body == b"{}" else body[:-1] + b"," + stored.personal[1:]
    try:
        if stored.type_version < kind.stored_version:
            for version in range(stored.type_version, kind.stored_version):
                body = json.dumps(UPCASTS[stored.topic, version](json.loads(body))).encode()
        return Entry(stored.originator_id, stored.originator_version, reader(kind)(body), stored.id)
    except (KeyError, RecursionError, TypeError, ValueError):
        raise Refused(
            say(
                "The event at position {position} cannot be read. If a newer Kaitori wrote it, upgrade; otherwise"
                " run {verify}.",
                position=stored.id,
                verify=do("verify"),
            )
        ) from None
