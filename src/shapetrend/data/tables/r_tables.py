"""One table of text from an R file: a data frame, or an array or matrix with the labels that lie beside it."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from shapetrend.data.checks.findings import Findings
from shapetrend.data.checks.limits import check_study_size
from shapetrend.data.formats.specimens import distinct, numbered
from shapetrend.data.tables.header_rows import Row
from shapetrend.data.tables.r_objects import Frame, read_objects, texts
from shapetrend.errors import InputError
from shapetrend.words import quoted_list

Columns = dict[str, list[str]]


class _Candidate(NamedTuple):
    name: str  # as R would reach it: fish$coords
    value: Any
    siblings: dict[str, Any]


def read_r_table(path: Path, wanted: str | int | None, findings: Findings) -> tuple[list[str], Iterator[Row]]:
    """The header and the rows, which are numbered as R numbers the rows or the specimens."""
    objects = read_objects(path, findings)
    name, value, siblings = _choose(path, list(_candidates(objects, "")), wanted)
    if isinstance(value, Frame):
        return _rows(_with_names(_columns(value), value.row_names) if value.row_names else _columns(value))
    if value.ndim == 2 and value.shape[1] < 6:
        axes = _titles(value) or list("xyz" if value.shape[1] < 4 else numbered(value.shape[1]))
        names = _names(value, 0)
        return _rows(({"landmark": names} if names else {}) | dict(zip(axes, _by_column(value), strict=False)))
    if value.ndim > 2 and value.shape[1] not in (2, 3):
        raise InputError(
            f"{path}: '{name}' is {' x '.join(map(str, value.shape))}, but must be landmarks x 2 or 3 axes x "
            "specimens. Reorder it with aperm."
        )
    along = value.ndim - 1 if value.ndim > 2 else 0
    count, names = value.shape[along], _names(value, along)
    labels, by_order = _labels(path, siblings, count, names)
    if by_order and siblings is objects:  # the parts of one list belong together, but those of a workspace need not
        findings.warnings.append(
            f"{path.name}: {quoted_list(by_order)} was matched to the specimens of '{name}' by order."
        )
    if value.ndim == 4:
        findings.warnings.append(
            f"{path.name}: '{name}' was read as {value.shape[2]} times of {count} subjects. If its last two "
            "dimensions are something else, reorder it with aperm."
        )
        value, labels = _by_visit(value, labels)
    else:
        labels = _with_names(labels, names or numbered(count))
    if value.ndim == 2:
        header = _titles(value) or [f"coords.{number}" for number in numbered(value.shape[1])]
        return _rows(labels | dict(zip(header, _by_column(value), strict=True)))
    check_study_size(path, value.shape[2], *value.shape[:2])
    return [*labels, "landmark", *"xyz"[: value.shape[1]]], _point_rows(value, labels)


def _by_visit(array: Any, labels: Columns) -> tuple[xr.DataArray, Columns]:
    """Landmarks x axes x times x subjects as an array of specimens. The `labels` have an entry a subject."""
    times, subjects = (_names(array, axis) or numbered(array.shape[axis]) for axis in (2, 3))
    labels = {title: [cell for cell in cells for _ in times] for title, cells in labels.items()}
    labels = {"subject": [one for one in subjects for _ in times]} | labels | {"time": times * len(subjects)}
    values = np.ma.asarray(getattr(array, "values", array), float).reshape((*array.shape[:2], -1), order="F")
    landmarks = _names(array, 0)
    return xr.DataArray(values, {"landmark": landmarks} if landmarks else {}, ("landmark", "axis", "visit")), labels


def _candidates(objects: dict[str, Any], prefix: str) -> Iterator[_Candidate]:
    for name, value in objects.items():
        if isinstance(value, Frame):
            yield _Candidate(prefix + name, value, objects)
        elif (array := _as_array(value)) is not None:
            yield _Candidate(prefix + name, array, objects)
        elif isinstance(value, dict):
            yield from _candidates(value, f"{prefix}{name}$")


def _as_array(value: Any) -> Any:
    """A matrix or array of numbers, or a list of three or more like matrices as one array. Else None."""
    if not isinstance(value, list | dict):
        return value if getattr(value, "ndim", 0) in (2, 3, 4) and value.size and value.dtype.kind in "if" else None
    parts = list(value.values()) if isinstance(value, dict) else value
    if len(parts) < 3 or any(getattr(part, "ndim", 0) != 2 for part in parts):
        return None
    if len({(part.shape, *(_names(part, 0) or ())) for part in parts}) > 1 or parts[0].shape[1] not in (2, 3):
        return None
    stack = np.ma.dstack([getattr(part, "values", part) for part in parts])
    names = {"landmark": _names(parts[0], 0), "specimen": list(value) if isinstance(value, dict) else None}
    return xr.DataArray(stack, {dim: own for dim, own in names.items() if own}, ("landmark", "axis", "specimen"))


def _choose(path: Path, candidates: list[_Candidate], wanted: str | int | None) -> _Candidate:
    """Arrays come before data frames, and those before matrices, which may be links or sliders."""
    if not candidates:
        raise InputError(f"{path} holds no data frame, matrix or array of landmarks. Save one with saveRDS.")
    arrays = [one for one in candidates if getattr(one.value, "ndim", 0) == 3]
    series = [one for one in candidates if getattr(one.value, "ndim", 0) == 4]
    frames = [one for one in candidates if isinstance(one.value, Frame)]
    flat = [one for one in candidates if getattr(one.value, "ndim", 0) == 2 and one.value.shape[1] >= 6]
    # A data frame with a row for each of a matrix's, and fewer columns, holds its labels.
    if len(flat) == 1 and all(len(one.value) < flat[0].value.shape[1] for one in frames):
        frames = [one for one in frames if len(next(iter(one.value.values()), ())) != len(flat[0].value)]
    named = [one for one in candidates if f"${one.name}".endswith(f"${wanted}")]
    best = named or arrays or series or frames or flat or candidates
    if len(best) > 1 or (wanted is not None and not named and len(candidates) > 1):
        raise InputError(f"{path} holds {quoted_list([one.name for one in best], 10)}. Choose one with 'data.sheet'.")
    return best[0]


def _names(value: Any, axis: int) -> list[str] | None:
    """R's dimnames."""
    if hasattr(value, "dims") and value.dims[axis] in value.indexes:
        return texts(value[value.dims[axis]])
    return None


