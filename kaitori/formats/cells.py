"""Every parser of one value, for a file's cells and the command line alike. Each raises `BadCell`."""

from kaitori.formats.amounts import (
    capacity_kw,
    energy_wh,
    half_hour_wh,
    index_value,
    positive_yen,
    price,
    price_sen,
    reading_day,
    signed_yen,
    slot,
    yen,
)
from kaitori.formats.bad_cell import BadCell
from kaitori.formats.dates import day, month
from kaitori.formats.identifiers import (
    account_number,
    bank_code,
    branch_code,
    consignor_code,
    identifier,
    keyword,
    label,
    point_id,
    registration_number,
    text,
)
from kaitori.formats.words import account_type, event_name, flag, payment_method, prefecture, successor

__all__ = [
    "BadCell",
    "account_number",
    "account_type",
    "bank_code",
    "branch_code",
    "capacity_kw",
    "consignor_code",
    "day",
    "energy_wh",
    "event_name",
    "flag",
    "half_hour_wh",
    "identifier",
    "index_value",
    "keyword",
    "label",
    "month",
    "payment_method",
    "point_id",
    "positive_yen",
    "prefecture",
    "price",
    "price_sen",
    "reading_day",
    "registration_number",
    "signed_yen",
    "slot",
    "successor",
    "text",
    "yen",
]
