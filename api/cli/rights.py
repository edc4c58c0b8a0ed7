"""The right that each command needs of a token's holder. A command that is not listed is for admins alone."""

from collections.abc import Mapping

from domain.controls.users import Right, User
from domain.core.messages import Refused, say

COMMANDS: dict[Right, tuple[str, ...]] = {
    Right.READ_CONTRACT: ("plans", "plans show", "plans check", "history", "explain", "serve", "control status"),
    Right.READ_BOOK: (
        *("report", "search", "sample", "replay", "diff", "head", "verify", "evidence", "approvals", "user list"),
        *("pay list", "pay show", "points list", "dispute list", "export journal"),
    ),
    Right.DISPUTE: ("dispute open", "dispute note", "dispute settle", "dispute list", "evidence", "goodwill"),
    Right.OPERATE: (
        *("import", "record", "void", "close", "accept", "write-off", "reject", "statement"),
        *("pay prepare", "pay export", "pay confirm", "pay cancel", "pay reverse", "pay record"),
        *("points order", "points export", "points delivered"),
        *("reconcile", "reconcile match", "reconcile dismiss", "reconcile undo"),
    ),
    Right.APPROVE: ("approve", "reject", "pay approve", "pay cancel"),
}
FOR_ONE_CONTRACT = {"statement": Right.DISPUTE, "replay": Right.READ_CONTRACT}
FOR_ONESELF = ("user token", "user revoke", "user password")


def must_be_allowed(user: User, command: str, given: Mapping[str, object]) -> None:
    if command in FOR_ONESELF and str(given["name"]).casefold() == user.name.casefold():
        return
    enough = [Right.ADMINISTER, *(right for right, commands in COMMANDS.items() if command in commands)]
    if command in FOR_ONE_CONTRACT and given.get("contract"):
        enough.append(FOR_ONE_CONTRACT[command])
    if not any(map(user.may, enough)):
        raise Refused(
            say(
                "{name} has the role {role}, which does not allow `kaitori {command}`.",
                name=user.name,
                role=user.role,
                command=command,
            )
        )
