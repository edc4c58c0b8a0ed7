"""Lines that are no business of the ledger, and look as if they were."""

from tests.promises.simulation.bank.world.bank import RETURN_FEES_YEN

NAMES = ["ﾀﾆﾝ ﾀﾛｳ", "ﾀﾆﾝ ｿｳｲﾁﾛｳ", "ｶ)ﾍﾝｷﾔｸﾎﾞﾂｸｽ", "ｶｲﾔｸｼ ﾐﾎ", "ﾃｲｾｲｼﾞ ｶｽﾞ", "ｶ)ﾃｽｳﾘﾖｳﾅﾋﾞ", "ｸﾐﾓﾄﾞｼﾔ(ｶ"]
"""All but the first hold one of the bank's own words."""


def mix_in(bank, day, debts, *, has_text):
    """One line, modelled on a recent transfer or on one of some debts, each a name and its yen."""
    rng, debits = bank.rng, [line for line in bank.lines if line.kind == "run"][-5:]
    models = [(each.name, each.yen) for line in debits for each in line.transfers] + debts
    if not models:
        return
    name, yen = rng.choice(models)
    name = rng.choice([rng.choice(NAMES), rng.choice(NAMES), f"{name}ﾛｳ", f"ｵｵ{name}", name.split()[0], ""])
    if rng.random() < 0.8 or not has_text:
        yen -= rng.choice([0, 0, rng.choice(RETURN_FEES_YEN)])
        bank.post(day, yen if yen > 0 else 12, "振込", name, "stranger")
    else:
        # A nameless debit of a run's very sum is that run's to anyone, so this one bears a name.
        bank.post(day, -yen, "振込", name or NAMES[0], "stranger")
