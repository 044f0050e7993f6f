"""One cohort under both models, and the real cohorts that are split at random."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from shapetrend.arrays import Array, Flags, flatten
from shapetrend.data.dataset import read_study
from shapetrend.data.sources.download import download
from shapetrend.data.sources.rats import RATS
from shapetrend.geometry.keys import visit_keys
from shapetrend.inference.aspects import aspect_dimension, aspect_vectors
from shapetrend.inference.hotelling import TangentTest
from shapetrend.inference.mixed.flips import Flips
from shapetrend.inference.mixed.pairs import PairComparison, shared_span, visits_for
from shapetrend.inference.pca import principal_scores
from shapetrend.inference.permutation import Permutations
from shapetrend.mixed.model import Trajectories, fit_trajectories
from shapetrend.mixed.splines import rich_knots
from shapetrend.mixed.subjects import Subjects
from shapetrend.settings.calibration import CalibrationSettings
from shapetrend.simulation.calibration.cohorts import KENDALL, METRIC
from shapetrend.simulation.calibration.rejections import rejects
from shapetrend.simulation.curved_cohorts import VisitGrid
from shapetrend.trends import fit_geodesics

GRAPEVINES = (
    "https://raw.githubusercontent.com/DanChitwood/grapevine_climate_allometry/"
    "9c9d8cb9ba39eb5c97008bf57849f34be0fa1980/Datasets/all_year_2013.txt",
    "dbe51f4a19f96e408c1698c08797972d371f0a3c7141244d97fdfe09ee3cc053",
)


def rats() -> VisitGrid:
    return _padded(read_study({"path": RATS}, "kendall"))


def grapevines() -> VisitGrid:
    """The vines of Vitis riparia, with a leaf's number from the tip as its time."""
    with tempfile.TemporaryDirectory() as folder:
        download(*GRAPEVINES, path := Path(folder, "leaves.txt"))
        columns = {"subject": "vine", "time": "from_tip", "group": "species"}
        study = read_study({"path": path, "columns": columns, "mirrored": "flip"}, "kendall")
    return _padded(study.isel(observation=study["group"].values == "Vitis_riparia"))


def unit_times(visits: VisitGrid) -> Array:
    return (visits.times - visits.times[visits.seen].min()) / np.ptp(visits.times[visits.seen])


def fit(visits: VisitGrid, second: Flags | None = None, robust: bool = True) -> Trajectories:
    """With `second`, that group has a curve of its own."""
    points, times, of_visit = visits.points[visits.seen], unit_times(visits)[visits.seen], np.nonzero(visits.seen)[0]
    groups = np.zeros(len(times), int) if second is None else second[of_visit].astype(int)
    columns = np.empty((len(times), 0)) if second is None else groups[:, None].astype(float)
    subjects = Subjects(of_visit, visit_keys(points))
    return fit_trajectories(KENDALL, points, times, subjects, columns, rich_knots(times), groups if robust else None)


def compare(model: Trajectories, second: Flags) -> PairComparison | None:
    """Of the visits marked `second` with the others, unless the product would refuse them for too few subjects."""
    cohort = replace(model.flat.cohort, covariates=np.empty((len(second), 0)))
    span = shared_span(cohort.times, ~second, second)
    kept = visits_for(span, cohort.times, cohort.subjects.of_visit)
    if span[0] > span[1] or min(len(set(cohort.subjects.of_visit[kept & own])) for own in (second, ~second)) < 5:
        return None
    return PairComparison(cohort.select(kept), second[kept], span)


def curve_tests(
    visits: VisitGrid, second: Flags, settings: CalibrationSettings, seed: int, purpose: str, maps: bool = False
) -> Iterator[dict[str, Any]]:
    """Whether each of the trajectories' tests rejects."""
    if comparison := compare(fit(visits, second), second[np.nonzero(visits.seen)[0]]):
        flips = Flips(settings.permutations, seed, purpose)
        p = comparison.p_values(flips)
        if maps:
            found = comparison.maps(flips, visits.points.shape[-1])
            p |= {f"{aspect} map": one.p.min() for aspect, one in found.items()}
            p["when"] = comparison.when_p(flips).min()
        yield from ({"model": "trajectories", "test": test, "hit": one <= settings.alpha} for test, one in p.items())


def both_tests(
    visits: VisitGrid, second: Flags, settings: CalibrationSettings, seed: int, purpose: str, maps: bool = False
) -> Iterator[dict[str, Any]]:
    """The same, and the paper's test."""
    yield from curve_tests(visits, second, settings, seed, purpose, maps)
    yield from _geodesic_tests(visits, second, Permutations(settings.permutations, seed, purpose), settings.alpha, maps)


def _geodesic_tests(
    visits: VisitGrid, second: Flags, shuffles: Permutations, alpha: float, joint_only: bool
) -> Iterator[dict[str, Any]]:
    """The paper's test in its tangent form, on the subjects that have a geodesic over the study's window."""
    counts, times = visits.seen.sum(axis=1), unit_times(visits)
    trends, usable = np.empty((len(counts), 2, *visits.points.shape[-2:])), counts > 1
    for count in np.unique(counts[usable]):
        own = visits.seen & (counts == count)[:, None]
        found = fit_geodesics(
            KENDALL, visits.points[own].reshape(-1, count, *trends.shape[-2:]), times[own].reshape(-1, count)
        )
        trends[counts == count], usable[counts == count] = found.endpoints, found.determined & found.converged
    if min(np.sum(usable & second), size := int(np.sum(usable & ~second))) < 5:
        return
    vectors = aspect_vectors(METRIC, np.concatenate([trends[usable & ~second], trends[usable & second]]))[1]
    for aspect in ["joint"] if joint_only else vectors:
        dimension = aspect_dimension(aspect, KENDALL.dimension(trends.shape))
        test = TangentTest(principal_scores(flatten(vectors[aspect], 3)), size, ["ridge"], dimension)
        yield {"model": "geodesic", "test": aspect, "hit": rejects(test, shuffles, alpha)[0]}


def _padded(study: xr.Dataset) -> VisitGrid:
    subjects = Subjects(study["subject"].values)
    seen = np.arange(subjects.visits.max()) < subjects.visits[:, None]
    rows = np.minimum(subjects.starts[:, None] + np.arange(seen.shape[1]), study.sizes["observation"] - 1)
    return VisitGrid(study["points"].values[rows], study["time"].values[rows], seen)
