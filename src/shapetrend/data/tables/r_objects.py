"""The objects in R's .rds, .rda and .RData files, as arrays, lists and dictionaries."""

import bz2
import gzip
import io
import lzma
import warnings
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import rdata

from shapetrend.data.checks import limits
from shapetrend.data.checks.findings import Findings
from shapetrend.data.formats.text import read_bytes
from shapetrend.data.tables.values import cell_text
from shapetrend.errors import InputError
from shapetrend.words import quoted_list

_UNPACKERS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"BZ": bz2.open, b"\xfd7": lzma.open}
_EPOCH = datetime(1970, 1, 1)


class Frame(dict[str, Any]):
    """A data frame's columns. Unlike pandas, R lets a column be a matrix."""

    row_names: list[str] | None = None


def read_objects(path: Path, findings: Findings) -> dict[str, Any]:
    """By name. The one object of an .rds file takes the file's."""
    content = read_bytes(path)
    objects, unread = {}, []
    try:
        if unpack := _UNPACKERS.get(content[:2]):
            content = unpack(io.BytesIO(content)).read(limits.FILE_BYTES + 2**20)
            limits.check_file_size(path, len(content))
        if content[:2] in _UNPACKERS:
            raise ValueError("packed twice, which R never does")
        with warnings.catch_warnings(action="ignore"):  # about classes that stay plain lists
            parsed = rdata.parser.parse_data(content)
            if not content.startswith(b"RD"):
                return {path.stem: _converted(parsed, parsed.object)}
            entry: Any = parsed.object
            while entry.tag is not None:
                name = _converted(parsed, entry.tag)
                try:
                    objects[name] = _converted(parsed, entry.value[0])
                except Exception:  # a workspace may hold functions and fitted models too
                    unread.append(name)
                entry = entry.value[1]
    except InputError:
        raise
    except Exception:  # rdata passes on whatever its unpacking raises
        raise InputError(
            f"{path} is an R data file that cannot be read. Save the data alone with saveRDS, or with write.csv."
        ) from None
    if unread:
        findings.warnings.append(f"{path.name}: {quoted_list(unread)} cannot be read outside R, and was passed over.")
    return objects


def texts(values: Any) -> list[str]:
    """The cells of a vector, or of an array row by row. NA is empty."""
    return [cell_text(value) for value in np.ma.asarray(getattr(values, "values", values)).ravel().tolist()]


def _converted(parsed: Any, part: Any) -> Any:
    classes: dict[Any, Any] = {
        "data.frame": _frame,
        "factor": _each(lambda code, attrs: attrs["levels"][int(code) - 1]),
        "Date": _each(lambda days, _: _EPOCH + timedelta(days=days)),
        "POSIXct": _each(_moment),
        "difftime": _each(lambda count, attrs: f"{cell_text(count)} {attrs['units'][0]}"),
        "integer64": _each(lambda bits, _: np.float64(bits).view(np.int64)),
    }
    _number_repeated_names(part)
    return rdata.conversion.convert(replace(parsed, object=part), classes, default_encoding="utf-8")


def _number_repeated_names(part: Any) -> None:
    """R lets the entries of a list share a name, and rdata would keep only the last of them."""
    if part.info.type is not rdata.parser.RObjectType.VEC:
        return
    for entry in part.value:
        _number_repeated_names(entry)
    attribute = part.attributes
    while attribute is not None and attribute.tag is not None:
        if (attribute.tag.referenced_object or attribute.tag).value.value == b"names":
            names = attribute.value[0].value
            seen: Counter[bytes] = Counter()
            for place, name in enumerate(names):
                seen[name.value] += 1
                if seen[name.value] > 1:
                    names[place] = replace(name, value=b"%s (%d)" % (name.value or b"", seen[name.value]))
        attribute = attribute.value[1]


def _each(meaning: Callable[[float, Mapping[str, Any]], Any]) -> Callable[[Any, Mapping[str, Any]], np.ndarray]:
    """For classes that R stores as numbers."""
    return lambda values, attrs: np.array(
        [meaning(float(cell), attrs) if cell else None for cell in texts(values)], object
    )


def _moment(seconds: float, attrs: Mapping[str, Any]) -> datetime:
    zone = ZoneInfo(str(attrs.get("tzone", [""])[0]) or "UTC")
    return (_EPOCH.replace(tzinfo=UTC) + timedelta(seconds=seconds)).astimezone(zone)


def _frame(columns: Mapping[str, Any], attrs: Mapping[str, Any]) -> Frame:
    frame = Frame(columns)
    if attrs["row.names"].dtype.kind == "U":  # else they only number the rows
        frame.row_names = texts(attrs["row.names"])
    return frame
