"""The cells of an xlsx sheet, as the text that a CSV file would hold."""

import bisect
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

from shapetrend.data.checks.findings import Findings
from shapetrend.data.checks.limits import check_file_size
from shapetrend.data.formats.text import read_bytes
from shapetrend.data.safe_output import unguard
from shapetrend.data.tables.header_rows import Row
from shapetrend.data.tables.values import cell_text
from shapetrend.data.units import split_unit, unit_named
from shapetrend.errors import InputError
from shapetrend.words import quoted_list

Cells = dict[int, dict[int, str]]  # the filled ones, by row and column from 1
_NEAR_COLUMNS = 100  # among which an empty column keeps its place, so that the nameless ones keep their numbers
# When it streams a sheet, openpyxl tells neither of merged cells nor of formulas that lack a value.
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_FORMULA = re.compile(
    rb'<(?:\w+:)?c (?=[^>]*\br="(?P<cell>[A-Z]+\d+)")(?P<kind>[^>]*)>\s*<(?:\w+:)?f\b[^>]*(?:/>|>[^<]*</[^>]*>)\s*'
    rb"(?:<(?:\w+:)?v\b[^>]*>(?P<value>[^<]*))?"
)
_COORDINATE = re.compile(r"(?i)^[xyz]|[xyz]$|\d|^.?$")


def read_sheet(
    path: Path, sheet: str | int | None, is_expected: Callable[[str], bool], findings: Findings
) -> Iterator[Row]:
    """The filled rows of the sheet with this name or number, or of the only visible sheet that holds a table."""
    content = io.BytesIO(read_bytes(path))
    try:
        check_file_size(path, sum(part.file_size for part in zipfile.ZipFile(content).infolist()))
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which we do not read
            book = openpyxl.load_workbook(content, read_only=True, data_only=True)
            for one in book.worksheets:
                one.reset_dimensions()  # some programs record a wrong extent
            chosen = _choose(path, book.worksheets, sheet)
            cells = _filled_cells(chosen)
        with chosen._get_source() as source:
            xml = source.read()
        _check_formulas(path, xml, cells, is_expected, findings)
        _fill_merged(xml, cells)
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(f"{path} is not a readable workbook. Save it again as .xlsx or CSV.") from None
    used = set().union(*cells.values())
    columns = sorted(used.union(range(1, max((one for one in used if one <= _NEAR_COLUMNS), default=0))))
    return ((number, [row.get(column, "") for column in columns]) for number, row in cells.items())


def _filled_cells(sheet: Any) -> Cells:
    """A cell with only a style may lie a million rows off."""
    cells = {}
    for number, row in enumerate(sheet.iter_rows(), start=1):
        if filled := {cell.column: text for cell in row if cell.value is not None and (text := _text(cell))}:
            cells[number] = filled
    return cells


def _fill_merged(xml: bytes, cells: Cells) -> None:
    """A cell that spans rows holds for each of them, except for a row of units below the header."""
    numbers = list(cells)
    for span in _MERGED.findall(xml):
        column, first, _, last = range_boundaries(span.decode())
        if text := cells.get(first, {}).get(column):
            for number in numbers[bisect.bisect(numbers, first) : bisect.bisect(numbers, last)]:
                words = (cell for cell in cells[number].values() if not cell[-1].isdigit())
                if sum(bool(unit_named(word)) for word in words) < 2:
                    cells[number][column] = text


def _check_formulas(
    path: Path, xml: bytes, cells: Cells, is_expected: Callable[[str], bool], findings: Findings
) -> None:
    """Scripts write a formula with no value, or with 0, and leave it to the spreadsheet to compute it."""
    formulas = list(_FORMULA.finditer(xml))
    all_zero = len(formulas) > 2 and all(one["value"] == b"0" for one in formulas)
    columns: dict[int, list[str]] = {}
    for one in formulas:
        is_empty_text = one["value"] is not None and b'"str"' in one["kind"]
        if all_zero or not (one["value"] or is_empty_text):
            columns.setdefault(coordinate_to_tuple(one["cell"].decode())[1], []).append(one["cell"].decode())
    if not columns:
        return
    message = (
        f"{path}, cell {quoted_list([cell for own in columns.values() for cell in own], 3)}: the formulas have "
        f"{'only 0 as their' if all_zero else 'no'} stored value. Open the workbook in a spreadsheet and save it again."
    )
    top = list(cells.values())[:5]
    for column in columns:
        titles = [split_unit(row[column])[0] for row in top if column in row]
        if not all_zero and (not titles or is_expected(titles[0]) or _COORDINATE.search(titles[0])):
            raise InputError(message)
    findings.warnings.append(message)


def _choose(path: Path, sheets: list[Any], wanted: str | int | None) -> Any:
    titles = [sheet.title for sheet in sheets]
    if wanted is None:
        tables = [sheet for sheet in sheets if sheet.sheet_state == "visible" and _holds_a_table(sheet)]
        if len(tables) > 1:
            raise InputError(f"{path} has the sheets {quoted_list(titles, 10)}. Choose one with 'data.sheet'.")
        return (tables or sheets)[0]
    for choices in ([title.casefold() for title in titles], [str(n + 1) for n in range(len(sheets))]):
        if str(wanted).casefold() in choices:
            return sheets[choices.index(str(wanted).casefold())]
    if len(sheets) == 1:  # the setting is meant for the study's other workbook
        return sheets[0]
    raise InputError(f"{path} has no sheet '{wanted}'. Set 'data.sheet' to one of {quoted_list(titles, 10)}.")


def _holds_a_table(sheet: Any) -> bool:
    rows = sheet.iter_rows(max_row=60, values_only=True)
    return sum(sum(value is not None for value in row) > 1 for row in rows) > 1


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, int | float) and not isinstance(value, bool) and float(value).is_integer():
        padded = set(cell.number_format) == {"0"}  # the number 7 shown as the ID 007
        return f"{int(value):0{len(cell.number_format) if padded else 1}d}"
    return unguard(cell_text(value))
