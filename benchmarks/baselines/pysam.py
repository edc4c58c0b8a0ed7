"""NREL's bill calculator, selling all generation at a rate for each time step."""

import json
import math
from pathlib import Path

from PySAM import Utilityrate5  # type: ignore[import-untyped]

from benchmarks.measuring import Cost, typical_call

SHARE_OF_THE_MARKET = 0.8
BUY_ALL_SELL_ALL = 4
KW_FOR_A_WH = 2 / 1000  # Over half an hour.


def time_pricing(file: str) -> Cost:
    """The tariff is set once, as it would be for many households."""
    figures = json.loads(Path(file).read_text())
    power_kw = [wh * KW_FOR_A_WH for wh in figures["energy_wh"]]
    one_period = [[1] * 24] * 12
    model = Utilityrate5.new()
    model.assign(
        {
            "Lifetime": {"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0},
            "SystemOutput": {"degradation": [0]},
            "Load": {"load": [0] * len(power_kw)},
            "ElectricityRates": {
                "ur_metering_option": BUY_ALL_SELL_ALL,
                "ur_en_ts_sell_rate": 1,
                "ur_ts_sell_rate": [sen / 100 * SHARE_OF_THE_MARKET for sen in figures["prices_sen"]],
                "ur_ec_tou_mat": [[1, 1, 1e38, 0, 0, 0]],
                "ur_ec_sched_weekday": one_period,
                "ur_ec_sched_weekend": one_period,
            },
        }
    )

    def price() -> list[int]:
        model.SystemOutput.gen = power_kw
        model.execute(0)
        # The plan rounds each month up. A float's last digits must not decide that.
        return [math.ceil(round(-bill, 6)) for bill in model.Outputs.year1_monthly_utility_bill_w_sys]

    return typical_call(price)
