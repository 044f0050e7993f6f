"""Fit every subject's geodesic, a block of subjects at a time."""

import json
from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from shapetrend.arrays import Array, Flags, Indices, norm, stack
from shapetrend.data.kinds import Kind, marked
from shapetrend.errors import ConvergenceError, GeometryError, NotApplicableError
from shapetrend.geometry import Manifold
from shapetrend.settings.study import StudySettings
from shapetrend.study.attributes import manifold_of, warnings_of
from shapetrend.study.datasets import TREND, read_rows, string_array
from shapetrend.study.geodesic.series import Series
from shapetrend.study.geodesic.subjects import LEFT_OUT, subject_labels
from shapetrend.trends import GeodesicFit, fit_geodesics
from shapetrend.trends.regression import pooled_r2
from shapetrend.words import quoted_list

_SAFE_LENGTH = 0.25  # far below the π/2 at which a geodesic of shapes can cease to be the shortest


def fit_subjects(data: xr.Dataset, settings: StudySettings) -> xr.Dataset:
    """The subjects' trends under a study's `time` and `solver` settings."""
    return gather_fits(data, settings, [fit_chunk(data, settings)])


def fit_chunk(data: xr.Dataset, settings: StudySettings, chunk: int = 0, chunks: int = 1) -> xr.Dataset:
    """One job's share of the fits. The blocks do not depend on `chunks`, so neither do the numbers."""
    manifold, series = manifold_of(data), Series.of(data, settings.time)
    reference = read_rows(data, series.rows[:1])[0]
    blocks = list(series.blocks(reference.size))[chunk::chunks]
    numbers = np.concatenate([np.empty(0, int), *(subjects for subjects, _ in blocks)])
    endpoints, r2 = np.zeros((len(numbers), 2, *reference.shape)), np.zeros(len(numbers))
    converged, determined = np.zeros((2, len(numbers)), np.int8)
    residuals = np.zeros(len(series.rows))
    for subjects, part in blocks:
        points, counts = read_rows(data, series.rows[part]), np.diff(series.starts)[subjects]
        for count in np.unique(counts):
            batch = subjects[counts == count]
            rows = series.starts[batch, None] + np.arange(count)
            observed, times = points[rows - part.start], series.times[rows]
            for own, fit in _fits(manifold, observed, times, settings.solver, np.arange(len(batch))):
                here, good = np.searchsorted(numbers, batch[own]), fit.converged & fit.determined
                start = manifold.align(reference, fit.endpoints[:, 0])
                endpoints[here] = stack(start, manifold.align(start, fit.endpoints[:, 1]))
                r2[here], converged[here], determined[here] = fit.r2.filled(np.nan), fit.converged, fit.determined
                if len(own := own[good]):
                    fitted = manifold.sample(fit.endpoints[good], times[own])
                    residuals[rows[own]] = manifold.distance(fitted, observed[own])
    by_subject = {"r2": r2, "converged": converged, "determined": determined, "number": numbers}
    variables = {name: ("subject", values) for name, values in by_subject.items()}
    return xr.Dataset(variables | {"endpoints": (("subject", *TREND), endpoints), "residual": ("row", residuals)})


def gather_fits(data: xr.Dataset, settings: StudySettings, chunks: Sequence[xr.Dataset]) -> xr.Dataset:
    """Join the chunks, leave out what did not converge or cannot be stored as two endpoints, and add the labels."""
    series = Series.of(data, settings.time)
    fits = xr.concat([chunk.drop_vars("residual") for chunk in chunks], "subject").sortby("number")
    statuses = _statuses(fits["converged"].values == 1, fits["determined"].values == 1)
    subjects, kept = _labels_of_some(data, series, statuses), statuses == ""
    residuals = np.sum([chunk["residual"].values for chunk in chunks], axis=0)[np.repeat(kept, np.diff(series.starts))]
    fits = fits if kept.all() else fits.isel(subject=kept)
    names, still = subjects["subject"].values, np.isnan(fits["r2"].values)
    trends = subjects.assign(
        endpoints=fits["endpoints"].variable,
        r2=fits["r2"].variable,
        status=("subject", string_array(np.where(still, "no change", "ok"))),
        residual=("observation", residuals),
        mean_size=data["size"].values[subjects["row"].values].mean(),
    ).assign({name: data[name].variable.load() for name in ("faces", "edges") if name in data})
    if "position" in data:  # of the observation whose pose the trends have
        trends["position"] = "axis", data["position"].values[series.rows[0]]
    warnings = warnings_of(subjects)
    if still.any():
        warnings.append(f"No R² for never changing: {quoted_list(names[still])}.")
    trends = trends.assign_coords(end=[0, 1], landmark=data["landmark"].values, axis=data["axis"].values)
    return trends.assign_attrs(warnings=json.dumps(warnings))


