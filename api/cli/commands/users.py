"""`kaitori user` and `kaitori control`."""

from typing import get_args

from api.cli.frame import argument, command, group, option
from api.cli.ledger import IDENTIFIER, ledger_of
from api.cli.session import Session
from api.cli.values import choice
from domain.messages import say
from domain.users import Role
from kaitori.access import users

user = group("user", help=say("Add users, and manage their roles, passwords and tokens."))


@command("add", parent=user, help=say("Add a user, and print their API token."))
@argument("name", type=IDENTIFIER, help=say("The user's name."))
@option("--role", type=choice(get_args(Role)), required=True, help=say("What the user may do."))
def add(session: Session, name: str, role: Role) -> None:
    session.print(users.add_user(ledger_of(session), name, role))
