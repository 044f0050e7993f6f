"""The cells of an xlsx sheet, as the text that a CSV file would hold."""

import io
import warnings
import zipfile
from datetime import date
from pathlib import Path
from typing import Any

import openpyxl

from shapetrend.data.checks.limits import check_file_size
from shapetrend.data.formats.text import read_bytes, tidy
from shapetrend.data.safe_output import unguard
from shapetrend.errors import InputError
from shapetrend.words import quoted_list


def read_sheet(path: Path, sheet: str | int | None) -> list[list[str]]:
    """The rows of the sheet with this name or number, or of the only visible sheet that holds a table."""
    content = io.BytesIO(read_bytes(path))
    try:
        check_file_size(path, sum(part.file_size for part in zipfile.ZipFile(content).infolist()))
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which we do not read
            book = openpyxl.load_workbook(content, read_only=True, data_only=True)
            for one in book.worksheets:
                one.reset_dimensions()  # some programs record a wrong extent
            rows = [[_text(cell) for cell in row] for row in _choose(path, book.worksheets, sheet).iter_rows()]
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(f"{path} is not a readable workbook. Save it again as .xlsx or CSV.") from None
    width = max(map(len, rows), default=0)
    return [row + [""] * (width - len(row)) for row in rows]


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
    if isinstance(value, date):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, int | float) and not isinstance(value, bool) and float(value).is_integer():
        padded = set(cell.number_format) == {"0"}  # the number 7 shown as the ID 007
        return f"{int(value):0{len(cell.number_format) if padded else 1}d}"
    return "" if value is None else unguard(tidy(str(value)).strip())