def _titles(matrix: Any) -> list[str] | None:
    """The names of its columns, unless they repeat."""
    return next(iter(distinct(_names(matrix, 1) or [])), None)


def _by_column(matrix: Any) -> list[list[str]]:
    cells, width = texts(matrix), matrix.shape[1]
    return [cells[place::width] for place in range(width)]


def _columns(frame: Frame) -> Columns:
    """A column that is a matrix is spread out, under the names that write.csv would give."""
    columns = {}
    for name, value in frame.items():
        if getattr(value, "ndim", 0) == 1 or getattr(value, "shape", ())[1:] == (1,):
            columns[name] = texts(value)
        elif getattr(value, "ndim", 0) == 2:
            parts = _titles(value) or numbered(value.shape[1])
            columns |= {f"{name}.{part}": cells for part, cells in zip(parts, _by_column(value), strict=True)}
    return columns


def _labels(path: Path, siblings: dict[str, Any], count: int, names: list[str] | None) -> tuple[Columns, list[str]]:
    """The vectors and data frames with an entry for each specimen, and those that only their order matches."""
    labels: Columns = {}
    by_order = []
    for name, value in siblings.items():
        if isinstance(value, Frame):
            columns = _columns(value)
            keys = [value.row_names, *columns.values()]
        elif getattr(value, "ndim", 0) == 1:
            columns = {name: texts(value)}
            keys = [_names(value, 0)]
        else:
            continue
        if {len(cells) for cells in columns.values()} != {count}:
            continue
        key = next((key for key in keys if key and distinct(key) and set(key) == set(names or ())), None)
        if key and names:
            places = {cell: place for place, cell in enumerate(key)}
            columns = {title: [cells[places[one]] for one in names] for title, cells in columns.items()}
        else:
            _check_order(path, name, keys, names or [])
            by_order.append(name)
        for title, cells in columns.items():
            labels[title if labels.get(title, cells) == cells else f"{name}.{title}"] = cells
    return labels, by_order


def _check_order(path: Path, name: str, keys: list[list[str] | None], names: list[str]) -> None:
    """One misspelt name must not make labels that lie in another order fall back on that order."""
    known = {one for one in names if not one.isdigit()}  # any column of numbers could pass for numbered names
    for key in distinct(*filter(None, keys)) if known else []:
        moved = any(cell in known and cell != own for cell, own in zip(key, names, strict=True))
        if moved and 2 * len(known.intersection(key)) > len(names) and (absent := set(names).difference(key)):
            raise InputError(
                f"{path}: '{name}' lists the specimens in another order, and lacks {quoted_list(sorted(absent))}. "
                "Give it the same names."
            )


def _with_names(columns: Columns, names: list[str]) -> Columns:
    """The names are the specimens', unless a column is. A long table's row names name only its rows."""
    titles = {title.lower() for title in columns}
    if "specimen" in titles or titles >= {"x", "y"}:
        return columns
    if distinct(names):
        return {"specimen": names} | columns
    return {"specimen": numbered(len(names)), "name": names} | columns


def _rows(columns: Columns) -> tuple[list[str], Iterator[Row]]:
    return list(columns), enumerate(map(list, zip(*columns.values(), strict=False)), start=1)


def _point_rows(array: Any, labels: Columns) -> Iterator[Row]:
    landmarks = distinct(_names(array, 0) or [], numbered(array.shape[0]))[0]
    values = getattr(array, "values", array)
    for number, own in enumerate(zip(*labels.values(), strict=True), start=1):
        for point in zip(landmarks, *_by_column(values[:, :, number - 1]), strict=True):
            yield number, [*own, *point]
