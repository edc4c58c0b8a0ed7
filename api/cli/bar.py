"""The progress bar. It is a module of its own so that rich loads only on a terminal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import progress
from rich.console import Console

from domain.core.messages import Message
from domain.core.progress import Progress
from formats.text.terminal import harmless


@contextmanager
def progress_bar(text: Callable[[Message], str]) -> Iterator[Progress]:
    """One bar on standard error, for the latest task, which leaves no trace when the work ends."""
    display = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TextColumn("{task.fields[count]}"),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=4,
    )
    current: tuple[Message, progress.TaskID] | None = None

    def report(task: Message, done: int, total: int | None) -> None:
        nonlocal current
        count = f"{done:,}" if total is None else f"{done:,} / {total:,}"
        if current is None or current[0] != task:
            if current is not None:
                display.remove_task(current[1])
            current = task, display.add_task(harmless(text(task)), total=total, count=count)
        display.update(current[1], completed=done, total=total, count=count)

    with display:
        yield report
