import pytest

from tests.operations.pay.office import Office


@pytest.fixture
def office(book):
    """A ledger that knows its payer. Whatever a test does, the ledger must verify afterwards."""
    office = Office(book)
    office.payer()
    yield office
    book.run("verify")


@pytest.fixture
def owed(office, book):
    """A and B are each owed 3,300 yen on 2025-03-19."""
    office.owe("A B")
    book.close("2024-07")
    return office
