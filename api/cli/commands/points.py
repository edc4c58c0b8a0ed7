"""`kaitori points`: the points that a plan gives besides money."""

from contextlib import nullcontext
from dataclasses import replace
from datetime import date
from pathlib import Path

from api.cli.frame import argument, command, dry_run, group, option, output, yes
from api.cli.ledger import ledger_of
from api.cli.session import Session
from api.cli.values import DAY, MONTH, PATH, integer
from domain.core.days import Month
from domain.core.messages import say
from formats.text.files import whole_file
from operations import lookups
from operations.pay.points import NothingToOrder, listing, order_file, order_points, record_delivery
from projections.reports.points import orders

points = group(
    "points",
    help=say("Order WAON points, and record their delivery."),
    examples=["kaitori points order --out waon.csv", "kaitori points delivered 1", "kaitori points list"],
)
order_number = argument(
    "number", type=replace(integer(least=1), metavar="ORDER"), metavar="ORDER", help=say("The order's number.")
)
csv_file = option("--out", "path", type=PATH, required=True, help=say("The CSV file to write."))


@command(
    "order",
    parent=points,
    help=say(
        "Order the points that closes have booked, and write the order's file.\n\n"
        "Points that were ordered before, or have lapsed, are left out. If a correction took away points that were "
        "already ordered, they come off the contract's next ones."
    ),
    examples=["kaitori points order --out waon.csv", "kaitori points order --through 2025-03 --out waon.csv"],
)
@csv_file
@option("--through", type=MONTH, help=say("The last billing month to order. The default is all that is booked."))
@dry_run
@yes
def order(session: Session, path: Path, through: Month | None) -> None:
    session.refuse_ledger_as_output(path)
    ledger = ledger_of(session)
    try:
        # The file is opened first, so that a bad --out stops the order.
        with nullcontext() if session.dry_run else whole_file(path) as file:
            if session.asks:
                session.tell(order_points(ledger, through=through, dry_run=True).message)
                session.confirm(say("This records them as ordered, and cannot be undone."))
            ordered = order_points(ledger, through=through, dry_run=session.dry_run)
            session.print(ordered.message)
            if file:
                file.write(ordered.file)
    except NothingToOrder as nothing:
        session.tell(nothing.message)
    else:
        session.tell(say("Wrote {file}.", file=path) if file else say("This was a dry run. Nothing was changed."))


@command(
    "export",
    parent=points,
    help=say("Write an order's file again, with the same bytes."),
    examples=["kaitori points export 1 --out waon.csv"],
)
@order_number
@csv_file
def export(session: Session, number: int, path: Path) -> None:
    session.refuse_ledger_as_output(path)
    content = order_file(ledger_of(session), number)
    with whole_file(path) as file:
        file.write(content)
    session.tell(say("Wrote {file}.", file=path))


@command(
    "delivered",
    parent=points,
    help=say(
        "Record that an order was delivered.\n\n"
        "For each household that did not get its points, also record the event points_lapsed."
    ),
    examples=["kaitori points delivered 1", "kaitori points delivered 1 --on 2025-04-10"],
)
@order_number
@option("--on", type=DAY, help=say("The day of delivery. The default is today."))
@dry_run
def delivered(session: Session, number: int, on: date | None) -> None:
    session.print(record_delivery(ledger_of(session), number, on=on, dry_run=session.dry_run))
    if session.dry_run:
        session.tell(say("This was a dry run. Nothing was changed."))


@command("list", parent=points, help=say("List the orders."), examples=["kaitori points list"])
@output()
def list_(session: Session) -> None:
    with lookups.points_orders(ledger_of(session)) as view:
        session.show(listing(orders(view.books).values()))
