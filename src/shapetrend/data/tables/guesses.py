"""Tell from their cells which columns name the specimens and the landmarks, where the headers leave it open."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from shapetrend.arrays import Indices
from shapetrend.data.checks.findings import Findings
from shapetrend.data.formats.lines import is_number
from shapetrend.data.formats.specimens import distinct
from shapetrend.data.tables.cells import plain
from shapetrend.data.tables.columns import Column
from shapetrend.data.tables.imagej import FRAMES, IMAGE, split_label
from shapetrend.data.tables.labels import combined
from shapetrend.settings.data import DataSettings

_SPECIMENS = ("image", "imagename", "imageid", "photo", "file", "filename", "sample", "sampleid", "samplename")
_EITHER = ("label", "name", "id")
_LANDMARKS = (
    *("landmarkname", "landmarklabel", "landmarks", "label", "name", "pointname", "marker", "keypoint", "bodypart"),
    *("node", "point", "pointid", "number", "no", "nr", "index", "id"),
)


def guess_roles(
    path: Path, columns: list[Column], roles: dict[str, int], settings: DataSettings, listed: bool, findings: Findings
) -> None:
    """Add to the `roles` of a table with a row a point. A `listed` file is expected to hold one specimen."""
    selections = None
    for at, column in enumerate(columns):
        if plain(column.name) == "label" and roles.get("landmark") != at:
            columns[at], selections = split_label(column, columns, findings) or (column, None)
    free = {
        plain(one.name): place
        for place, one in enumerate(columns)
        if place not in roles.values() or place == roles.get("file")
    }
    told_apart = "specimen" in roles or {"subject", "time"} <= roles.keys() or settings.columns.specimen == ""
    if not told_apart and (place := _specimen(columns, free, roles, listed)) is not None:
        roles["specimen"] = free.pop(plain(columns[place].name))
        if plain(columns[place].name) not in _SPECIMENS and not IMAGE.fullmatch(columns[place].cells[0]):
            findings.warnings.append(
                f"{path.name}: column '{columns[place].name}' was taken to tell the specimens apart. "
                "'data.columns.specimen' settles it."
            )
    if settings.columns.landmark:
        return
    keys = (columns[roles[role]].cells for role in ("specimen", "subject", "time") if role in roles)
    visits = combined(np.zeros(len(columns[0].cells), np.intp), *keys)
    if "landmark" not in roles:
        place = _landmark(columns, free, visits)
        if place is None and "specimen" not in roles:
            place = _landmark_numbers(columns, free, visits)
        if selections and (place is None or _counts(columns[place], visits)):
            roles["label"] = len(columns)
            columns.append(selections)
        elif place is not None:
            roles["label"] = place
    elif (named := {name: free[name] for name in _LANDMARKS[:6] if name in free}) and _counts(
        numbers := columns[roles["landmark"]], visits
    ):
        # Numbers that only count the rows yield to names, unless the table shows that the two agree.
        place = _landmark(columns, named, visits)
        if place is not None and distinct(list(columns[place].cells[visits == 0])):
            pairs = combined(pd.factorize(numbers.cells)[0], columns[place].cells)
            if listed or pairs.max() >= len(pd.unique(numbers.cells)):
                roles["landmark"] = place


def _specimen(columns: list[Column], free: dict[str, int], roles: dict[str, int], listed: bool) -> int | None:
    named = [roles["landmark"]] if "landmark" in roles else [free[name] for name in ("label", "name") if name in free]
    if any(pd.Index(columns[place].cells).is_unique for place in named):
        return None
    for name in (name for name in (*_SPECIMENS, *_EITHER, *FRAMES) if name in free):
        cells = columns[free[name]].cells
        codes = pd.factorize(cells)[0]
        sizes = np.bincount(codes)
        evident = name in _SPECIMENS or IMAGE.fullmatch(cells[0])
        in_equal_runs = np.all(np.diff(codes) >= 0) and sizes.min() == sizes.max() and not listed
        if len(sizes) > 1 and np.median(sizes) >= 3 and (evident or in_equal_runs or "landmark" in roles):
            return free[name]
    return None


def _landmark(columns: list[Column], free: dict[str, int], visits: Indices) -> int | None:
    """A column that tells a visit's points apart, by names that recur in the other visits."""
    points = np.median(np.bincount(visits))
    usual = [free[name] for name in _LANDMARKS if name in free]
    worded = [place for place in free.values() if not any(map(is_number, columns[place].cells[:50]))]
    # Numbers that only count each visit's rows yield to words.
    counters = [place for place in usual if _counts(columns[place], visits)]
    if points >= 3:
        for place in (*(one for one in usual if one not in counters), *worded, *counters):
            names = len(pd.unique(columns[place].cells))
            if place in usual:
                if points / 2 < names <= 2 * points and (not visits.any() or names < len(visits)):
                    return place
            elif names < 2 * points and combined(visits, columns[place].cells).max() == len(visits) - 1:
                return place
    return None


def _landmark_numbers(columns: list[Column], free: dict[str, int], visits: Indices) -> int | None:
    """A column under any header in which every visit has about the same numbers, each once."""
    points = np.median(np.bincount(visits))
    if points < 3 or not visits.any():
        return None
    for place in free.values():
        cells = columns[place].cells
        if len(pd.unique(cells)) < 1.5 * points and combined(visits, cells).max() == len(visits) - 1:
            return place
    return None


def _counts(column: Column, visits: Indices) -> bool:
    if not (first := re.fullmatch(r"([01])([.,]0+)?", column.cells[0])):
        return False
    ranks = pd.Series(visits).groupby(visits).cumcount() + int(first[1])
    return np.array_equal(column.cells, ranks.astype(str) + (first[2] or ""))