def foresee_fits(data: xr.Dataset, settings: StudySettings) -> xr.Dataset:
    """The `subject_labels` that the trends will have. Only the subjects whose trends may grow long are fitted."""
    manifold, series = manifold_of(data), Series.of(data, settings.time)
    converged, determined = np.ones((2, len(series.fitted)), bool)
    for subjects, part in series.blocks(data.sizes["landmark"] * data.sizes["axis"]):
        points, times, starts = (
            read_rows(data, series.rows[part]),
            series.times[part],
            series.starts[subjects] - part.start,
        )
        counts = np.diff(series.starts)[subjects]
        first = points[np.repeat(starts, counts)]
        change = np.maximum.reduceat(manifold.distance(first, points) / norm(first), starts)
        stretch = 1 / np.minimum(times[starts + counts - 1] - times[starts], 1)
        for count in np.unique(counts[doubtful := change * stretch > _SAFE_LENGTH]):
            batch = np.flatnonzero(doubtful & (counts == count))
            rows, converged[subjects[batch]] = starts[batch, None] + np.arange(count), False
            for own, fit in _fits(manifold, points[rows], times[rows], "batched", np.arange(len(batch))):
                converged[subjects[batch[own]]], determined[subjects[batch[own]]] = fit.converged, fit.determined
    return _labels_of_some(data, series, _statuses(converged, determined))


def pooled_fit(data: xr.Dataset, settings: StudySettings) -> xr.Dataset:
    """`r2` of one geodesic through the subjects with two or more visits, or else a warning: no step needs it."""
    series = Series.of(data, settings.time)
    size = data.sizes["landmark"] * data.sizes["axis"]
    unit = manifold_of(data).unit(read_rows(data, series.rows[:1]))

    def read() -> Iterator[tuple[slice, Array]]:
        return ((part, read_rows(data, series.rows[part]) / unit) for _, part in series.blocks(size, budget=2**17))

    try:
        if (r2 := pooled_r2(manifold_of(data), series.times, read)) is not None:
            return marked(xr.Dataset({"r2": r2}), Kind.OTHER)
        cause = "All observations are alike."
    except (GeometryError, ConvergenceError) as error:
        cause = str(error)
    return marked(xr.Dataset(attrs={"warnings": json.dumps([f"No pooled R². {cause}"])}), Kind.OTHER)


def _fits(
    manifold: Manifold, points: Array, times: Array, solver: str, batch: Indices
) -> Iterator[tuple[Indices, GeodesicFit]]:
    """Fit a batch. If it fails as a whole, fit its halves, until only the subjects to blame have no fit."""
    try:
        whole = len(batch) == len(points)
        yield batch, fit_geodesics(manifold, points if whole else points[batch], times[batch], solver=solver)
    except (GeometryError, ConvergenceError):
        if len(batch) > 1:
            for half in np.array_split(batch, 2):
                yield from _fits(manifold, points, times, solver, half)


def _statuses(converged: Flags, determined: Flags) -> np.ndarray:
    return np.where(converged, np.where(determined, "", "short series"), "no geodesic")


def _labels_of_some(data: xr.Dataset, series: Series, statuses: np.ndarray) -> xr.Dataset:
    if "" not in statuses:
        names = data["subject"].values[series.fitted]
        causes = (LEFT_OUT[status].format(quoted_list(names[statuses == status])) for status in np.unique(statuses))
        raise NotApplicableError(" ".join(["No subject has a trend.", *causes]))
    return subject_labels(data, series, statuses.tolist())
