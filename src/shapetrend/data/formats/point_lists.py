"""One specimen with a point a line: bare coordinates, and the .pts files of IDAV Landmark, elastix and ibug."""

import io
import itertools
import re
import statistics
from pathlib import Path

import numpy as np

from shapetrend.arrays import Array
from shapetrend.data.checks.findings import Findings
from shapetrend.data.formats.lines import Line, is_number, read_points, split_lines
from shapetrend.data.formats.ordering import point_columns
from shapetrend.data.formats.specimens import Specimens, distinct, mark_missing
from shapetrend.data.formats.text import read_text
from shapetrend.data.formats.traces import mark_labelled_curves
from shapetrend.errors import InputError
from shapetrend.settings.data import DataSettings

_HEADER = re.compile(r"(?i)version\b.*|point|index")
_COUNT = re.compile(r"(?i)(?:n_points\s*:\s*)?([0-9]{1,9})\s*\{?")


def read_point_list(path: Path, settings: DataSettings, findings: Findings) -> Specimens:
    """Each line has perhaps a name or a number, and two or three coordinates. A header may count the lines."""
    text = read_text(path, settings, findings)
    values, names = _plain_numbers(text), None
    if values is None:
        values, names = _named_points(_below_header(split_lines(path, text, comments="#")))
    dimensions = settings.dimensions or (3 if path.suffix.lower() == ".particles" else None)  # ShapeWorks has no index
    index, axes = point_columns(values, dimensions, findings)
    if index is not None and not distinct(names or []):
        numbers = [f"{number:.0f}" for number in values[:, index]]
        names = list(map(" ".join, zip(names, numbers, strict=True))) if names else numbers
        if not distinct(names):
            raise InputError(f"{path} numbers its points anew for each specimen. Save a file a specimen.")
    values = values[:, axes]
    if values.shape[1] > 3:
        raise InputError(
            f"{path} has four numbers a line, and none numbers the points. "
            "If x, y, z come first, set 'data.dimensions: 3'."
        )
    specimens = Specimens([values], landmarks=names)
    mark_missing(path, specimens, settings, findings)
    mark_labelled_curves(path, specimens, settings)
    return specimens


def _below_header(lines: list[Line]) -> list[Line]:
    titled = len(lines) > 1 and bool(_HEADER.fullmatch(lines[0].text))
    if not lines or not (titled or _COUNT.fullmatch(lines[0].text)):
        return lines
    count, *rows = lines[titled:]
    if not (match := _COUNT.fullmatch(count.text)):
        raise count.error(f"'{count.text[:40]}' is not a count")
    rows = [line for line in rows if line.text not in ("{", "}")]
    if int(match[1]) != len(rows):
        raise count.error(f"{match[1]} points are announced, but {len(rows)} follow")
    return rows


def _named_points(lines: list[Line]) -> tuple[Array, list[str] | None]:
    rows = [line.words() for line in lines]
    if 2 * sum(all(map(is_number, row[:2] + row[-1:])) for row in rows) >= len(rows):
        return read_points(lines, 4 if rows and len(rows[0]) == 4 else None), None
    if 2 * sum(not all(map(is_number, row[-1:])) for row in rows) > len(rows):  # the names come last
        rows = [row[(cut := _leading_numbers(row)) :] + row[:cut] for row in rows]
    # A name may end in a number, so a row may seem to have one too many.
    counts = [_leading_numbers(row[::-1]) for row in rows]
    width = int(np.clip(statistics.mode(counts), 2, 3 if 3 in counts else 4))
    for line, row in zip(lines, rows, strict=True):
        if len(row) <= width:
            raise line.error(f"expected a name and {('two', 'three', 'four')[width - 2]} coordinates")
    values = np.array([[line.number(word) for word in row[-width:]] for line, row in zip(lines, rows, strict=True)])
    names = [" ".join(row[:-width]).strip('"') for row in rows]
    unnumbered = [re.sub(r'^[0-9]+ "?', "", name) for name in names]
    return values, [*distinct(unnumbered), names][0]


def _leading_numbers(words: list[str]) -> int:
    return len(list(itertools.takewhile(is_number, words)))


def _plain_numbers(text: str) -> Array | None:
    """The quick way, for studies of thousands of files. None for anything unusual, which goes line by line."""
    if not text.strip():
        return None
    try:
        values = np.loadtxt(io.StringIO(text), dtype=np.float64, ndmin=2, comments=None)
    except ValueError:
        return None
    return values if values.shape[1] in (2, 3, 4) and not np.isinf(values).any() else None
