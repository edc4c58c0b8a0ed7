"""What each column is called in a table for people."""

from domain.messages import Message, say

HEADINGS = {
    "adjustments": say("Adjustments"),
    "amount_yen": say("Amount (yen)"),
    "balance_yen": say("Balance (yen)"),
    "bill_account": say("Bill account"),
    "bill_month": say("Bill month"),
    "booked_yen": say("Booked (yen)"),
    "cause": say("Cause"),
    "charge_month": say("Charge month"),
    "contract_id": say("Contract"),
    "contracts": say("Contracts"),
    "credit_yen": say("Credit (yen)"),
    "credited_yen": say("Credited (yen)"),
    "date": say("Date"),
    "debit_yen": say("Debit (yen)"),
    "deducted_yen": say("Deducted (yen)"),
    "detail": say("Detail"),
    "difference_yen": say("Difference (yen)"),
    "due_on": say("Due on"),
    "earned_yen": say("Earned (yen)"),
    "event": say("Event"),
    "exceptions": say("Exceptions"),
    "forfeited_yen": say("Forfeited (yen)"),
    "kind": say("Kind"),
    "kwh": say("kWh"),
    "method": say("Method"),
    "month": say("Month"),
    "other_yen": say("Other (yen)"),
    "ours_yen": say("Ours (yen)"),
    "paid_on": say("Paid on"),
    "paid_yen": say("Paid (yen)"),
    "period_end": say("Period end"),
    "period_start": say("Period start"),
    "plan": say("Plan"),
    "point_id": say("Point number"),
    "points": say("Points"),
    "position": say("Position"),
    "refunded_yen": say("Refunded (yen)"),
    "replayed_yen": say("Replayed (yen)"),
    "status": say("Status"),
    "tax_yen": say("Tax (yen)"),
    "theirs_yen": say("Theirs (yen)"),
}


def heading(column: str) -> Message:
    """The column's heading. One that is not listed is spelt out: `late_fee_yen` reads "Late fee (yen)"."""
    if column in HEADINGS:
        return HEADINGS[column]
    words = column.removesuffix("_yen").replace("_", " ")
    words = words[:1].upper() + words[1:]
    return say("{words} (yen)", words=words) if column.endswith("_yen") else say("{words}", words=words)
