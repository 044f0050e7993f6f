"""A value from a workbook, SAS or R as the text that a CSV file would hold."""

import math
from datetime import date, timedelta
from typing import Any

from shapetrend.data.formats.text import tidy


def cell_text(value: Any) -> str:
    """A missing value is empty, a date is in ISO 8601, and a duration is hours:minutes:seconds."""
    if value is None:
        return ""
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value)).removesuffix(".0")
    if isinstance(value, date):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(abs(value.total_seconds()), 3), 60)
        sign = "-" if value < timedelta() else ""
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
    return tidy(value.decode("latin-1") if isinstance(value, bytes) else str(value)).strip()
