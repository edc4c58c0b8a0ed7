"""Every command: where it is, and its line in `kaitori --help`. A module loads only when its command is used."""

from domain.messages import Message, say

COMMANDS: dict[str, tuple[str, Message]] = {
    "template": ("template:template", say("Write a file to fill in and import.")),
}
"""Name → (`module:function` in this package, summary), in the order of the help."""

ABOUT = say("The settlement ledger for retailers that buy households' surplus power.")
EXAMPLES = ["kaitori demo", "kaitori template contracts --out contracts.xlsx", "kaitori close --help"]
