"""What the log holds: frozen values, each under a name that never changes."""

from collections.abc import Hashable, Iterator
from datetime import date
from typing import Any, ClassVar, Generic, Self, TypeVar, dataclass_transform

from msgspec import Struct, StructMeta, field, structs

from domain.core.days import Period

EVENT_TYPES: dict[str, type["Event"]] = {}
"""The closed table of stored names. A name is never a module path, so code can move."""


class _ByKeyword(StructMeta):
    """msgspec hands its other options down to subclasses, but not `kw_only`."""

    def __new__(
        cls, name: str, bases: tuple[type, ...], namespace: dict[str, Any], stored_as: str = "", **options: Any
    ) -> Any:
        kind: Any = super().__new__(cls, name, bases, namespace, kw_only=True, **options)
        if stored_as:
            if EVENT_TYPES.setdefault(stored_as, kind) is not kind:
                raise TypeError(f"two events are stored as {stored_as}")
            kind.stored_as = stored_as
        return kind


@dataclass_transform(kw_only_default=True, frozen_default=True, field_specifiers=(field,))
class Value(Struct, metaclass=_ByKeyword, frozen=True, omit_defaults=True, forbid_unknown_fields=True, gc=False):
    """Immutable, and cheap to make: a close makes and reads dozens for each contract.

    Its fields are checked on the way into the log and on the way out, not when it is made. A field at its default is
    not stored, so a released default never changes. msgspec knows a default by identity, so a text such as a lot's
    `method` must be a literal, or come from the log, and never from a pickle.
    """

    def __iter__(self) -> Iterator[tuple[str, Any]]:
        """Each field's name and value, as a plan's blocks give theirs."""
        return iter(structs.asdict(self).items())

    def but(self, **changes: Any) -> Self:
        """A copy with some other values."""
        return structs.replace(self, **changes)


class Event(Value):
    """Something that happened. A class declares its stored name: `class Started(Milestone, stored_as="started")`."""

    stored_as: ClassVar[str]
    stored_version: ClassVar[int] = 1
    personal: ClassVar[frozenset[str]] = frozenset()
    """The fields that are kept beside the log, where they can be erased. Each is then None."""

    @property
    def days(self) -> Period | None:
        """The days that it concerns, for an event that is looked up by day."""
        return None

    @property
    def first_day(self) -> date | None:
        """The day on which it is true, or from which."""
        return days.first if (days := self.days) else None


class Posted(Event):
    """Something that the ledger did, on a day of its books."""

    posted_on: date

    @property
    def first_day(self) -> date:
        return self.posted_on


class Fact(Event):
    """Something that happened outside the ledger. Facts of one stream and key are values of one thing."""

    personal = frozenset({"reason", "corrected_because"})
    is_counted: ClassVar[bool] = False
    """Whether there can be several alike, so that a new reason, or any new value, may mean another one."""

    row: int | None = None
    """Where it stood in its file. The file's SHA-256 is with the command that recorded it."""
    replaces: int | None = None
    """The position of the fact that this one corrects or completes."""
    reason: str | None = None
    corrected_because: str | None = None

    @property
    def key(self) -> Hashable:
        return self.stored_as


class Voided(Event, stored_as="voided"):
    """A wrong fact was withdrawn. If it had replaced another, that one holds again."""

    personal = frozenset({"reason"})

    fact: int
    first: date | None = None
    last: date | None = None
    reason: str | None = None

    @property
    def days(self) -> Period | None:
        return Period(self.first, self.last) if self.first and self.last else None


E_co = TypeVar("E_co", bound=Event, covariant=True)


class Entry(Struct, Generic[E_co], gc=False):
    """An event in its place in the log."""

    stream: str
    version: int
    event: E_co
    position: int

    # The names by which eventsourcing knows a stream and a version.
    @property
    def originator_id(self) -> str:
        return self.stream

    @property
    def originator_version(self) -> int:
        return self.version
