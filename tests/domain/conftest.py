import json

import pytest

COMMON = {
    "own_price": {"allowed": True},
    "periods": {"cut_at": "reading_day", "billing_month_of": "reading_day"},
    "kwh_rounding": {"mode": "half_up"},
    "yen_rounding": {"mode": "down"},
    "tax_rounding": {"mode": "down"},
    "payout": {"method": "transfer", "closing_months": [3, 6, 9, 12], "months_later": 1, "day": 31},
    "bank_holiday": {"moves": "later"},
    "end_date": {"bought": False},
}


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{name} = {toml(item)}" for name, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False)


@pytest.fixture
def own_plan(book):
    """Import a made-up plan, `own`, from its rates and the blocks of its price."""

    def load(rates, *price, fees=(), attributes=None, id="own", refused=False, **blocks):
        def made_up(block):
            return {**block, "assumption": "Made up."}

        terms = {name: made_up(block) for name, block in (COMMON | blocks).items()} | {
            "rates": {name: made_up({"value": str(value)}) for name, value in rates.items()},
            "attributes": {name: made_up(block) for name, block in (attributes or {}).items()},
            "price": [made_up(block) for block in price],
            "fees": [made_up(block) for block in fees],
        }
        lines = [f'id = "{id}"', 'about.name = "Made up"', "[[versions]]", 'name = "1"', "effective_on = 2020-01-01"]
        file = book.folder / f"{id}.toml"
        file.write_text("\n".join([*lines, *(f"{name} = {toml(block)}" for name, block in terms.items())]), "utf-8")
        return book.run("import", "plans", file, refused=refused)

    return load
