"""Morphologika files: sections under [names] in square brackets."""

import re
from pathlib import Path

import numpy as np

from shapetrend.data.checks.findings import Findings
from shapetrend.data.formats.lines import Line, read_points, split_lines
from shapetrend.data.formats.polygons import triangulate
from shapetrend.data.formats.specimens import Specimens, distinct, mark_missing
from shapetrend.data.formats.text import read_text
from shapetrend.data.tables.cells import open_table
from shapetrend.data.tables.headers import expected_names, find_roles
from shapetrend.errors import InputError
from shapetrend.settings.data import DataSettings

_COUNTS = ("individuals", "landmarks", "dimensions")


def read_morphologika(path: Path, settings: DataSettings, findings: Findings) -> Specimens:
    sections = _sections(split_lines(path, read_text(path, settings, findings), comments="'"))
    if absent := [f"[{name}]" for name in (*_COUNTS, "rawpoints") if not sections.get(name)]:
        raise InputError(f"{path} has nothing under {', '.join(absent)}. Export the Morphologika file again.")
    count, landmarks, axes = (sections[name][0].whole(sections[name][0].text) for name in _COUNTS)
    if axes not in (2, 3):
        raise sections["dimensions"][0].error("the dimensions must be 2 or 3")
    for name, expected in {"rawpoints": count * landmarks, "names": count}.items():
        if sections.get(name) and len(sections[name]) != expected:
            raise sections[name][0].error(f"[{name}] has {len(sections[name]):,} lines instead of {expected:,}")
    wires, polygons = (
        [_corners(line, landmarks) for line in sections.get(name, [])] for name in ("wireframe", "polygons")
    )
    specimens = Specimens(
        read_points(sections["rawpoints"], axes).reshape(count, landmarks, axes),
        distinct([line.text for line in sections.get("names", [])]),
        faces=triangulate(polygons),
        edges=np.array([wire[-2:] for wire in wires], np.intp).reshape(-1, 2),  # some files number their wires
        labels=_labels(sections, count),
    )
    if sections.get("groups"):
        groups = _groups(sections["groups"], count)
        specimens.labels[_name_for(groups, path, specimens.labels, settings)] = groups
    mark_missing(path, specimens, settings, findings)
    return specimens


def _sections(lines: list[Line]) -> dict[str, list[Line]]:
    sections: dict[str, list[Line]] = {}
    current: list[Line] = []
    for line in lines:
        if title := re.fullmatch(r"\[\s*(\w+)\s*\]\s*(.*)", line.text):
            current = sections.setdefault(title[1].lower(), [])
            current += [line._replace(text=title[2])] if title[2] else []
        else:
            current.append(line)
    return sections


def _corners(line: Line, landmarks: int) -> list[int]:
    corners = [line.whole(word) - 1 for word in line.words()]
    if len(corners) < 2 or min(corners) < 0 or max(corners) >= landmarks:
        raise line.error(f"expected two or more landmark numbers from 1 to {landmarks}")
    return corners


def _groups(lines: list[Line], count: int) -> list[str]:
    """Each group's name is followed by how many of the next specimens belong to it."""
    sizes = [pair for line in lines for pair in re.findall(r"(\S.*?)\s+([0-9]{1,9})(?!\S)", line.text)]
    if (total := sum(int(size) for _, size in sizes)) != count:
        raise lines[0].error(f"[groups] counts {total:,} specimens instead of {count:,}")
    return [name for name, size in sizes for _ in range(int(size))]


def _name_for(groups: list[str], path: Path, labels: dict[str, list[str]], settings: DataSettings) -> str:
    """[groups] are a mere covariate if another column gives the group, or if they vary within subjects."""
    roles = find_roles(path, list(labels), settings)
    subjects = list(labels.values())[roles["subject"]] if "subject" in roles else range(len(groups))
    if "group" in roles or len(set(zip(subjects, groups, strict=True))) > len(set(subjects)):
        return "groups"
    if settings.subjects:
        table = Path(settings.subjects)
        if "group" in find_roles(table, open_table(table, settings, Findings(), expected_names(settings))[0], settings):
            return "groups"
    return "group"


def _labels(sections: dict[str, list[Line]], count: int) -> dict[str, list[str]]:
    names = [word for line in sections.get("labels", []) for word in line.text.split()]
    lines = sections.get("labelvalues", [])
    if not names or not lines:
        return {}
    whole_lines = len(names) == 1 and len(lines) == count  # then a value may have spaces
    values = [word for line in lines for word in ([line.text] if whole_lines else line.text.split())]
    if len(values) != count * len(names):
        raise lines[0].error(f"[labelvalues] has {len(values):,} values instead of {count * len(names):,}")
    return {name: values[place :: len(names)] for place, name in enumerate(names)}
