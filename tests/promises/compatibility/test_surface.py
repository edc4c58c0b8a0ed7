import pytest

from tests.promises.compatibility.surface import breaks, snapshot, surface


def test_no_command_flag_column_or_operation_is_gone_and_no_input_is_newly_required(tmp_path):
    assert breaks(snapshot(), surface(tmp_path)) == []


@pytest.mark.parametrize(
    ("now", "stops_a_caller"),
    [
        ({"pay", "pay > --out", "pay > --out is required", "pay > --new"}, False),
        ({"pay", "pay > --out"}, False),
        ({"pay", "pay > --out", "new", "new > --to", "new > --to is required"}, False),
        ({"pay"}, True),
        ({"pay", "pay > --out", "pay > --new", "pay > --new is required"}, True),
    ],
)
def test_only_a_removal_or_a_new_demand_is_a_break(now, stops_a_caller):
    assert bool(breaks({"pay", "pay > --out", "pay > --out is required"}, now)) == stops_a_caller
