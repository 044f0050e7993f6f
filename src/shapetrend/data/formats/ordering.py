"""What bare numbers do not say: which of them only count, how many axes there are, and in which order they run."""

from pathlib import Path

import numpy as np

from shapetrend.arrays import Array, norm
from shapetrend.data.checks.findings import Findings
from shapetrend.errors import InputError
from shapetrend.settings.data import DataSettings

_ORDERS = {"by_landmark": "x1, y1, x2, y2, ...", "by_axis": "x1, x2, ..., y1, y2, ..."}


def point_columns(values: Array, dimensions: int | None, findings: Findings) -> tuple[int | None, list[int]]:
    """Of (point, column) without a header: the column that numbers the points, if any, and the coordinates."""
    count, width = values.shape
    if width not in (3, 4) or width == dimensions or count < 3:
        return None, list(range(width))[:dimensions]
    spare, last = width == 4 or dimensions == 2, values[:, -1]
    rating = bool(np.all((last >= 0) & (last <= 1)) or np.all(np.isin(last, (0, 1, 2))))
    index = next((place for place in (0, width - 1) if _is_index(values, place, spare, rating)), None)
    axes = [place for place in range(width) if place != index][:dimensions]
    if index is not None and not spare:
        findings.warnings.append(
            f"The {'last' if index else 'first'} of three columns without a header numbers the points, which "
            "were read as 2D. If it is a coordinate, set 'data.dimensions: 3'."
        )
    elif rating and len(axes) == 4:
        findings.warnings.append("The last of four columns without a header is a likelihood or a flag, and is unused.")
        axes.pop()
    elif rating and not spare and last.any() and np.ptp(values[:, :2], axis=0).min() > 20:
        findings.warnings.append(
            "The last of three columns without a header is small beside the others, and was read as z. If it is a "
            "likelihood or a flag, set 'data.dimensions: 2'."
        )
    return index, axes


def _is_index(values: Array, place: int, spare: bool, rating: bool) -> bool:
    column, others, count = values[:, place], np.delete(values, place, axis=1), len(values)
    if not np.all((column >= 0) & (column < 1e9)) or np.any(column % 1):
        return False
    period = len(np.unique(column))
    if column[0] <= 1 and period > 2 and np.array_equal(column, column[0] + np.arange(count) % period):
        return spare or place == 0 or count % period == 0
    small, rising = column.max() <= 2 * count, np.all(np.diff(column) > 0)
    if period < count or spare:
        return period == count and bool(small or (rising and not rating))
    # Numbers with gaps or out of order could be coordinates, unless the other columns look different.
    unlike = np.all(np.any((others % 1 > 0) | (np.abs(others) > 4 * count), axis=0))
    return place == 0 and bool(unlike and (np.ptp(column) <= 1.25 * count or (small and rising)))


def unflatten(path: Path, rows: Array, axes: int | None, settings: DataSettings, findings: Findings) -> Array:
    """Cut rows x1, y1, ... into points. If 2 and 3 axes both fit, take 2 unless 3 give far closer shapes."""
    width = rows.shape[1]
    choices = [choice for choice in ([axes] if axes else [2, 3]) if width % choice == 0]
    if not choices:
        raise InputError(
            f"{path} has {width} coordinates a specimen, which make no points of {axes or '2 or 3'} dimensions. "
            "Correct the file or 'data.dimensions'."
        )
    axes, order = choices[0], settings.coordinate_order or "by_landmark"
    if len(choices) > 1:
        closer = 3 if scatter(_cut(rows, 3, order))[0] < scatter(_cut(rows, 2, order))[0] / 2 else 2
        axes = _period(rows, order) or closer
        findings.warnings.append(
            f"{path.name} does not say whether its points are 2D or 3D. They were read as {axes}D; "
            "'data.dimensions' settles it."
        )
    return in_stated_order(path, rows, _cut(rows, axes, order), settings, findings)


def _period(rows: Array, order: str) -> int | None:
    """The number of axes, if their means differ so much that a wrong cut spreads the points far more widely."""
    rows, width = rows[np.all(np.abs(rows) < 1e100, axis=1)][:50], rows.shape[1]
    if width < 12 or not len(rows) or order == "by_axis":
        return None
    flat, solid = (np.median(_cut(rows, axes, order).var(axis=1).mean(axis=1)) for axes in (2, 3))
    share = min(0.5, 0.001 ** (2 / (width - 4)))  # by the F distribution, chance leaves less once in a thousand
    if min(flat, solid) >= share * max(flat, solid):
        return None
    return 3 if solid < flat else 2


def in_stated_order(path: Path, rows: Array, points: Array, settings: DataSettings, findings: Findings) -> Array:
    """The `points` that the file makes of its `rows`, unless the settings order them otherwise."""
    if settings.coordinate_order:
        return _cut(rows, points.shape[2], settings.coordinate_order)
    for order, example in _ORDERS.items():
        other = _cut(rows, points.shape[2], order)
        if not np.array_equal(other[:50], points[:50], equal_nan=True) and all(scatter(other) < scatter(points) / 2):
            findings.warnings.append(
                f"{path.name} gives far closer shapes if its values run {example}, which is not how they were read. "
                f"If they do, set 'data.coordinate_order: {order}'."
            )
    return points


def _cut(rows: Array, axes: int, order: str) -> Array:
    if order == "by_axis":
        return np.ascontiguousarray(rows.reshape(len(rows), axes, -1).mT)
    return rows.reshape(len(rows), -1, axes)


def scatter(points: Array) -> Array:
    """The usual shape distance between neighbouring rows, and the same in the data's units.

    Mixed-up axes can make shapes look alike merely by making them large, which the second number shows.
    """
    from shapetrend.geometry.rotations import rotation_by_svd

    points = points[np.all(np.abs(points) < 1e100, axis=(1, 2))][:50]
    points = points[np.ptp(points, axis=1).max(axis=1) > 1e-100]
    if len(points) < 2 or points.shape[1] < 3:
        return np.full(2, np.inf)
    points = points - points.mean(axis=1, keepdims=True)
    size = norm(points)
    shapes = points / size[:, None, None]
    chords = norm(shapes[1:] @ rotation_by_svd(shapes[1:].mT @ shapes[:-1], unique=False) - shapes[:-1])
    distances = 2 * np.arcsin(chords / 2) + 1e-9
    return np.median([distances, distances * size[1:]], axis=1)
