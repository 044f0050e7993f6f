"""Times, given as numbers, dates or words. Dates become days since 1970."""

import re
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd

from shapetrend.arrays import Array
from shapetrend.data.checks.findings import Findings
from shapetrend.data.tables.columns import Column, decimal_mark, is_missing, parse_numbers
from shapetrend.data.tables.time_words import stage_times, worded_times
from shapetrend.settings.data import DataSettings

YEARS = range(1900, 2100)  # the numbers that may be calendar years
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_SERIAL_EPOCH = 25569  # 1970-01-01 in a spreadsheet
_ORDERS = [
    *("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%y %m %d", "%Y %m"),
    *("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%Y %b %d", "%d %b %y", "%d%b%Y", "%b %Y", "%B %Y"),
]
_CLOCK = re.compile(r"[ T,]+(\d{1,2}:\d\d)(:\d\d)? ?([AP]M)?$", re.IGNORECASE)


def parse_times(column: Column, decimal: str | None, settings: DataSettings, findings: Findings) -> tuple[Array, str]:
    """The times, NaN where a problem was noted, and their kind: number or date."""
    codes, cells = pd.factorize(column.cells)
    absent = is_missing(cells)
    findings.problems += column.faults(absent[codes], "Give the time, or leave the row out with 'data.exclude'.")
    if settings.stages:
        return stage_times(column, settings.stages, findings), "number"
    date_format = settings.date_format
    numbers, bad = parse_numbers(cells, decimal or decimal_mark([column], settings.decimal))
    given = numbers[~np.isnan(numbers)]
    place = f"Column '{column.name}'"
    if date_format is None and len(given) and all(map(_is_compact_date, cells[~absent])):
        findings.warnings.append(f"{place} was read as dates, with '{cells[~absent][0]}' as year, month and day.")
        date_format = "%Y%m%d"
    if date_format == "serial" or (date_format is None and len(given) >= bad.sum()):
        findings.problems += column.faults(bad[codes], "Write a number, as in the other rows.")
        if date_format:
            return numbers[codes] - _SERIAL_EPOCH, "date"
        if len(given) and np.all((given > 32_000) & (given < 55_000)):
            findings.warnings.append(
                f"{place} was read as numbers. If they are a spreadsheet's dates, set 'data.date_format: serial'."
            )
        if _are_months_of_several_years(given):
            findings.warnings.append(
                f"{place} was read as numbers, so that 89 months pass from December to January. If "
                f"'{given[0]:.0f}' (row {column.rows[np.isfinite(numbers[codes])][0]}) is a year and a month, "
                "set 'data.date_format: \"%Y%m\"'."
            )
        return numbers[codes], "number"

    if date_format:
        days = np.array([_days(cell, date_format) for cell in cells])
        remedy = f"Write a date as '{date_format}', or correct 'data.date_format'."
    else:
        days = _guess_dates(column, cells, codes, findings)
        remedy = "Write all times as numbers or all as dates like 2024-01-31, or set 'data.date_format'."
        if np.isnan(days).all():
            if (times := worded_times(column, settings, findings)) is not None:
                return times, "number"
            if not all(re.search(r"\d", cell) for cell in cells[~absent]):
                words = ", ".join(cells[~absent][:6]) + (", ..." if (~absent).sum() > 6 else "")
                remedy = f"If the times are stages, list them in their true order, as in 'data.stages: [{words}]'."
    findings.problems += column.faults((np.isnan(days) & ~absent)[codes], remedy)
    return days[codes], "date"


def time_text(time: float, kind: str) -> str:
    """A time as people write it."""
    if kind == "number" or np.isnan(time) or abs(time) > 700_000:
        return f"{time:.12g}"
    moment = _EPOCH + timedelta(seconds=round(time * 86400))
    return moment.replace(tzinfo=None).isoformat(" ").removesuffix(":00").removesuffix(" 00:00")


def _guess_dates(column: Column, cells: np.ndarray, codes: np.ndarray, findings: Findings) -> Array:
    """ISO dates stand for themselves. All others must share an order of day, month and year, and only one."""
    days = np.array([_days(cell, None) for cell in cells])
    others = np.flatnonzero(np.isnan(days))
    spelled = [_separate(cell) for cell in cells[others]]
    # An order that fits none of a few cells need not be tried on thousands.
    probes = spelled[:: max(1, len(spelled) // 20)]
    orders = [order for order in _ORDERS if not all(np.isnan(_days(text, order + clock)) for text, clock in probes)]
    if not orders:
        return days
    readings = {order: np.array([_days(text, order + clock) for text, clock in spelled]) for order in orders}
    best, *rest = sorted(orders, key=lambda order: np.isnan(readings[order]).sum())
    days[others] = readings[best]
    for rival in rest:
        differ = np.abs(readings[rival] - readings[best]) > 0
        if differ.any() and np.isnan(readings[rival]).sum() == np.isnan(readings[best]).sum():
            cell = cells[others[differ][0]]
            marks = re.findall(r"[/.\- ]+", cell)[0]
            one, other = (f"'data.date_format: \"{order.replace(' ', marks)}\"'" for order in (best, rival))
            remedy = f"This date is ambiguous: its parts can be read in two orders. Set {one} or {other}."
            findings.problems += column.faults(np.isin(codes, others[differ]), remedy)
            break
    return days


def _separate(cell: str) -> tuple[str, str]:
    """The cell with single spaces between the parts of its date, and the format of its clock time."""
    clock = _CLOCK.search(cell)
    date = re.sub(r"[/.,\- ]+", " ", cell[: clock.start()] if clock else cell).strip()
    if not clock:
        return date, ""
    text = f"{date} {clock[1]}{clock[2] or ':00'}{clock[3] or ''}"
    return text, " %I:%M:%S%p" if clock[3] else " %H:%M:%S"


def _days(text: str, date_format: str | None) -> float:
    """NaN if the text has not this format, or ISO 8601 for None. A time without a zone counts as UTC."""
    try:
        moment = datetime.strptime(text, date_format) if date_format else datetime.fromisoformat(text)
    except (ValueError, re.error):
        return np.nan
    return (moment.replace(tzinfo=moment.tzinfo or UTC) - _EPOCH) / timedelta(days=1)


def _is_compact_date(cell: str) -> bool:
    return bool(re.fullmatch(r"(19|20)[0-9]{6}", cell)) and not np.isnan(_days(cell, None))


def _are_months_of_several_years(numbers: Array) -> bool:
    """Within one year, numbers such as 202311 count the months rightly."""
    years, months = np.divmod(numbers, 100)
    return bool(np.isin(years, YEARS).all() and np.isin(months, range(1, 13)).all() and len(set(years)) > 1)
