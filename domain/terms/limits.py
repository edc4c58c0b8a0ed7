"""To whom, and when, a part of the price or a fee applies."""

import unicodedata
from datetime import date
from functools import lru_cache
from typing import Annotated, Self, get_args

from pydantic import AfterValidator, Field, model_validator

from domain.core.days import Month
from domain.core.messages import say
from domain.terms.block import Block, Count, Figure, MonthNumber, Name
from domain.terms.conditions import AreaCode, Flag
from domain.terms.flaws import flawed

FLAGS = ("paper_statement", *get_args(Flag))
"""The attributes that every plan has without declaring them. Each is `no` unless it is stated."""
NO_OR_YES = ("no", "yes")
STATED = frozenset({"bundle", "prefecture", "model", "retail_plan", *FLAGS})
"""The attributes that an application has fields for."""


def folded(text: str) -> str:
    """An attribute's value, whatever its case and width."""
    return unicodedata.normalize("NFKC", text).strip().lower()


Choice = Annotated[str, Field(min_length=1, max_length=64), AfterValidator(folded)]


class Attribute(Block):
    """Something about a contract on which a price or a fee depends. Only these values are ever stored."""

    values: Annotated[tuple[Choice, ...], Field(min_length=1)]
    """The first is that of a contract that states none."""
    heading: str = ""
    """Another heading for its column in a file of contracts, such as a Japanese one."""


class Limited(Block):
    """A block that applies only where all of its limits hold."""

    when: dict[Name, Choice] = Field(default_factory=dict)
    """The value that each of these attributes must have."""
    areas: tuple[AreaCode, ...] = ()
    """The first two digits of the point number."""
    from_day: date | None = None
    until_day: date | None = None
    from_billing_month: Month | None = None
    billing_months: tuple[MonthNumber, ...] = ()
    """Its season: the billing months of each year."""
    first_months: Annotated[Count, Field(gt=0)] | None = None
    """Counted from the contract's first day on this plan with the attributes of `when`."""
    min_capacity_kw: Figure | None = None
    under_kw: Figure | None = None

    @model_validator(mode="after")
    def _can_apply(self) -> Self:
        if self.from_day and self.until_day and self.until_day < self.from_day:
            problem = say("until_day is before from_day, so it would never apply.")
            raise flawed(problem, say("Check both dates."), "until_day")
        if self.under_kw is not None and self.under_kw <= (self.min_capacity_kw or 0):
            problem = say("under_kw is not above min_capacity_kw, so it would never apply.")
            raise flawed(problem, say("Check the value."), "under_kw")
        return self

    def is_in_force(self, day: date, month: Month) -> bool:
        return (
            (self.from_day is None or self.from_day <= day)
            and (self.until_day is None or day <= self.until_day)
            and (self.from_billing_month is None or self.from_billing_month <= month)
        )


@lru_cache(maxsize=4096)
def is_listed(name: str, names: tuple[str, ...]) -> bool:
    """Whether a retail plan or a model is among some, however it was spaced, bracketed or capitalised."""
    return _bare(name) in map(_bare, names)


def _bare(name: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold()))
