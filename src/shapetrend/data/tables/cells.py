"""Read a table as text, however it was saved: any separator, title rows, empty rows, or a workbook."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from shapetrend.data.checks.findings import Findings
from shapetrend.data.formats.binary import SAS_TABLE, SAS_TRANSPORT, WORKBOOK, ZIP, zip_kind
from shapetrend.data.formats.registry import R_SUFFIXES
from shapetrend.data.formats.text import read_bytes, read_text
from shapetrend.data.safe_output import unguard
from shapetrend.data.tables.header_rows import Row, invented_header, lacks_header, one_header
from shapetrend.errors import InputError
from shapetrend.settings.data import DataSettings
from shapetrend.words import quoted_list

if TYPE_CHECKING:
    import pandas as pd

_TOP = 60  # the rows in which the separator and the header are sought
_TOTALS = ("total", "grandtotal", "sum", "mean", "average")
_SPREADS = ("sd", "stdev", "std", "se", "median", "min", "max")


def read_table(
    path: str | Path,
    settings: DataSettings | None = None,
    findings: Findings | None = None,
    expected: Collection[str] = (),
    points: bool = False,
) -> "pd.DataFrame":
    """Trimmed text, indexed by the file's row number. `expected` names help to find the header."""
    import numpy as np
    import pandas as pd

    from shapetrend.data.tables.row_count import check_row_count

    path, settings, findings = Path(path), settings or DataSettings(), findings or Findings()
    check_row_count(path, settings, expected)
    header, rest = open_table(path, settings, findings, expected, points)
    rows = [(number, tuple(cells)) for number, cells in rest]  # the garbage collector would rescan lists
    if points and (count := _summary_rows([cells for _, cells in rows[-8:]])):
        findings.warnings.append(
            f"{path.name}: the rows from {rows[-count][0]} on sum up the others, and were left out."
        )
        del rows[-count:]
    if _has_row_names(header, [cells for _, cells in rows]):
        header = ["", *header]
    width = len(header)
    if long := [number for number, cells in rows if len(cells) > width and any(cells[width:])]:
        raise InputError(
            f"{path}, row {quoted_list(long)}: more cells than the header's {width}. "
            "Put values that hold the separator, such as decimal commas, in quotes."
        )
    if short := [number for number, cells in rows if len(cells) < width and any(header[len(cells) :])]:
        findings.warnings.append(f"{path.name}, row {quoted_list(short)}: too few cells; the last were read as empty.")
    blank = ("",) * width
    body = [cells if len(cells) == width else (cells + blank)[:width] for _, cells in rows]
    table = pd.DataFrame(
        np.array(body, dtype=object).reshape(-1, width), index=[number for number, _ in rows], dtype=object
    )
    used = [place for place, name in enumerate(header) if name or (table[place] != "").any()]
    return table[used].set_axis([header[place] or f"column {place + 1}" for place in used], axis="columns")


def open_table(
    path: Path, settings: DataSettings, findings: Findings, expected: Collection[str] = (), points: bool = False
) -> tuple[list[str], Iterator[Row]]:
    """The header, and the filled rows below it, which are parsed only as far as they are used.

    A table that may hold `points` needs no header.
    """
    if path.suffix.lower() in R_SUFFIXES:
        from shapetrend.data.tables.r_tables import read_r_table

        return read_r_table(path, settings.sheet, findings)
    known = {plain(name) for name in expected}
    rows = (
        (number, cells)
        for number, cells in _any_records(path, settings, findings, known)
        if any(cells) and not cells[0].startswith("```")
    )
    top = list(itertools.islice(rows, _TOP))
    if not top:
        raise InputError(f"{path} is empty. Export the table again.")
    place = _header_place([cells for _, cells in top], known)
    named = len(known.intersection(map(plain, top[place][1]))) > 1
    remarks = len(list(itertools.takewhile(lambda row: re.match(r"#($|\s)", row[1][0]), top[place:-1])))
    if (
        points
        and remarks
        and not named
        and len(top[-1][1]) < 6
        and lacks_header([row[1] for row in top[place + remarks :]])
    ):
        place += remarks
    if points and not named and lacks_header([cells for _, cells in top[place:]]):
        header, body = invented_header([*top[place:], *rows], settings, findings)
        return header, iter(body)
    return one_header(top, place, rows)


