"""The cells of a SAS table or transport file, as the text that a CSV file would hold."""

import io
import re
import warnings
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import pyreadstat

from shapetrend.data.checks.limits import check_file_size
from shapetrend.data.formats.text import read_bytes
from shapetrend.data.tables.values import cell_text
from shapetrend.errors import InputError

_EPOCH = datetime(1960, 1, 1)
_RECORD_BYTES = 80  # a transport file is padded to whole records
# Only its format tells that a number counts days or seconds from the epoch, or is a duration.
_MOMENT = re.compile(r"DATETIME|DATEAMPM|MDYAMPM|DT[A-Z]+|NLDATM[A-Z]*|(B|E|IS)8601(D[NTXZ]|LX)|EURDFDT")
_DATE = re.compile(
    r"DATE|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|MONYY|YYMON|(WEEK|WORD)DAT[EX]|JULIAN|NLDATE[A-Z]*"
    r"|(B|E|IS)8601DA|EURDF(DD|DE|MY|WDX|WKX)|YEAR|MONTH|MONNAME|DAY|DOWNAME|WEEKDAY|QTRR?|WEEK[UVW]"
)
_DURATION = re.compile(r"TIME(AMPM)?|TOD|HHMM|HOUR|MMSS|(B|E|IS)8601TM")


def read_sas(path: Path, transport: bool, encoding: str | None) -> list[list[str]]:
    """The names of the variables, and then the rows."""
    content = read_bytes(path)
    if transport and content.count(b"HEADER RECORD*******MEMB") > 1:
        raise InputError(f"{path} holds several SAS tables. Export the one that you need to a file of its own.")
    reader: Any = pyreadstat.read_xport if transport else pyreadstat.read_sas7bdat
    # A transport file states no encoding. Latin-1 keeps the bytes as they are, for us to decode.
    raw = transport or encoding is not None
    options = {"encoding": "ISO-8859-1" if raw else None, "disable_datetime_conversion": True, "output_format": "dict"}
    try:
        if transport and len(content) % _RECORD_BYTES:
            raise ValueError("cut short")
        with warnings.catch_warnings(action="ignore"):
            if not transport:  # rows may be compressed
                about = reader(io.BytesIO(content), metadataonly=True, **options)[1]
                check_file_size(path, about.number_rows * sum(about.variable_storage_width.values()))
            table, about = reader(io.BytesIO(content), **options)
        if not table or not all(table):
            raise ValueError("a name is lost")
        columns = []
        for name, values in table.items():
            cells = [name, *_as_formatted(values, about.original_variable_types.get(name) or "")]
            columns.append([cell_text(_decoded(cell, encoding) if raw else cell) for cell in cells])
    except InputError:
        raise
    except Exception:  # ReadStat's own errors, and those of values out of range
        raise InputError(f"{path} is a SAS table that cannot be read. Export it from SAS as CSV.") from None
    return list(map(list, zip(*columns, strict=True)))


def _as_formatted(values: list[Any], sas_format: str) -> list[Any]:
    name = sas_format.upper().rstrip("0123456789.")
    is_date = _DATE.fullmatch(name)
    if not (is_date or _MOMENT.fullmatch(name) or _DURATION.fullmatch(name)):
        return values
    start: Any = timedelta() if _DURATION.fullmatch(name) else _EPOCH
    step = timedelta(days=1) if is_date else timedelta(seconds=1)
    return [start + value * step if cell_text(value) else None for value in values]


def _decoded(cell: Any, encoding: str | None) -> Any:
    if not isinstance(cell, str) or cell.isascii():
        return cell
    try:
        return cell.encode("latin-1").decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise
        return cell
