"""The made-up books. Each is made once and kept, and timed work only ever changes a copy."""

import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

import click

from benchmarks.measuring import ROOT, Missing, call, fresh_copy


@dataclass(frozen=True)
class Shelf:
    folder: Path
    scratch: Path
    seed: int

    def kept(self, name: str, maker: str, *arguments: object, root: Path = ROOT) -> Path:
        """The maker writes its first argument. It gets its name only when it is whole."""
        path = self.folder / f"seed{self.seed}-{name}"
        if not path.exists():
            click.echo(f"  making {path.name}", err=True)
            draft = self.scratch / f"draft-{name}"
            call(maker, draft, *arguments, root=root)
            draft.rename(path)
        return path

    def ready(self, contracts: int, month: int, half_hourly_percent: int = 5) -> Path:
        """The earlier months are closed and paid. This one's files are in, and it waits for its close."""
        stem = f"{contracts}-contracts-{half_hourly_percent}pc-ready"
        younger = ((each, self.folder / f"seed{self.seed}-{stem}-{each}.db") for each in range(month - 1, 0, -1))
        start = next(((each, path) for each, path in younger if path.exists()), None)
        recipe = (contracts, month, self.seed, half_hourly_percent)
        return self.kept(f"{stem}-{month}.db", "work.books:make_ready", *recipe, start)

    def closed(self, contracts: int, month: int) -> Path:
        name = f"{contracts}-contracts-closed-{month}.db"
        return self.kept(name, "work.books:make_closed", self.ready(contracts, month), month)

    def tree_of(self, commit: str) -> Path:
        """An earlier commit's files, from this checkout's history."""
        archive, tree = self.scratch / f"{commit}.zip", self.scratch / commit
        try:
            subprocess.run(["git", "archive", "-o", archive, commit], cwd=ROOT, check=True, capture_output=True)
        except (OSError, subprocess.CalledProcessError):
            raise Missing(f"commit {commit} is not in this checkout's history") from None
        shutil.unpack_archive(archive, tree)
        return tree

    def demo(self) -> Path:
        return self.kept("demo.db", "work.books:make_demo")

    def copy(self, kept: Path) -> str:
        """It lasts until the next copy."""
        return fresh_copy(str(kept), str(self.scratch / "copy.db"))
