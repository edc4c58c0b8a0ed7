"""Between events and stored bytes. Only the closed table of names is ever loaded, and every body is validated."""

import json
from collections.abc import Callable
from typing import Any

from eventsourcing.persistence import Mapper, StoredEvent

from domain.events import Entry, Event
from domain.messages import Refused, say
from kaitori.log.names import EVENT_TYPES
from kaitori.log.recorder import Draft, Stored

Encoded = tuple[str, bytes, int, str | None, str | None, bytes | None]
"""A `Draft` without its stream and version, as a plain tuple, which is cheap to send between processes."""
Body = dict[str, Any]
UPCASTS: dict[tuple[str, int], Callable[[Body], Body]] = {}
"""For a stored name and version, how its body becomes the next version's. Stored bytes are never rewritten."""


class EventMapper(Mapper[str]):
    def __init__(self) -> None:
        """No transcoder, compressor or cipher: nothing in the environment can change the stored bytes."""

    def to_stored_event(self, domain_event: Any) -> Draft:
        if isinstance(domain_event, Draft):  # It was encoded where it was decided.
            return domain_event
        return Draft(domain_event.stream, domain_event.version, *encode(domain_event.event))

    def to_domain_event(self, stored_event: StoredEvent) -> Any:
        assert isinstance(stored_event, Stored)
        return entry_of(stored_event)


def encode(event: Event) -> Encoded:
    write = event.__pydantic_serializer__.to_json
    private = {name for name in event.personal if getattr(event, name) is not None}
    first_day, days = event.first_day, event.days
    return (
        event.stored_as,
        write(event, exclude_defaults=True, exclude=private or None),
        event.stored_version,
        first_day.isoformat() if first_day else None,
        days.last.isoformat() if days else None,
        write(event, include=private) if private else None,
    )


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
        for version in range(stored.type_version, kind.stored_version):
            body = json.dumps(UPCASTS[stored.topic, version](json.loads(body))).encode()
        event = kind.__pydantic_validator__.validate_json(body)
    except (KeyError, ValueError):
        raise Refused(
            say(
                "The event at position {position} cannot be read. If a newer Kaitori wrote it, upgrade; otherwise "
                "run `kaitori verify`.",
                position=stored.id,
            )
        ) from None
    return Entry(str(stored.originator_id), stored.originator_version, event, stored.id)
