import pytest

from tests.operations.pay.office import Office
from tests.projections.statements.reading import text_of


@pytest.fixture
def office(book):
    return Office(book)


@pytest.fixture
def statement(book, tmp_path):
    """Issues a statement of contract A to `a.pdf`, and gives its text."""

    def issue(*options):
        book.run("statement", "A", *options, "--out", "a.pdf")
        return text_of(tmp_path / "a.pdf")

    return issue
