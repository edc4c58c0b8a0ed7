"""The command, run in this process at a time of our choosing."""

import csv
import os
import shlex
from contextlib import redirect_stderr, redirect_stdout
from datetime import datetime
from io import StringIO
from pathlib import Path
from unittest.mock import patch

from api.cli import main
from operations.ledger.ledger import Ledger


class Office:
    def __init__(self, database, folder, today):
        self.database, self.folder, self.today = str(database), Path(folder), today

    def run(self, line, *, typed="", **environment):
        """What the command prints. It must succeed."""
        at, now = Ledger.at, datetime.fromisoformat(f"{self.today}T03:00Z")
        environment = {"KAITORI_DB": self.database, "KAITORI_USER": "clerk", "KAITORI_LANG": "en", **environment}
        with (
            patch.object(Ledger, "at", lambda address, user: at(address, user, lambda: now)),
            patch.dict(os.environ, environment),
            patch("sys.stdin", StringIO(typed)),
            redirect_stdout(StringIO()) as out,
            redirect_stderr(StringIO()) as err,
        ):
            try:
                main(shlex.split(line))
            except SystemExit as ended:
                assert ended.code == 0, f"kaitori {line}\n{err.getvalue()}"
        self.told = err.getvalue()
        return out.getvalue()

    def rows(self, line):
        return list(csv.DictReader(StringIO(self.run(f"{line} --format csv"))))

    def load(self, kind, header, *lines, options=""):
        """Import some CSV lines, whose last cells may be left off."""
        file = self.folder / f"{kind}.csv"
        rows = [line + "," * (header.count(",") - line.count(",")) for line in lines]
        file.write_text("\n".join([header, *rows, ""]), encoding="utf-8")
        self.run(f"import {kind} {shlex.quote(str(file))} {options}")

    def position(self, event):
        """Of the latest event of that type."""
        with Ledger.at(self.database, "").database.transaction(writes=False) as connection:
            return connection.exec_driver_sql("SELECT max(position) FROM log WHERE type = ?", (event,)).scalar_one()
