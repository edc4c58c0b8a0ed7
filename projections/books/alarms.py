"""Where a run may be about to pay households twice. While an alarm stands, the run goes no further."""

from collections.abc import Iterator

from domain.core.messages import Message, say
from domain.core.remedies import do
from domain.payments.runs import Run
from projections.books.books import Books
from projections.books.runs import all_runs


def alarms(books: Books, only: Run | None = None) -> list[Message]:
    """Of one run, or of all."""
    runs = all_runs(books)
    standing = [run for run in ([only] if only else runs) if not run.cancelled]
    return list(_of_restored_runs(runs, standing))


def _of_restored_runs(runs: list[Run], standing: list[Run]) -> Iterator[Message]:
    on_their_way = {run.name for run in standing if "transfer" not in {*run.confirmed, *run.reversed}}
    for restored in runs:
        for name in restored.restored.event.also_sent_by if restored.restored else ():
            if name in on_their_way:
                yield say(
                    "Stop: the run {run} pays households twice. The bank paid the run {restored} after all. If it has "
                    "not paid this one, withdraw the files and use {pay_reverse}. If it has, use {reconcile} or "
                    "{pay_confirm}: the households then owe the money back.",
                    run=name,
                    restored=restored.name,
                    pay_reverse=do("pay reverse", name),
                    reconcile=do("reconcile"),
                    pay_confirm=do("pay confirm", name),
                )
