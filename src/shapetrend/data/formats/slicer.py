"""Point lists of 3D Slicer (.fcsv, .mrk.json), brought to LPS coordinates and millimetres."""

import csv
import json
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from shapetrend.data.checks.findings import Findings
from shapetrend.data.formats.lines import Line, split_lines
from shapetrend.data.formats.specimens import Specimens, mark_missing
from shapetrend.data.formats.text import read_text, tidy
from shapetrend.data.formats.traces import append_curves
from shapetrend.data.units import unit_named
from shapetrend.errors import InputError
from shapetrend.settings.data import DataSettings

_FRAMES = {"ras": "RAS", "0": "RAS", "lps": "LPS", "1": "LPS"}
_CURVES = ("Curve", "ClosedCurve")
_NO_LANDMARKS = ("Line", "Angle", "Plane", "ROI")
_COLUMNS = "id,x,y,z,ow,ox,oy,oz,vis,sel,lock,label,desc,associatedNodeID"
_DEFINED = "2"  # the position status that Slicer 5 appends to a row, with one more field
# Slicer leaves carriage returns inside rows, which an editor may then have turned into line ends.
_STRAY_BREAK = re.compile(r'(?m)\r(?=[,"].*\n)|[\r\n]\s*(?=,\d,\d *(\r|$))')
_UNPLACED = [np.nan] * 3


def read_fcsv(path: Path, settings: DataSettings, findings: Findings) -> Specimens:
    text = read_text(path, settings, findings)
    lines = split_lines(path, _STRAY_BREAK.sub("", text))
    comments = "\n".join(line.text for line in lines if line.text.startswith("#"))
    system = re.search(r"CoordinateSystem *= *(\w*)", comments, re.IGNORECASE)
    header = re.search(r"(?m)^#[ a-z]*?=? *(\w+,x,y,z\b.*)", comments.lower())
    columns = [name.strip() for name in (header[1] if header else _COLUMNS).split(",")]
    points, labels = [], []
    for line in lines:
        if not line.text.startswith("#"):
            cells = _cells(line)
            placed = len(cells) != len(columns) + 2 or len(columns) != 14 or cells[-2] == _DEFINED
            points.append([line.number(cell) for cell in cells[1:4]] if placed else _UNPLACED)
            labels.append(dict(zip(columns, cells, strict=False)).get("label" if "label" in columns else "name", ""))
    return _in_lps(path, points, labels, system[1] if system else "RAS", "", settings, findings)


def read_markups(path: Path, settings: DataSettings, findings: Findings) -> Specimens:
    text = read_text(path, settings, findings, markup=True)
    try:
        markups = json.loads(text, strict=False)["markups"]
        markups = [one for one in markups if one.get("type") not in _NO_LANDMARKS] or markups
        if (count := sum(one.get("type") not in _CURVES for one in markups)) > 1 or not markups:
            raise InputError(f"{path} holds {count} point lists. Save the one with the landmarks alone.")
        lists = [(one.get("type"), _markup(path, one, settings, findings)) for one in markups]
    except json.JSONDecodeError as error:
        raise Line(path, error.lineno, "").error(f"not valid JSON ({error.msg})") from None
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError, RecursionError):
        raise InputError(
            f"{path} is not a Slicer point list: it needs 'markups' with 'controlPoints', each with a 'position' "
            "of three numbers. Save it from Slicer as .mrk.json."
        ) from None
    fixed = [one for kind, one in lists if kind not in _CURVES]
    curves = [(one.points[0], kind == "ClosedCurve") for kind, one in lists if kind in _CURVES]
    specimens = fixed[0] if fixed else replace(lists[0][1], points=[np.empty((0, 3))], landmarks=None)
    append_curves(path, specimens, [curves], settings, findings)
    if len(lists) == 1 and not settings.resample:
        specimens.landmarks = lists[0][1].landmarks
    return specimens


def _markup(path: Path, markup: dict[str, Any], settings: DataSettings, findings: Findings) -> Specimens:
    controls = markup["controlPoints"]
    points = [_position(control, path, findings) for control in controls]
    labels = [tidy(str(control.get("label") or "")).strip() for control in controls]
    stated = markup.get("coordinateUnits") or "mm"
    stated = str(stated[0] if isinstance(stated, list) else stated)  # a list is a code, its scheme and its meaning
    if not (unit := unit_named(stated)):
        raise InputError(f"{path} has the unknown 'coordinateUnits' '{stated[:40]}'. Save it in mm or um.")
    return _in_lps(path, points, labels, str(markup.get("coordinateSystem", "LPS")), unit, settings, findings)


def _cells(line: Line) -> list[str]:
    try:
        cells = [cell.strip() for cell in next(csv.reader([line.text]))]
    except csv.Error:
        cells = []
    if len(cells) < 4:
        raise line.error("expected a name and three coordinates, with commas between them")
    return cells


def _position(control: dict[str, Any], path: Path, findings: Findings) -> list[float]:
    status = str(control.get("positionStatus", "defined")).strip().lower()
    if status not in ("defined", "undefined", "preview", "missing"):
        findings.warnings.append(f"{path.name}: a point with the unknown status '{status}' counts as missing.")
    if status != "defined":
        return _UNPLACED
    x, y, z = control["position"]
    return [np.nan if value is None else float(value) for value in (x, y, z)]


def _in_lps(
    path: Path,
    points: list[list[float]],
    labels: list[str],
    system: str,
    unit: str,
    settings: DataSettings,
    findings: Findings,
) -> Specimens:
    if system.lower() not in _FRAMES:
        raise InputError(f"{path} has the coordinate system '{system}'. Save it in LPS or RAS.")
    specimens = Specimens(
        np.array(points).reshape(1, len(points), 3), landmarks=labels, unit=unit, frame=_FRAMES[system.lower()]
    )
    mark_missing(path, specimens, settings, findings)
    specimens.convert(path, unit and "mm", "LPS")
    return specimens
