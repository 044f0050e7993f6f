"""StereoMorph's shape files: matrices between tags that are almost XML. Each holds one specimen."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from shapetrend.arrays import Array
from shapetrend.data.checks.findings import Findings
from shapetrend.data.formats.lines import Line, read_points, split_lines
from shapetrend.data.formats.specimens import Specimens, mark_missing
from shapetrend.data.formats.text import read_text
from shapetrend.data.formats.traces import append_curves
from shapetrend.data.units import PIXELS, unit_named
from shapetrend.errors import InputError
from shapetrend.settings.data import DataSettings

_KINDS = ("", ".scaled", ".pixel")  # in 3D, scaled, and as digitised


@dataclass
class _Matrix:
    tag: Line
    lines: list[Line] = field(default_factory=list)

    def stated(self, attribute: str) -> str:
        match = re.search(rf"\s{attribute}=(\w+)", self.tag.text)
        return match[1].lower() if match else ""

    def read(self, usually_named: bool) -> tuple[list[str], Array]:
        """The rows' names, if they have any, and the points."""
        if self.stated("type") == "array":
            raise self.tag.error("these points are of several camera views, and need reconstructStereoSets first")
        rows = self.lines[1:] if self.stated("colnames") == "true" else self.lines
        if self.stated("nrow") not in ("", str(len(rows))):
            raise self.tag.error(f"{self.stated('nrow')} points are announced, but {len(rows)} follow")
        if not {"true": True, "false": False}.get(self.stated("rownames"), usually_named):
            return [], read_points(rows)
        parts = [row.text.split("\t", 1) if "\t" in row.text else [*row.text.split(maxsplit=1), ""] for row in rows]
        points = read_points([row._replace(text=part[1]) for row, part in zip(rows, parts, strict=True)])
        return [part[0].strip() for part in parts], points


def read_stereomorph(path: Path, settings: DataSettings, findings: Findings) -> Specimens:
    """The first kind of points that has any values. Pixels come first if the study is in pixels."""
    text = read_text(path, settings, findings, markup=True)
    matrices = _matrices(path, text)
    kinds = [kind for kind in _KINDS if any({f"landmarks{kind}", f"curves{kind}"} & set(tags) for tags in matrices)]
    if settings.units == PIXELS and ".pixel" in kinds and "" not in kinds:
        kinds = [".pixel"]
    for kind in kinds or [""]:
        fixed = [matrix.read(True) for tags, matrix in matrices.items() if tags[-1] == f"landmarks{kind}"]
        labels, points = fixed[0] if fixed else ([], np.empty((0, 2)))
        curves = [matrices[tags].read(False)[1] for tags in sorted(matrices) if tags[:-1] == (f"curves{kind}",)]
        if any(np.isfinite(one).any() for one in (points, *curves)):
            break
    stated = re.search(r"<scaling\.units[^>]*>([^<]*)<", text)
    unit = PIXELS if kind == ".pixel" else unit_named(stated[1] if stated else "")
    specimens = Specimens([points], landmarks=labels, unit=unit)
    mark_missing(path, specimens, settings, findings)
    append_curves(path, specimens, [[(curve, False) for curve in curves]], settings, findings)
    return specimens


def _matrices(path: Path, text: str) -> dict[tuple[str, ...], _Matrix]:
    """Those that have lines, by their parent's name and their own."""
    matrices: dict[tuple[str, ...], _Matrix] = {}
    opened: list[tuple[str, Line]] = []
    for line in split_lines(path, text):
        if line.text.startswith("</"):
            del opened[-1:]
        elif line.text.startswith("<"):
            if "</" not in line.text:
                opened.append((re.split(r"\s+\w[\w.]*=|\s*>", line.text[1:])[0], line))
        elif opened:
            tags = tuple(name for name, _ in opened[-2:])
            matrices.setdefault(tags, _Matrix(opened[-1][1])).lines.append(line)
    if opened:
        raise InputError(f"{path} is cut short: <{opened[-1][0][:40]}> does not end. Export it again.")
    return matrices
