"""Collect the rows of a table with a row a landmark into observations."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from shapetrend.arrays import Array, Indices
from shapetrend.data.checks.findings import Findings
from shapetrend.data.checks.limits import check_study_size
from shapetrend.data.formats.ordering import scatter
from shapetrend.data.formats.specimens import Specimens
from shapetrend.data.tables.cells import plain
from shapetrend.data.tables.columns import Column, parse_numbers
from shapetrend.data.tables.headers import no_column
from shapetrend.data.tables.labels import Labels, combined
from shapetrend.errors import InputError
from shapetrend.settings.data import DataSettings
from shapetrend.words import natural_key, quoted_list

_ALIKE = 0.35  # a shape distance that specimens of one kind seldom reach, and points in a random order exceed
_PART = re.compile(r"(?i)curve|outline|contour|part|segment|region|type")  # of one specimen, however alike


def gather_in_order(path: Path, values: Array, labels: Labels, settings: DataSettings, findings: Findings) -> Specimens:
    """Where no column names the landmarks, each specimen's rows are its points."""
    labels.owners = visits_of(labels)
    specimen = labels.roles.get("specimen")
    # A column id may name the individual, and a visit may have replicates.
    may_hold_several = plain(specimen.name) in ("id", "name") if specimen else "subject" in labels.roles
    if may_hold_several and not settings.columns.specimen and (column := _repeats_shape(values, labels)):
        labels.owners = combined(labels.owners, column.cells)
        findings.warnings.append(
            f"{path.name}: column '{column.name}' cuts the rows into like shapes, and was taken to tell specimens "
            "apart. A column 'landmark' or 'specimen' settles it."
        )
    elif "subject" in labels.roles and not specimen:
        findings.warnings.append(
            f"{path.name} has no column 'landmark', so the rows of a visit were read as its points, in their order. "
            "If a column names them, set 'data.columns.landmark'."
        )
    ends = np.cumsum(np.bincount(labels.owners))[:-1]
    return Specimens(np.split(values[np.argsort(labels.owners, kind="stable")], ends))


def visits_of(labels: Labels) -> Indices:
    """Number the rows by their subject, time and specimen."""
    keys = {role: column.cells for role, column in labels.roles.items() if role != "group"}
    if "time" in keys:
        numbers = parse_numbers(keys["time"], labels.decimal or ".")[0]  # 7 and 7.0 are one time
        keys["time"] = np.where(np.isnan(numbers), keys["time"], numbers)
    return combined(np.zeros_like(labels.owners), *keys.values())


def _repeats_shape(values: Array, labels: Labels) -> Column | None:
    """A column that cuts the visits into equal parts, all of much the same shape."""
    for column in labels.covariates:
        parts = combined(labels.owners, column.cells)
        sizes = np.bincount(parts)
        if len(sizes) > labels.owners.max() + 1 and sizes.min() == sizes.max() >= 3 and not _PART.search(column.name):
            shapes = values[np.argsort(parts, kind="stable")].reshape(len(sizes), sizes[0], -1)
            if scatter(shapes)[0] < _ALIKE:
                return column
    return None


def gather_by_name(
    path: Path, values: Array, landmark: Column, labels: Labels, settings: DataSettings, findings: Findings
) -> Specimens:
    """Collect the rows of a long table into observations, and note in `labels` which row went where."""
    if faults := landmark.faults(landmark.cells == "", "Name the landmark, or list the row in 'data.exclude.rows'."):
        raise InputError(*findings.problems, *faults)
    codes, spellings = pd.factorize(landmark.cells)
    merged, names = pd.factorize(np.array([re.sub(r"^(\d+)[.,]0+$", r"\1", name) for name in spellings], object))
    codes = merged[codes]
    needed = {"subject"} if settings.size_as == "time" else {"subject", "time"}
    if "specimen" not in labels.roles and not needed <= labels.roles.keys():
        _require_one_specimen(path, codes, labels, settings)
    owners = labels.owners = _owners(landmark, codes, labels, findings)
    count = int(owners.max()) + 1
    check_study_size(path, count, len(names), values.shape[1])
    if count * len(names) > 10 * len(codes):
        raise InputError(
            f"{path}: the visits share few of the {len(names):,} landmarks in column '{landmark.name}', such as "
            f"{quoted_list(names, 3)}. Give a landmark the same name in every visit, and a visit one time."
        )
    if count > 2 and settings.missing != "drop_landmark" and not settings.resample and not settings.exclude.landmarks:
        lone = np.bincount(codes)[codes] == 1
        findings.problems += landmark.faults(lone, "No other visit has this landmark. Correct its name.")
    order = _landmark_order(names, codes, owners)
    points = np.full((count, len(names), values.shape[1]), np.nan)
    points[owners, np.argsort(order)[codes]] = values
    return Specimens(points, landmarks=names[order].tolist())


def _require_one_specimen(path: Path, codes: Indices, labels: Labels, settings: DataSettings) -> None:
    """Without the columns that tell visits apart, rows make sense only if no landmark recurs."""
    keys = [column.cells for column in labels.roles.values()]
    if pd.MultiIndex.from_arrays([codes, *keys]).has_duplicates:
        absent = [role for role in ("subject", "time") if role not in labels.roles]
        raise InputError(*(no_column(path, role, labels.header(), settings) for role in absent))


def _owners(landmark: Column, codes: Indices, labels: Labels, findings: Findings) -> Indices:
    """Number the observations. Replicates are told apart by a column if one does so, or else by their order."""
    visits = visits_of(labels)
    repeat = pd.Series(codes).groupby([visits, codes]).cumcount().to_numpy()
    if not repeat.any():
        return visits
    by_order = combined(visits, repeat)
    for column in labels.covariates:
        by_column = combined(visits, column.cells)
        if by_column.max() == by_order.max() and combined(by_column, codes).max() == len(codes) - 1:
            return by_column
    sizes = np.bincount(by_order)[by_order]
    partial = (repeat > 0) & (sizes < pd.Series(sizes).groupby(visits).transform("max").to_numpy())
    remedy = "Its visit has this landmark already. Use 'data.exclude.rows', or name replicates in a column 'specimen'."
    if faults := landmark.faults(partial, remedy):
        raise InputError(*findings.problems, *faults)
    if np.count_nonzero(np.diff(by_order)) > by_order.max():
        findings.warnings.append(
            "The rows of replicates are mixed, and were paired in their order. A column 'specimen' settles it."
        )
    return by_order


def _landmark_order(names: np.ndarray, codes: Indices, owners: Indices) -> list[int]:
    """Names keep the order that all visits agree on. Numbers, and names in shuffled rows, are sorted."""
    natural = sorted(range(len(names)), key=lambda place: natural_key(names[place]))
    if all(name.isdigit() for name in names):
        return natural
    fullest = codes[owners == np.bincount(owners).argmax()]
    if len(fullest) < len(names):
        return natural
    by_visit = np.argsort(owners, kind="stable")
    steps = np.diff(np.argsort(fullest)[codes[by_visit]])
    return fullest.tolist() if np.all((steps > 0) | (np.diff(owners[by_visit]) > 0)) else natural
