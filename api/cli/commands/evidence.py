"""`kaitori evidence`."""

from pathlib import Path

from api.cli.frame import argument, command, option
from api.cli.ledger import IDENTIFIER, ledger_of
from api.cli.session import Session
from api.cli.values import PATH
from domain.core.messages import Refused, say
from formats.text.files import whole_file
from operations.audit import signing
from operations.audit.evidence.pack import make_pack


@command(
    "evidence",
    help=say(
        "Write a dispute's file: one contract's events, the terms and prices that applied, the workings, the "
        "statement, and the proof that ties the events to the log's head.\n\n"
        "`kaitori verify --pack` checks it with no ledger. It prints the head to which the pack leads."
    ),
    examples=["kaitori evidence T-001 --out T-001.zip", "kaitori evidence T-001 --out T-001.zip --sign ledger.key"],
)
@argument("contract", type=IDENTIFIER, help=say("The contract's id."))
@option("--out", "path", type=PATH, required=True, help=say("The zip file to write."))
@option("--sign", type=PATH, help=say("A private key from `kaitori keygen`, to sign the pack with."))
def evidence(session: Session, contract: str, path: Path, sign: Path | None) -> None:
    session.refuse_ledger_as_output(path)
    key = signing.private_key(sign) if sign else None
    if sign and path.resolve() == sign.resolve():
        raise Refused(say("{file} is the key itself. Name another file for the output.", file=path))
    with whole_file(path) as file:
        pack = make_pack(ledger_of(session), contract, key=key)
        file.write(pack.zip)
    session.tell(*pack.notes, say("Wrote {file}.", file=path))
    session.print(str(pack.head))
