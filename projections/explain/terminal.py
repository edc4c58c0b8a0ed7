"""An explanation on a terminal: labels on the left, yen on the right, and the small print under each step."""

from collections.abc import Callable, Iterator

from domain.core.messages import Message, say
from formats.text.terminal import harmless, pad, width, wrap
from projections.explain.explanation import Explanation, Step

NARROWEST = 80
WIDEST = 100
GAP = "  "


def lay_out(explanation: Explanation, text: Callable[[Message | str], str], cells: int) -> Iterator[str]:
    cells = min(max(cells, NARROWEST), WIDEST)

    def said(message: Message | str) -> str:
        return harmless(text(message))

    steps = [step for section in explanation.sections for step in section.steps]
    label_cells = max((width(said(step.label)) for step in steps), default=0)
    yen_cells = max([width(said(say("yen"))), *(len(_yen(step)) for step in steps)])
    margin = " " * (label_cells + 2 * len(GAP))
    text_cells = cells - len(margin) - len(GAP) - yen_cells

    yield from wrap(said(explanation.title), cells)
    yield from wrap(said(explanation.summary), cells)
    for section in explanation.sections:
        yield ""
        *title, last = wrap(said(section.title), cells - yen_cells - len(GAP))
        yield from title
        has_yen = any(step.yen is not None for step in section.steps)
        yield pad(last, cells - yen_cells) + pad(said(say("yen")), yen_cells, to_right=True) if has_yen else last
        for step in section.steps:
            if step.is_total:
                yield pad("-" * yen_cells, cells, to_right=True)
            first, *rest = wrap(said(step.text), cells - len(margin) if step.yen is None else text_cells)
            columns = ("", pad(said(step.label), label_cells), pad(first, text_cells), _yen(step).rjust(yen_cells))
            yield GAP.join(columns).rstrip()
            yield from (margin + line for line in rest)
            for note in step.notes:
                yield from (margin + GAP + line for line in wrap(said(note), cells - len(margin) - len(GAP)))


def _yen(step: Step) -> str:
    if step.yen is None:
        return ""
    return f"{step.yen:,}" if isinstance(step.yen, int) else f"{step.yen:,f}"
