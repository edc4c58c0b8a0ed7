"""What a person can do about a problem, as values inside a message. Each way in words them as its own controls.

As text, a remedy reads as the command has it.
"""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Action:
    """Another operation, by its name, and what it is to be done to."""

    operation: str
    subjects: tuple[object, ...] = ()

    def __str__(self) -> str:
        return f"`{' '.join(map(str, ['kaitori', self.operation, *self.subjects]))}`"


@dataclass(frozen=True, slots=True)
class Setting:
    """An input of the operation at hand, to be given or left out."""

    name: str
    takes: str = ""

    def __str__(self) -> str:
        return f"--{self.name} {self.takes}".rstrip()


Remedy = Action | Setting

CORRECT = Setting("correct", "REASON")


def do(operation: str, *subjects: object) -> Action:
    return Action(operation, subjects)
