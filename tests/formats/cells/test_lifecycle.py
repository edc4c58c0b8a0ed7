from domain.contracts.lifecycle import LifecycleEvent
from domain.core.events import EVENT_TYPES
from formats.cells.lifecycle import LIFECYCLE_EVENTS, RECORDABLE, event_name


def test_every_lifecycle_event_has_a_row():
    assert set(LIFECYCLE_EVENTS) == {name for name, kind in EVENT_TYPES.items() if issubclass(kind, LifecycleEvent)}


def test_an_event_that_holds_a_value_says_how_it_is_read():
    for name, row in RECORDABLE.items():
        assert (row.value is not None) == ("value" in row.kind.__struct_fields__), name


def test_every_event_that_can_be_recorded_has_japanese_names_of_its_own():
    for name, row in RECORDABLE.items():
        assert not row.aliases.isascii(), name
        assert {event_name(alias) for alias in row.aliases.split()} == {name}
