"""The `kaitori` command. `commands/` lists what it can do, and `frame` is what each command is built from."""

from api.cli.running import main

__all__ = ["main"]
