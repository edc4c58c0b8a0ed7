"""A ledger in a folder, at which anyone may type a command."""

import shlex
import sqlite3
from contextlib import closing, redirect_stderr, redirect_stdout
from io import StringIO
from unittest.mock import patch

from api.cli import main
from tests.conftest import Book, Result
from tests.promises.simulation.office import Office
from tests.promises.simulation.promises import Broken

PAYDAY = "2025-03-19"
PAYER = "name,name_kana,consignor_code,bank_code,branch_code,account_type,account_number"
BRANCH = {"bank_code": "0005", "branch_code": "001", "account_type": 1}
PERIODS = ["2024-06-11,2024-07-10", "2024-07-11,2024-08-10", "2024-08-11,2024-09-10"]


class Desk(Office):
    def __init__(self, folder, today):
        super().__init__(folder, today)
        self.database, self.typed = folder / "ledger.db", []
        self.book = Book(self.kaitori, folder)

    def kaitori(self, *words, typed=""):
        line = ["--db", self.database, "--lang", "en", "--user", "clerk", *words]
        with (
            patch("sys.stdin", StringIO(typed)),
            redirect_stdout(StringIO()) as out,
            redirect_stderr(StringIO()) as err,
        ):
            try:
                main(list(map(str, line)))
            except SystemExit as ended:
                return Result(ended.code, out.getvalue(), err.getvalue())

    def attempt(self, line, *, typed=""):
        """It may be refused, and must then have changed nothing."""
        self.typed.append(line.replace(f"{self.folder}/", ""))
        before, result = self.position(), self.kaitori(*shlex.split(line), typed=typed)
        if result.code not in (0, 1) or "unexpected error" in result.err:
            raise Broken(result.err)
        if result.code and self.position() != before:
            raise Broken(f"A refusal changed the ledger: {result.err}")
        return result

    def table(self, header, *lines):
        """A new file, as a word of a command line."""
        path = self.folder / f"{len(list(self.folder.glob('*.csv')))}.csv"
        path.write_text("\n".join([header, *lines, ""]), "utf-8")
        return shlex.quote(str(path))

    def load_payer(self):
        self.book.load("payer", "見本電力,ミホン,0000000001,0001,001,1,9999999", header=PAYER)

    def snapshot(self):
        with closing(sqlite3.connect(self.database)) as ledger:
            return ledger.serialize()

    def restore(self, snapshot):
        self.database.write_bytes(snapshot)
        return self
