"""Check a plan file: its form, whether its terms can work, and its worked examples."""

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from domain.controls.users import Right
from domain.core.days import DAY, LAST_DAY, Period
from domain.core.messages import Fault, say
from domain.terms.flaws import Flaw, choose_among
from domain.terms.plan import Plan
from domain.terms.version import Terms
from formats.plans.plan_examples import WrittenPlan
from formats.plans.plan_files import PlanText, open_text, read_plan
from formats.tables.layouts import taken_headings
from formats.tables.sources import Source
from formats.text.toml_lines import KeyPath, leaves
from operations.ledger.ledger import Ledger
from operations.ledger.operation import operation
from operations.plans import coverage, examples
from operations.plans.known import known_plans
from operations.plans.new import TO_FILL_IN


class Checked(NamedTuple):
    file: WrittenPlan
    warnings: list[Fault]


@operation("plans check", Right.READ_CONTRACT)
def check_plan(ledger: Ledger, source: Source) -> Checked:
    """The plans that it names to follow it must be known."""
    return check(open_text(source), [plan.id for plan in known_plans(ledger)])


def check(text: PlanText, other_plans: Collection[str] | None) -> Checked:
    """Refuses with every fault. With `other_plans` None, the plans that it names are not looked for."""
    file = read_plan(text)
    plan = Plan.of_file(file)
    faults: list[Flaw] = []
    warnings = list(_unfilled(file))
    taken = taken_headings(plan)
    starts = sorted(terms.effective_on for terms in file.versions)
    for number, terms in enumerate(file.versions):
        last = next((start - DAY for start in starts if start > terms.effective_on), LAST_DAY)
        path, in_force = ("versions", number), Period(terms.effective_on, last)
        if gaps := list(coverage.by_day_and_bundle(terms, in_force)):
            faults += _under(path, gaps)
        else:
            warnings += _under(path, coverage.by_any_limit(terms, in_force))
        faults += _under(path, _unreadable_attributes(terms, taken))
        if other_plans is not None:
            faults += _under(path, _unknown_plans(terms, {file.id, *other_plans}))
        warnings += _under(path, _idle(terms))
    for number, example in enumerate(file.examples):
        faults += _under(("examples", number), examples.run(plan, example))
    if faults:
        raise text.refusal(faults)
    return Checked(file, text.faults(warnings))


def _under(path: KeyPath, flaws: Iterable[Flaw]) -> Iterator[Flaw]:
    return (flaw._replace(path=(*path, *flaw.path)) for flaw in flaws)


def _unknown_plans(terms: Terms, known: Collection[str]) -> Iterator[Flaw]:
    for path, name in leaves(terms.model_dump(mode="json", include={"points", "payout"})):
        if str(path[-1]).endswith("_plan") and name and name not in known:
            remedy = say(
                "{choice} A plan of your own must be imported first.", choice=choose_among(name, sorted(known))
            )
            yield Flaw(path, say("There is no plan {plan}.", plan=name), remedy)


def _unreadable_attributes(terms: Terms, taken: Collection[str]) -> Iterator[Flaw]:
    for name in taken:
        if name in terms.attributes:
            problem = say("A file of contracts already has a column by the name or heading of {name}.", name=name)
            yield Flaw(("attributes", name), problem, say("Call the attribute something else."))


def _idle(terms: Terms) -> Iterator[Flaw]:
    used = {rate for part in terms.price for rate in part.rates}
    for name in terms.rates:
        if name not in used:
            remedy = say("Name it in a [[versions.price]], or remove it.")
            yield Flaw(("rates", name), say("The rate {name} is never used.", name=name), remedy)
    for at, part in enumerate(terms.price):
        if part.until_day and part.until_day < terms.effective_on:
            problem = say("This price ends before its version begins, so it never applies.")
            yield Flaw(("price", at, "until_day"), problem, say("Check both dates."))


def _unfilled(file: WrittenPlan) -> Iterator[Flaw]:
    for key, value in file.about:
        if TO_FILL_IN in str(value):
            yield Flaw(("about", key), say("This is still to be filled in."), say("Write it from your own terms."))
