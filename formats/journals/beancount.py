"""Beancount. It knows nothing of consumption tax, so the tax has a line of its own."""

from collections.abc import Iterable, Iterator

from formats.journals.settings import Settings
from formats.journals.slips import Slip

# An account may be opened only once, so files with `open` directives could not be joined.
HEADER = 'plugin "beancount.plugins.auto_accounts"\n'


def write(slips: Iterable[Slip], settings: Settings) -> Iterator[bytes]:
    yield HEADER.encode()
    for slip in slips:
        yield "".join(f"{line}\n" for line in _transaction(slip, settings)).encode()


def _transaction(slip: Slip, settings: Settings) -> Iterator[str]:
    yield f"\n{slip.day} * {_quoted(settings.description(slip))}"
    yield f"  kind: {_quoted(slip.kind)}"
    if slip.contract_id:
        yield f"  contract: {_quoted(slip.contract_id)}"
    if slip.tax_class:
        yield f"  tax_class: {_quoted(slip.tax_class.name)}"
        yield f"  tax_percent: {slip.tax_class.rate_percent}"
        yield f"  deductible_percent: {slip.tax_class.deductible_percent}"
    for line in (*slip.debits, *slip.credits):
        for account, yen in ((line.account, line.yen - line.tax_yen), ("input_tax", line.tax_yen)):
            if yen:
                yield f"  {settings[f'accounts.{account}.beancount']}  {yen} JPY"


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'
