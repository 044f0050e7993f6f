"""Refuse a text table with too many observations before its cells fill the memory."""

from collections.abc import Collection
from pathlib import Path

from shapetrend.data.checks import limits
from shapetrend.data.checks.findings import Findings
from shapetrend.data.tables.cells import open_table
from shapetrend.data.tables.headers import find_roles
from shapetrend.settings.data import DataSettings


def check_row_count(path: Path, settings: DataSettings, expected: Collection[str]) -> None:
    """Pass through the rows without keeping them. Where a row is a point, only distinct visits count."""
    if _line_count(path) <= limits.OBSERVATIONS:
        return
    header, rows = open_table(path, settings, Findings(), expected)
    roles = find_roles(path, header, settings)
    by_point = {"x", "y"} <= roles.keys() or (not roles and len(header) < 6)
    keys = [roles[role] for role in ("subject", "time", "specimen") if role in roles]
    visits = set()
    for count, (_, cells) in enumerate(rows, start=1):
        if by_point:
            visits.add(hash(tuple(cells[place] for place in keys if place < len(cells))))
        limits.check_observations_so_far(path, len(visits) if by_point else count)


def _line_count(path: Path) -> int:
    """Zero for a file that the reader will refuse."""
    feeds = returns = 0
    try:
        if path.is_file() and limits.OBSERVATIONS < path.stat().st_size <= limits.FILE_BYTES:
            with path.open("rb") as file:
                while block := file.read(2**20):
                    feeds += block.count(b"\n")
                    returns += block.count(b"\r")
    except OSError:
        return 0
    return max(feeds, returns)
