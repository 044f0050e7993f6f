"""Coordinates in a table: a row a landmark (long), a row an observation (wide), or a row a point on the sphere."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from shapetrend.arrays import Array, Flags
from shapetrend.data.checks.findings import Findings
from shapetrend.data.formats.lines import NO_VALUE
from shapetrend.data.formats.ordering import in_stated_order, unflatten
from shapetrend.data.formats.specimens import Specimens, mark_missing
from shapetrend.data.tables.cells import plain
from shapetrend.data.tables.columns import Column, decimal_mark, parse_numbers
from shapetrend.data.tables.guesses import guess_roles
from shapetrend.data.tables.header_rows import LIKELIHOODS
from shapetrend.data.tables.headers import FRAMES, find_roles, no_column
from shapetrend.data.tables.labels import Labels
from shapetrend.data.tables.long import gather_by_name, gather_in_order, visits_of
from shapetrend.data.tables.wide import WideColumns, find_wide
from shapetrend.data.units import conversion, split_unit, unit_named
from shapetrend.errors import InputError
from shapetrend.settings.data import DataSettings
from shapetrend.words import quoted_list

_DOUBTFUL = 0.5  # a likelihood below this earns a warning, if no setting speaks of them
_PLACED = {"1", "1.0", "true", "yes", "defined"}
_UNPLACED = {"0", "0.0", "false", "no", "undefined", "missing", "preview", ""}
_ABSENCE = ("missing", "ismissing", "absent")


def read_layout(
    path: Path,
    columns: list[Column],
    settings: DataSettings,
    space: str | None,
    findings: Findings,
    listed: bool = False,
) -> tuple[Specimens, Labels, Flags]:
    """The specimens, their labels, and which of them have a faulty cell that `findings` now names.

    With no `space`, a table of bare coordinates is one specimen, as is expected of one that a manifest has `listed`.
    """
    header, given = [column.name for column in columns], settings.columns.named()
    roles = find_roles(path, header, settings)
    by_point = "landmark" in roles or space == "sphere" or any("*" not in given.get(axis, "*") for axis in "xy")
    if not (by_point and {"x", "y"} <= roles.keys()) and (wide := find_wide(path, header, given)):
        return _read_wide(path, columns, roles, wide, settings, findings)
    if not (axes := _axes(path, header, roles, settings, space)):
        if columns and find_wide(path, list(columns[0].cells), {}):
            raise InputError(
                f"{path} has a row a coordinate and a column a specimen, as Viewbox writes them. Transpose it."
            )
        raise InputError(
            f"{path} has no coordinates among its columns {quoted_list(header, 12)}. It needs x, y[, z] with landmark; "
            "x1, y1, x2, ...; lat, lon; or file. Name yours in 'data.columns'."
        )
    if space == "sphere" or axes[0] == "lat":
        coordinates = [columns[roles[axis]] for axis in axes]
        labels = Labels.sort_out(columns, roles, [roles[axis] for axis in axes])
        values, faulty = _numbers(coordinates, labels, settings, findings)
        values = _from_degrees(values, coordinates, findings) if axes[0] == "lat" else values
        return Specimens(values[:, None]), labels, faulty
    guess_roles(path, columns, roles, settings, listed, findings)
    return _read_long(path, columns, roles, axes, settings, space, findings)


def _read_wide(
    path: Path,
    columns: list[Column],
    roles: dict[str, int],
    wide: WideColumns,
    settings: DataSettings,
    findings: Findings,
) -> tuple[Specimens, Labels, Flags]:
    wide = wide if "*" in (settings.columns.x or "") else _without_impostors(wide, columns)
    if wide.passed_over:
        findings.warnings.append(
            f"{path.name}: {quoted_list(wide.passed_over)} does not look like a landmark, and was read as covariates. "
            "Patterns in 'data.columns', such as x: '*_x', pick the coordinates."
        )
    labels = Labels.sort_out(columns, roles, [*wide.places, *wide.likelihoods])
    coordinates = [columns[place] for place in wide.places]
    values, faulty = _numbers(coordinates, labels, settings, findings)
    points = values.reshape(len(values), len(wide.landmarks), -1) if wide.landmarks else values[:, None]
    if wide.landmarks:  # before a unit changes the codes
        mark_missing(path, Specimens(points), settings, findings)
    unit = _in_one_unit(path, values, coordinates, labels)
    if wide.landmarks:
        points = in_stated_order(path, values[:, np.argsort(wide.places)], points, settings, findings)
        points[_unlikely(path, [columns[place] for place in wide.likelihoods], labels, settings, findings)] = np.nan
    else:
        points = unflatten(path, values, settings.dimensions, settings, findings)
    specimens = Specimens(points, landmarks=wide.landmarks, unit=unit)
    mark_missing(path, specimens, settings, findings)
    specimens.frame = _in_one_frame(points, labels)
    return specimens, labels, faulty


def _without_impostors(wide: WideColumns, columns: list[Column]) -> WideColumns:
    """Named pairs that are equal, as age_x and age_y after a merge, or never change and lie apart, as a calibration."""
    if not wide.landmarks or wide.likelihoods or len(columns[0].cells) < 2:
        return wide
    places = dict(zip(wide.landmarks, np.reshape(wide.places, (len(wide.landmarks), -1)).tolist(), strict=True))

    first_row = np.array([columns[place].cells[0].replace(",", ".") for place in wide.places], object)
    first_points = dict(zip(places, parse_numbers(first_row, ".")[0].reshape(len(places), -1), strict=True))
    ranked = np.sort(list(first_points.values()), axis=0)
    is_complete = np.isfinite(ranked).all()

    def is_impostor(name: str) -> bool:
        cells = np.array([columns[place].cells for place in places[name]])
        # A baseline that was registered to 0, 0 and 1, 0 is real.
        if all(cell.lower() in NO_VALUE or re.fullmatch(r"-?([01]|0?[.,]5)[.,]?0*", cell) for cell in cells.flat):
            return False
        if not np.all(cells == cells[:, :1]) or np.all(cells == cells[0]):
            return bool(np.all(cells == cells[0]))
        point = first_points[name]
        return bool(is_complete and np.all((point < ranked[1]) | (point > ranked[-2])))

    others = [name for name in places if not name[-1].isdigit() and is_impostor(name)]
    left_out = set(others)
    kept = [name for name in places if name not in left_out]
    if len(kept) < max(3, 2 * len(others)):
        return wide
    return WideColumns([place for name in kept for place in places[name]], kept, [], wide.passed_over + others)


def _read_long(
    path: Path,
    columns: list[Column],
    roles: dict[str, int],
    axes: list[str],
    settings: DataSettings,
    space: str | None,
    findings: Findings,
) -> tuple[Specimens, Labels, Flags]:
    coordinates, naming = [columns[roles[axis]] for axis in axes], roles.get("landmark", roles.get("label"))
    flags = [place for place, one in enumerate(columns) if _is_flag(one)]
    rated = [
        place
        for place, one in enumerate(columns)
        if plain(one.name) in LIKELIHOODS[: 3 if settings.min_likelihood else 1]
    ][:1]
    used = [*(roles[axis] for axis in axes), *flags, *rated, *([] if naming is None else [naming])]
    labels = Labels.sort_out(columns, roles, used)
    values, faulty = _numbers(coordinates, labels, settings, findings)
    for flag in (columns[place] for place in flags):
        cells = pd.Index(flag.cells).str.lower()
        findings.problems += flag.faults(~cells.isin(_PLACED | _UNPLACED), "Write 1, or 0 if the point is missing.")
        values[cells.isin(_PLACED if plain(flag.name) in _ABSENCE else _UNPLACED)] = np.nan
    values[_unlikely(path, [columns[place] for place in rated], labels, settings, findings)[0]] = np.nan
    mark_missing(path, Specimens(values[None]), settings, findings)  # before a unit changes the codes
    unit = _in_one_unit(path, values, coordinates, labels)
    letters = "".join(split_unit(column.name)[0] for column in coordinates).lower()
    frame = FRAMES.get(letters) or _in_one_frame(values, labels)

    if "landmark" in roles or (naming is not None and (labels.roles or space)):
        specimens = gather_by_name(
            path, values, columns[roles.get("landmark", naming or 0)], labels, settings, findings
        )
    elif _has_rows_of_points(labels, settings):
        specimens = gather_in_order(path, values, labels, settings, findings)
    elif space is None and "time" in roles:
        specimens = Specimens(values[:, None])
    elif space is None and labels.roles.keys() <= {"group"}:
        specimens = gather_in_order(path, values, labels, settings, findings)
        specimens.landmarks = None if naming is None else columns[naming].cells.tolist()
    else:
        header = [column.name for column in columns]
        raise InputError(no_column(path, "landmark", header, settings) + " Or set 'space: sphere'.")
    mark_missing(path, specimens, settings, findings)
    specimens.unit, specimens.frame = unit, frame
    if frame and not settings.columns.x:
        specimens.convert(path, frame="LPS")
    return specimens, labels, np.bincount(labels.owners, faulty) > 0


def _has_rows_of_points(labels: Labels, settings: DataSettings) -> bool:
    """Whether specimens or visits have several rows each. A point on the sphere has one, or a few replicates."""
    if "specimen" in labels.roles:
        return not pd.Index(labels.roles["specimen"].cells).is_unique
    timed = "time" in labels.roles or settings.columns.time == "" or settings.size_as == "time"
    return "subject" in labels.roles and timed and bool(np.median(np.bincount(visits_of(labels))) >= 3)


def _is_flag(column: Column) -> bool:
    """Whether it says which points were placed. Under an ordinary word, only its cells can tell."""
    if (name := plain(column.name)) in ("placed", *_ABSENCE):
        words = {cell.lower() for cell in pd.unique(column.cells)}
        return words <= _PLACED | _UNPLACED and not words.isdisjoint(_PLACED if name == "placed" else _UNPLACED)
    return name in ("defined", "positionstatus")


def _axes(path: Path, header: list[str], roles: dict[str, int], settings: DataSettings, space: str | None) -> list[str]:
    """The roles that hold the coordinates, if a row is one point."""
    given = settings.columns.named()
    absent = [role for role in ("landmark", "file", *"xyz", "lat", "lon") if given.get(role) and role not in roles]
    if absent:
        raise InputError(*(no_column(path, role, header, settings) for role in absent))
    cartesian = [axis for axis in "xyz" if axis in roles] if {"x", "y"} <= roles.keys() else []
    if not {"lat", "lon"} <= roles.keys() or (len(cartesian) == 3 and not given.get("lat")):
        return cartesian
    if space == "sphere":
        return ["lat", "lon"]
    if cartesian:  # then lat and lon say where the specimen was found
        return cartesian
    if space:
        raise InputError(f"{path} holds latitudes and longitudes, not shapes. Set 'space: sphere'.")
    return ["lat", "lon"]


def _numbers(columns: list[Column], labels: Labels, settings: DataSettings, findings: Findings) -> tuple[Array, Flags]:
    time = [labels.roles["time"]] if "time" in labels.roles and not settings.date_format else []
    labels.decimal = decimal_mark(columns + time, settings.decimal)
    parsed = [parse_numbers(column.cells, labels.decimal) for column in columns]
    remedy = f"Write a number such as -1{labels.decimal}5, or leave the cell empty if the point is missing."
    faults = [fault for column, (_, bad) in zip(columns, parsed, strict=True) for fault in column.faults(bad, remedy)]
    findings.problems += faults[:5]  # a row of totals is wrong in every column
    return np.column_stack([values for values, _ in parsed]), np.any([bad for _, bad in parsed], axis=0)


def _from_degrees(degrees: Array, columns: list[Column], findings: Findings) -> Array:
    for column, values, limit in zip(columns, degrees.T, (90, 360), strict=True):
        findings.problems += column.faults(np.abs(values) > limit, f"Write degrees from -{limit} to {limit}.")
    lat, lon = np.radians(degrees.T)
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _in_one_unit(path: Path, values: Array, coordinates: list[Column], labels: Labels) -> str:
    """Bring `values` to the first unit that the headers or a column `units` state."""
    units = [split_unit(column.name)[1] for column in coordinates]
    stated: list[tuple[tuple, str]] = [(np.s_[:, place], unit) for place, unit in enumerate(units) if unit]
    for column in labels.covariates:
        if plain(column.name) in ("unit", "units") and not stated and all(map(unit_named, pd.unique(column.cells))):
            stated = [(np.s_[column.cells == cell, :], unit_named(cell)) for cell in pd.unique(column.cells)]
    for part, unit in stated:
        if np.isnan(factor := conversion(unit, stated[0][1])):
            raise InputError(f"{path} has coordinates in {stated[0][1]} and in {unit}. Give them all one scale.")
        values[part] *= factor
    return stated[0][1] if stated else ""


def _in_one_frame(points: Array, labels: Labels) -> str:
    """Bring the rows of `points` to the first frame that a column `frame` states."""
    for column in labels.covariates:
        if plain(column.name) in ("frame", "coordinatesystem", "space"):
            frames = pd.Index(column.cells).str.lower()
            if frames.isin(FRAMES).all():
                if points.shape[-1] == 3:
                    points[frames != frames[0], ..., :2] *= -1
                return FRAMES[frames[0]]
    return ""


def _unlikely(
    path: Path, rated: list[Column], labels: Labels, settings: DataSettings, findings: Findings
) -> tuple[np.ndarray, ...]:
    """The rows and landmarks whose likelihood makes them missing."""
    likelihoods = np.array([parse_numbers(column.cells, labels.decimal or ".")[0] for column in rated], ndmin=2).T
    if settings.min_likelihood is not None and not rated:
        findings.warnings.append(f"{path.name} has no likelihoods, so 'data.min_likelihood' has no effect.")
    elif settings.min_likelihood is None and (count := np.count_nonzero(likelihoods < _DOUBTFUL)):
        findings.warnings.append(
            f"{path.name} has a likelihood below {_DOUBTFUL} for {count:,} of {likelihoods.size:,} points, which are "
            "used. 'data.min_likelihood' makes such points missing."
        )
    return np.nonzero(likelihoods < (settings.min_likelihood or -np.inf))
