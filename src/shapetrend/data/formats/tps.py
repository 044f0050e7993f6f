"""TPS files, as tpsDig writes them: KEY=value lines, with points below LM= and POINTS=."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

import numpy as np

from shapetrend.data.checks.findings import Findings
from shapetrend.data.formats.lines import Line, is_number, read_points, split_lines
from shapetrend.data.formats.specimens import Specimens, distinct, mark_missing
from shapetrend.data.formats.text import read_text
from shapetrend.data.formats.traces import append_curves
from shapetrend.settings.data import DataSettings

_ENCODED_OUTLINES = {"radii", "radiixy", "chain"}
_PADDED = re.compile(r'(?im)^\s*"?lm3?\s*=\s*\d[^,;\r\n]*([,;])[,; \t]*(?:\r|$)')


@dataclass
class _Record:
    """`fields` holds the other lines by key, without the key. With each of `curves` goes whether it is an outline."""

    name: str
    landmarks: list[Line]
    curves: list[tuple[list[Line], bool]] = field(default_factory=list)
    fields: dict[str, Line] = field(default_factory=dict)

    def text(self, key: str) -> str:
        return self.fields[key].text if key in self.fields else ""


def read_tps(path: Path, settings: DataSettings, findings: Findings) -> Specimens:
    records = _records(_lines(path, read_text(path, settings, findings)))
    if any(record.fields.keys() & _ENCODED_OUTLINES for record in records):
        findings.warnings.append(f"{path.name}: outlines stored as radii or chain codes were left out.")
    images = [PureWindowsPath(record.text("image")) for record in records]
    namings = distinct(
        [record.name for record in records],
        [record.text("id") for record in records],
        [image.name for image in images],
        [image.stem for image in images],
        [record.text("image") for record in records],
    )
    specimens = Specimens([read_points(record.landmarks) for record in records], namings)
    curves = [[(read_points(lines), closed) for lines, closed in record.curves if lines] for record in records]
    # The codes are written unscaled.
    mark_missing(
        path, Specimens([*specimens.points, *(points for own in curves for points, _ in own)]), settings, findings
    )
    append_curves(path, specimens, curves, settings, findings)
    _scale(path, specimens, records, findings)
    return specimens


def _lines(path: Path, text: str) -> list[Line]:
    """A spreadsheet that saves the file pads each line to one number of cells, which the first LM= shows."""
    lines = split_lines(path, text, comments="#")
    if not (padded := _PADDED.search(text)):
        return lines
    return [line._replace(text=own) for line in lines if (own := _unpadded(line, padded[1]))]


def _unpadded(line: Line, separator: str) -> str:
    try:
        cells = [cell.strip() for cell in next(csv.reader([line.text], delimiter=separator))]
    except csv.Error:
        raise line.error("the line is too long") from None
    if "=" in line.text:
        return separator.join(filter(None, cells))
    # A comma within a lone number is decimal, so that a point that has lost a cell is not read as two.
    return " ".join(cell if " " in cell else cell.replace(",", ".") for cell in cells if cell)


def _records(lines: list[Line]) -> list[_Record]:
    records: list[_Record] = []
    outlines, announced = False, None
    for key, line, points in _sections(lines):
        if key in ("lm", "lm3", "points"):
            count, name = [*line.text.split(maxsplit=1), "", ""][:2]
            if line.whole(count) != len(points):
                lost = ", as if the next specimen had lost its LM=" if len(points) > int(count) else ""
                raise line.error(f"{key.upper()}={count} is followed by {len(points)} points{lost}")
        if key in ("lm", "lm3"):
            records.append(_Record(name, points))
            outlines, announced = False, None
        elif not records:
            raise line.error("a TPS file starts with LM=")
        elif key == "points":
            if announced == 0:
                raise line.error("expected LM= before the next specimen's curves")
            records[-1].curves.append((points, outlines))
            announced = announced and announced - 1
        elif stray := _stray(key, points):
            raise stray.error("expected LM= before the next specimen's points")
        elif key in records[-1].fields and key in ("curves", "outlines"):
            raise line.error("expected LM= before the next specimen's curves")
        elif key in ("id", "image") and line.text and records[-1].text(key) not in ("", line.text):
            raise line.error(f"expected LM= before another {key.upper()}=")
        else:
            records[-1].fields[key] = line
            if key in ("curves", "outlines"):
                outlines, announced = key == "outlines", line.whole(line.text)
    return records


def _stray(key: str, lines: list[Line]) -> Line | None:
    """The first line below a key that is a point where none belongs. A comment may run over several lines."""
    if key in _ENCODED_OUTLINES:
        return None
    strict = key in ("id", "image", "scale", "curves", "outlines")
    return next((one for one in lines if strict or (len(one.words()) > 1 and all(map(is_number, one.words())))), None)


def _sections(lines: list[Line]) -> Iterator[tuple[str, Line, list[Line]]]:
    """Each key, its line without the key, and the lines up to the next key."""
    if lines and "=" not in lines[0].text:
        raise lines[0].error("a TPS file starts with LM=")
    starts = [place for place, line in enumerate(lines) if "=" in line.text]
    for start, stop in zip(starts, [*starts[1:], len(lines)], strict=False):
        key, _, value = lines[start].text.partition("=")
        yield key.strip().lower(), lines[start]._replace(text=value.strip()), lines[start + 1 : stop]


def _scale(path: Path, specimens: Specimens, records: list[_Record], findings: Findings) -> None:
    """Scale all specimens or none, so that their sizes share a unit."""
    lines = [record.fields["scale"] for record in records if record.text("scale")]
    scales = [scale for line in lines if (scale := line.number(line.text)) > 0]
    specimens.scaled = len(scales) == len(records)
    if specimens.scaled:
        with np.errstate(over="ignore"):
            specimens.points = [one * scale for one, scale in zip(specimens.points, scales, strict=True)]
    elif scales:
        findings.warnings.append(
            f"{path.name} has a SCALE for {len(scales)} of {len(records)} specimens, so none is applied. "
            "Shapes are the same either way, but sizes are in pixels."
        )