def plain(name: str) -> str:
    """A header without its letter case and word separators."""
    return re.sub(r"[\s_.\-]", "", name.casefold())


def _any_records(path: Path, settings: DataSettings, findings: Findings, known: set[str]) -> Iterable[Row]:
    start = read_bytes(path, 32)
    if start.startswith(ZIP) and (path.suffix.lower() == ".xlsx" or zip_kind(path) == WORKBOOK):
        from shapetrend.data.tables.workbooks import read_sheet

        return read_sheet(path, settings.sheet, lambda title: plain(title) in known, findings)
    if start.startswith((SAS_TABLE, SAS_TRANSPORT)) or path.suffix.lower() in (".sas7bdat", ".xpt"):
        from shapetrend.data.tables.sas import read_sas

        return enumerate(read_sas(path, start.startswith(SAS_TRANSPORT), settings.encoding))
    return enumerate(_records(path, read_text(path, settings, findings)), start=1)


def _records(path: Path, text: str) -> Iterator[list[str]]:
    if declared := re.match(r'"?sep=(.)"?(?=[\r\n])', text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _separator(text)
    guarded, quoted, number = "'" in text, '"' in text, 0
    try:
        for cells in _split(text, separator):
            if quoted and _swallows_rows(cells, separator):
                raise csv.Error
            number += 1
            yield [unguard(cell.strip()) for cell in cells] if guarded else list(map(str.strip, cells))
    except (csv.Error, ValueError):
        raise InputError(f"{path}, row {number + 1}: not a row of a table. Close its quotes.") from None


def _swallows_rows(cells: list[str], separator: str) -> bool:
    """A quote that is left open draws the next rows into its cell."""
    inner_lines = (line for cell in cells if "\n" in cell for line in cell.split("\n")[1:])
    return any(line.count(separator) >= max(2, len(cells) - 1) for line in inner_lines)


def _split(text: str, separator: str) -> Iterator[list[str]]:
    lines: Iterable[str] = io.StringIO(text, newline=None)
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _separator(text: str) -> str:
    """The one that cuts the most rows to one width. Commas may be decimal, and spaces are a last resort."""
    top = "\n".join(itertools.islice(filter(str.strip, io.StringIO(text[: 2**22], newline=None)), _TOP))

    def regular_rows(separator: str) -> float:
        try:
            widths = Counter(len(cells) for cells in _split(top, separator) if len(cells) > 1)
        except csv.Error:
            return 0
        return max(widths.values(), default=0) / (2 if separator == " " else 1)

    return max("\t;|, ", key=regular_rows)


def _header_place(top: list[list[str]], expected: set[str]) -> int:
    """The first row that is about as full as any, unless a later one has more of the expected names."""
    filled = [sum(map(bool, cells)) for cells in top]
    full = [place for place, count in enumerate(filled) if 2 * count > max(filled)]

    def known(place: int) -> int:
        words = {plain(cell) for cell in top[place] if cell[:1].isalpha()}
        return max(1, len(expected & words))  # one could be chance

    return max(full, key=known) if expected else full[0]


def _has_row_names(header: list[str], rows: Collection[tuple[str, ...]]) -> bool:
    """R's write.table gives the column of row names no header."""
    return (
        all(len(cells) == len(header) + 1 for cells in rows)
        and any(cells[-1] for cells in rows)
        and len({cells[0] for cells in rows}) == len(rows) > 2
    )


def _summary_rows(last: list[tuple[str, ...]]) -> int:
    """How many of the last rows are a spreadsheet's total, or ImageJ's summary."""
    for place in (0, 1):
        labels = [plain(cells[place]) if len(cells) > place else "" for cells in last]
        summary = list(itertools.takewhile(lambda label: label in _TOTALS + _SPREADS, reversed(labels[1:])))
        once = all(labels.count(label) == 1 for label in summary)  # a subject may be called Max
        if once and not set(summary).isdisjoint(_TOTALS):
            return len(summary)
    return 0
