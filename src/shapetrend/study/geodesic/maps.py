"""Where each pair of groups differs."""

import itertools

import numpy as np
import xarray as xr

from shapetrend.data.kinds import Kind
from shapetrend.inference.aspects import aspect_vectors
from shapetrend.inference.difference_map import difference_map
from shapetrend.settings.base import enabled
from shapetrend.settings.study import StudySettings
from shapetrend.study.attributes import length_scale, metric_of
from shapetrend.study.geodesic.clusters import cells_of
from shapetrend.study.geodesic.comparisons import CASE, cases, permutations_of
from shapetrend.study.geodesic.means import blamed_on
from shapetrend.study.groups import members


def difference_maps(trends: xr.Dataset, settings: StudySettings, seed: int) -> xr.Dataset:
    """`distance`, in the data's units, `f` and `p_fwe` (metric, pair, aspect, landmark)."""
    test = enabled(settings.test)
    pairs, maps = cases(trends, test, Kind.MAPS)
    found = np.empty((3, *(maps.sizes[dim] for dim in CASE), trends.sizes["landmark"]))
    for (i, name), (j, pair) in itertools.product(enumerate(test.metrics), enumerate(pairs)):
        metric, cells = metric_of(trends, name, settings), cells_of(trends, pair)
        in_a = cells.of_subject < cells.size_a
        with blamed_on(*pair):
            vectors = aspect_vectors(metric, members(trends, *pair))[1]
        for k, aspect in enumerate(maps["aspect"].values):
            one = difference_map(
                cells.exchangeable(vectors[aspect]), cells.size_a, permutations_of(test, seed, pair, cells.pairs)
            )
            a, b = (vectors[aspect][side].mean(axis=0) for side in (in_a, ~in_a))
            distance = np.sqrt(np.square(a - b).sum(axis=(0, 2)))
            found[:, i, j, k] = distance * length_scale(trends), one.statistic, one.p
    dims = (*CASE, "landmark")
    maps = maps.assign(distance=(dims, found[0]), f=(dims, found[1]), p_fwe=(dims, found[2]))
    return maps.assign_coords(landmark=trends["landmark"].values)
