"""Who is calling, and what they may do."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request

from api.server.jobs import Job, Jobs, Work
from api.server.problems import HttpProblem
from api.server.voice import Voice
from domain.controls.users import Right, User, Users
from domain.core.messages import Message, say
from operations.ledger.ledger import Ledger
from operations.users.server_state import ServerState
from operations.users.sessions import Sessions
from operations.users.users import users_of


class Site:
    """What one server shares among its requests."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self.users()  # Refuses a missing ledger before the server state is made beside it.
        self.server_state = ServerState(ledger.database)
        self.sessions = Sessions(self.server_state)
        self.jobs = Jobs(self.server_state)

    def users(self) -> Users:
        """Read for each request, so that a revoked token stops at once."""
        with self.ledger.reading() as books:
            return users_of(books)


@dataclass(frozen=True)
class Caller:
    site: Site
    user: User
    voice: Voice
    csrf_token: str | None = None
    """For a browser session. A token needs none, since no browser sends one by itself."""

    @property
    def ledger(self) -> Ledger:
        """The ledger, with this user as the proved author of whatever is written."""
        return self.site.ledger.acting_as(self.user)

    @property
    def lang(self) -> str:
        return self.voice.lang

    def text(self, message: Message) -> str:
        return self.voice(message)

    def must(self, right: Right) -> None:
        if not self.user.may(right):
            raise HttpProblem(403, say("The role {role} does not allow this.", role=self.user.role))

    def start(self, kind: str, work: Work, *, subject: str = "") -> Job:
        return self.site.jobs.start(kind, work, subject=subject, user=self.user.name, voice=self.voice)


def having(right: Right) -> Callable[[Request], Caller]:
    def check(request: Request) -> Caller:
        caller: Caller = request.state.caller
        caller.must(right)
        return caller

    return check


Anyone = Annotated[Caller, Depends(having(Right.READ_CONTRACT))]
Reader = Annotated[Caller, Depends(having(Right.READ_BOOK))]
Disputer = Annotated[Caller, Depends(having(Right.DISPUTE))]
Operator = Annotated[Caller, Depends(having(Right.OPERATE))]
Approver = Annotated[Caller, Depends(having(Right.APPROVE))]
Admin = Annotated[Caller, Depends(having(Right.ADMINISTER))]
