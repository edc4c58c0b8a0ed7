"""How long records are kept, as a report's query parameters."""

from typing import Annotated

from fastapi import Query

from domain.controls.retention import LEAST_YEARS, MOST_YEARS

Years = Annotated[
    int | None, Query(ge=LEAST_YEARS, le=MOST_YEARS, description="For `erasable`: how many years records are kept.")
]
YearEndMonth = Annotated[int | None, Query(ge=1, le=12, description="For `erasable`: the fiscal year's last month.")]
