"""What an import, a record or a void came to, in the same words for the command, the API and the console."""

from domain.core.messages import Message, say
from domain.core.remedies import CORRECT
from operations.imports.imports import SERIES
from operations.imports.intake import Outcome

DRY_RUN = say("This was a dry run. Nothing was changed.")


def of_import(outcome: Outcome, kind: str, *, dry_run: bool) -> list[Message]:
    unit = say("Half-hours") if kind in SERIES else say("Versions") if kind == "plans" else say("Rows")
    return _counts(outcome, unit, dry_run=dry_run)


def of_record(outcome: Outcome, *, dry_run: bool) -> list[Message]:
    if outcome.proposal:
        return []  # Its note has said that it waits.
    if outcome.counts["known"]:
        return [say("That is already recorded.")]
    if outcome.counts["outdated"]:
        return [say("That was corrected or voided, and stays so. {correct} makes it hold again.", correct=CORRECT)]
    if dry_run:
        return _counts(outcome, say("Events"), dry_run=True)
    return [say("Recorded at position {position}.", position=outcome.position)]


def of_void(outcome: Outcome, *, dry_run: bool) -> list[Message]:
    if outcome.proposal:
        return []
    counts = outcome.counts
    done = say("Facts voided: {voided:,}. Already void: {known:,}.", voided=counts["recorded"], known=counts["known"])
    return [done, DRY_RUN] if dry_run else [done]


def _counts(outcome: Outcome, unit: Message, *, dry_run: bool) -> list[Message]:
    """The last line says what became of the ledger."""
    if outcome.proposal:
        return []
    counts = outcome.counts
    lines = [
        say(
            "{unit}: {recorded:,} new, {corrected:,} corrected, {known:,} already recorded.",
            unit=unit,
            recorded=counts["recorded"],
            corrected=counts["corrected"],
            known=counts["known"],
        )
    ]
    if counts["outdated"]:
        lines.append(
            say(
                "Skipped {count:,} that were corrected or voided since, in rows {rows}. {correct} makes them hold"
                " again.",
                count=counts["outdated"],
                rows=sorted(set(outcome.outdated_rows)),
                correct=CORRECT,
            )
        )
    if dry_run:
        lines.append(DRY_RUN)
    elif outcome.position:
        lines.append(say("This import starts at position {position}.", position=outcome.position))
    return lines
