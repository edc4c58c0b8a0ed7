"""The walk in examples/first-month. Its figures are worked out from the terms, in the walk itself."""

import re
import shlex
import shutil
from pathlib import Path

EXAMPLE = Path(__file__).parents[3] / "examples" / "first-month"


def test_each_command_of_the_walk_prints_what_the_walk_says(kaitori, tmp_path):
    shutil.copytree(EXAMPLE, tmp_path, dirs_exist_ok=True)
    walk = re.findall(r"^\$ kaitori (.*)\n((?:[^$`].*\n)*)", (EXAMPLE / "README.md").read_text("utf-8"), re.MULTILINE)
    assert sum(bool(printed) for _, printed in walk) == 5

    for line, printed in walk:
        result = kaitori(*shlex.split(line))

        assert result.code == 0, (line, result.err)
        if printed:
            assert result.out.splitlines() == printed.splitlines(), line
