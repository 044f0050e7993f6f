"""The landmark files of Amira and Avizo, MeshLab and the MNI tools. Each holds one specimen."""

import re
from pathlib import Path
from xml.parsers import expat

import numpy as np

from shapetrend.data.checks.findings import Findings
from shapetrend.data.formats.lines import Line, read_points, split_lines
from shapetrend.data.formats.specimens import Specimens, mark_missing
from shapetrend.data.formats.text import read_text
from shapetrend.data.units import unit_named
from shapetrend.errors import InputError
from shapetrend.settings.data import DataSettings

_TAG_POINT = re.compile(r'(?P<numbers>[^";%#]*)(?:"(?P<label>[^"]*)")?\s*;?\s*(?:[%#].*)?')


def read_amira(path: Path, settings: DataSettings, findings: Findings) -> Specimens:
    """A header that counts the markers and numbers their section, then sections that start with @1, @2, ..."""
    text = read_text(path, settings, findings)
    count = re.search(r"(?i)\b(?:define\s+|n)Markers\s+([0-9]{1,9})", text)
    sections = re.findall(r"(?i)Markers\s*\{\s*(?:float|double)\[3\]\s*Coordinates\d*\s*\}\s*=?\s*(@\d+)", text)
    if not count or not sections:
        raise InputError(f"{path} has no 'Markers' with 'Coordinates'. Save the landmarks as LandmarkSet ascii.")
    if len(sections) > 1:
        raise InputError(f"{path} holds {len(sections)} sets of landmarks. Save each specimen's set alone.")
    rows, inside = [], False
    for line in split_lines(path, text, comments="#"):
        if line.text.startswith("@"):
            inside = line.text == sections[0]
        elif inside:
            rows.append(line)
    if len(rows) != int(count[1]):
        raise InputError(f"{path} announces {count[1]} markers, but {len(rows)} follow. Export it again.")
    unit = re.search(r'(?i)Units\s*\{\s*Coordinates\s*"([^"]*)"', text)
    specimens = Specimens([read_points(rows, 3)], unit=unit_named(unit[1]) if unit else "")
    mark_missing(path, specimens, settings, findings)
    return specimens


def read_picked_points(path: Path, settings: DataSettings, findings: Findings) -> Specimens:
    """MeshLab's XML. A point of a template that was not picked is not `active`."""
    points, labels = [], []
    parser = expat.ParserCreate()

    def element(tag: str, values: dict[str, str]) -> None:
        if tag == "point":
            line = Line(path, parser.CurrentLineNumber, "")
            picked = values.get("active", "1").strip().lower() not in ("0", "false")
            if picked and not values.keys() >= set("xyz"):
                raise line.error("a point needs x, y and z")
            points.append([line.number(values[axis]) if picked else np.nan for axis in "xyz"])
            labels.append(values.get("name", "").strip())

    def entity(*_: object) -> None:
        raise Line(path, parser.CurrentLineNumber, "").error("MeshLab declares no entities")

    parser.StartElementHandler, parser.EntityDeclHandler = element, entity
    try:
        parser.Parse(re.sub(r"\A\s*<\?xml[^>]*>", "", read_text(path, settings, findings, markup=True)), True)
    except expat.ExpatError as error:
        raise Line(path, error.lineno, "").error(f"not valid XML ({expat.ErrorString(error.code)})") from None
    specimens = Specimens([np.array(points).reshape(-1, 3)], landmarks=labels)
    mark_missing(path, specimens, settings, findings)
    return specimens


def read_tag_points(path: Path, settings: DataSettings, findings: Findings) -> Specimens:
    """Below `Points =`: x y z, perhaps a weight and two numbers, and perhaps a label. A semicolon ends them."""
    lines = split_lines(path, read_text(path, settings, findings), comments="%#")
    start = next((place for place, line in enumerate(lines) if re.match(r"(?i)points\s*=", line.text)), None)
    if start is None:
        raise InputError(f"{path} is not an MNI tag point file: it has no 'Points ='. Export it again.")
    if not any(re.fullmatch(r"(?i)volumes\s*=\s*1\s*;?", line.text) for line in lines[:start]):
        raise InputError(f"{path} does not say 'Volumes = 1;'. Save the tags of each volume in a file of their own.")
    rows, labels = [], []
    for line in [lines[start]._replace(text=lines[start].text.partition("=")[2]), *lines[start + 1 :]]:
        if line.text.strip(" ;"):
            match = _TAG_POINT.fullmatch(line.text)
            words = match["numbers"].split() if match else []
            unquoted = words.pop() if len(words) in (4, 7) else ""
            if not match or len(words) not in (3, 6):
                raise line.error("expected x y z, perhaps three more numbers, and a label")
            rows.append(line._replace(text=" ".join(words[:3])))
            labels.append((match["label"] or unquoted).strip())
    specimens = Specimens([read_points(rows, 3)], landmarks=labels, unit="mm", frame="RAS")
    mark_missing(path, specimens, settings, findings)
    return specimens
