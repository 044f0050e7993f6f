"""What every reader returns: named configurations of points, as the file has them."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from shapetrend.arrays import Array, Indices
from shapetrend.data.checks.findings import Findings
from shapetrend.data.units import conversion
from shapetrend.errors import InputError
from shapetrend.settings.data import DataSettings


class Trace(NamedTuple):
    """A curve of so many points."""

    points: int
    closed: bool


@dataclass
class Specimens:
    """Each of `points` is (landmark, axis), with NaN for a missing point. Their shapes may still differ.

    namings: each way in which the file gives all specimens different names, the best first.
    labels: the file's own columns of text, with a cell a specimen.
    landmarks: their labels as written, which may repeat or be empty.
    curves: those that the last points lie on, one after another, but for so many points `after_curves`.
    unit, frame: such as mm and LPS, or empty where the file does not say.
    scaled: whether a scale of no stated unit was applied, in a format that may have one.
    """

    points: list[Array] | Array
    namings: list[list[str]] = field(default_factory=list)
    landmarks: list[str] | None = None
    faces: Indices = field(default_factory=lambda: np.empty((0, 3), np.intp))
    edges: Indices = field(default_factory=lambda: np.empty((0, 2), np.intp))
    labels: dict[str, list[str]] = field(default_factory=dict)
    curves: tuple[Trace, ...] = ()
    after_curves: int = 0
    unit: str = ""
    frame: str = ""
    scaled: bool | None = None

    @property
    def names(self) -> list[str]:
        return self.namings[0] if self.namings else numbered(len(self.points))

    @property
    def shape(self) -> tuple[int, ...]:
        """The landmarks and axes of most specimens."""
        return Counter(points.shape for points in self.points).most_common(1)[0][0]

    def convert(self, place: object, unit: str = "", frame: str = "") -> None:
        """Bring the points into a unit and a frame, where both theirs and the wanted one are known."""
        factor = conversion(self.unit, unit)
        if np.isnan(factor):
            raise InputError(
                f"{place} is in {self.unit}, and the study in {unit}. Give all coordinates one scale. "
                "For StereoMorph files, 'data.units: px' takes the pixels of all."
            )
        turned = {self.frame, frame} == {"RAS", "LPS"}
        self.unit, self.frame = unit or self.unit, self.frame and (frame or self.frame)
        if factor != 1 or turned:
            factors = np.array([-factor, -factor, factor] if turned else [factor] * 3)
            with np.errstate(over="ignore"):
                points = [one * factors[: one.shape[1]] + 0.0 for one in self.points]  # no negative zeros
            self.points = np.array(points) if isinstance(self.points, np.ndarray) else points


def numbered(count: int) -> list[str]:
    return [str(number) for number in range(1, count + 1)]


def distinct(*namings: list[str]) -> list[list[str]]:
    """Those lists in which every specimen has a name of its own."""
    return [names for names in namings if names and all(names) and len(set(names)) == len(names)]


def check_shape(place: object, points: Array, shape: tuple[int, ...]) -> None:
    if points.shape != shape:
        axis = int(len(points) == shape[0])
        raise InputError(
            f"{place} has {points.shape[axis]:,} {('points', 'coordinates a point')[axis]} where the others have "
            f"{shape[axis]:,}. Every observation needs the same points in the same order. Correct it, or list it in "
            "'data.exclude.specimens'."
        )


def mark_missing(path: Path, specimens: Specimens, settings: DataSettings, findings: Findings) -> None:
    """Turn the points that hold a code for "missing" into NaN."""
    codes = settings.missing_codes
    stacks = [specimens.points] if isinstance(specimens.points, np.ndarray) else specimens.points
    if codes is None:
        codes = (9999, -9999)
        coded = sum(np.all(points == -1, axis=-1).sum() * points.shape[-1] for points in stacks)
        if coded and coded == sum(np.sum((points < 0) & (points != -9999)) for points in stacks):
            codes += (-1,)
        elif coded and len(specimens.points) > 1:
            findings.warnings.append(
                f"{path.name} has points at -1, -1 among other negative coordinates, so they count as real. "
                "If they are missing, set 'data.missing_codes: [-1]'."
            )
        if isinstance(specimens.points, np.ndarray) and len(specimens.points) > 2:
            share = np.all(specimens.points == 0, axis=-1).mean(axis=0)
            if np.any((share > 0) & (share < 0.5)) and np.any(specimens.points[np.isfinite(specimens.points)] % 1):
                findings.warnings.append(
                    f"{path.name} has a landmark at exactly 0, 0 in only some visits, which counts as real. "
                    "If it is missing there, set 'data.missing_codes: [0]'."
                )
    for points in stacks:
        for code in codes:
            points[np.all(points == code, axis=-1)] = np.nan
