"""Bring the catalogues up to date with the source, and list what is left to translate."""

import sys
from argparse import ArgumentParser
from pathlib import Path

from kaitori.language import JAPANESE_CATALOGUES
from kaitori.locale.catalogues import problems, read_all, updated, uses_in, write


def main() -> int:
    parser = ArgumentParser(prog="bin/messages", description=__doc__)
    parser.add_argument("subjects", nargs="*", help="only these catalogues, such as api-cli; the default is all")
    uses = list(uses_in(Path(__file__).parents[2]))
    before = read_all(JAPANESE_CATALOGUES)
    after = updated(before, uses)
    every = {*before, *(use.subject for use in uses)}
    subjects = set(parser.parse_args().subjects) or every
    if not subjects <= every:
        parser.error(f"the catalogues are: {', '.join(sorted(every))}")
    for subject in subjects:
        if before.get(subject) != after.get(subject):
            write(JAPANESE_CATALOGUES / f"{subject}.po", after.get(subject, {}))
    left = [problem for subject, problem in problems(after, uses) if subject in subjects]
    print(*left, f"{len(left)} left to mend in {JAPANESE_CATALOGUES}", sep="\n")
    return 1 if left else 0


if __name__ == "__main__":
    sys.exit(main())
