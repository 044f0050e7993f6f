"""Test every pair of groups: plan, linearise at the pooled means, permute in chunks, and gather."""

import functools
import itertools
import json
import operator
from collections.abc import Callable, Iterable

import numpy as np
import xarray as xr

from shapetrend.arrays import Array, Indices, flatten
from shapetrend.data.kinds import Kind
from shapetrend.inference.aspects import ASPECTS, aspect_dimension, aspect_vectors, effect_size
from shapetrend.inference.hotelling import ExactTest, HotellingTest, TangentTest
from shapetrend.inference.pca import principal_scores
from shapetrend.inference.permutation import Permutations, p_values
from shapetrend.settings.base import enabled
from shapetrend.settings.inference import ComparisonSettings
from shapetrend.settings.study import StudySettings
from shapetrend.study.attributes import manifold_of, metric_of, warnings_of
from shapetrend.study.clusters import (
    cluster_counts,
    cluster_labels,
    independent_units,
    too_few_clusters,
    with_cluster_hint,
)
from shapetrend.study.datasets import labelled, string_array
from shapetrend.study.geodesic.clusters import cell_trends, cells_of, clusters_of, undeclared_in
from shapetrend.study.geodesic.follow_up import follow_up_warning
from shapetrend.study.geodesic.means import blamed_on
from shapetrend.study.groups import group_sizes, members
from shapetrend.study.pairs import LEVEL, PairOfGroups, corrected, large_pairs, pair_coords, permutation_warnings

CASE = ("metric", "pair", "aspect")


def plan_pairs(trends: xr.Dataset, test: ComparisonSettings) -> tuple[list[PairOfGroups], list[str]]:
    """The pairs that can be tested, and why the others cannot."""
    sizes = cluster_counts(trends["group"].values, cluster_labels(trends))
    pairs, warnings = large_pairs(sizes, independent_units(trends), test.min_group, "test")
    if "cluster" in trends.coords:
        for pair in pairs:
            if (cells := cells_of(trends, pair)).least_p > LEVEL:
                warnings.append(too_few_clusters(pair, cells.least_p, bool(len(cells.pairs))))
    return pairs, warnings + permutation_warnings(len(pairs), test.permutations, "test")


def cases(trends: xr.Dataset, test: ComparisonSettings, kind: Kind) -> tuple[list[PairOfGroups], xr.Dataset]:
    """The pairs, and an empty dataset with the labels of `CASE` and the warnings."""
    pairs, warnings = plan_pairs(trends, test)
    coords = {
        "metric": string_array(test.metrics),
        **pair_coords(pairs),
        "aspect": string_array(ASPECTS if test.parts else ASPECTS[:1]),
    }
    return pairs, labelled(trends, kind, {}, coords, warnings=json.dumps(warnings))


def permutations_of(
    test: ComparisonSettings, seed: int, pair: PairOfGroups, paired: Indices, chunk: int = 0, chunks: int = 1
) -> Permutations:
    """A pair's shuffles. They depend on its names, so that a further group changes no other pair's."""
    return Permutations(test.permutations, seed, json.dumps(pair), chunk, chunks, tuple(map(tuple, paired.tolist())))


def linearise(trends: xr.Dataset, settings: StudySettings) -> xr.Dataset:
    """The effect sizes, and for each test the rows that it permutes, in as few coordinates as keep them exact.

    A row is a subject, or a cell of a cluster. It is the reduced trend for an exact test, and otherwise the principal
    scores of the log at the pair's pooled mean. The matrices differ in shape, so they lie end to end in `rows`, with
    their `width`. The rows of the clusters that hold both groups are `paired`, filled up with -1.
    """
    test, sizes, manifold = enabled(settings.test), group_sizes(trends), manifold_of(trends)
    pairs, linear = cases(trends, test, Kind.TESTS)
    shape = tuple(linear.sizes[dim] for dim in CASE)
    effects, widths = np.empty((2, *shape)), np.empty(shape, int)
    rows: list[Array] = [np.empty(0)]
    cells = [cells_of(trends, pair) for pair in pairs]
    paired = np.full((len(pairs), max([1, *(len(one.pairs) for one in cells)]), 2), -1)
    for own, one in zip(paired, cells, strict=True):
        own[: len(one.pairs)] = one.pairs
    for (i, name), (j, pair) in itertools.product(enumerate(test.metrics), enumerate(pairs)):
        reduced = manifold.span(members(trends, *pair), axes=2).points
        metric, clusters = metric_of(trends, name, settings), clusters_of(trends, *pair)
        with blamed_on(*pair):
            vectors = aspect_vectors(metric, reduced)[1]
            if _exact(test, "joint", cells[j].are_alike):
                reduced = cell_trends(metric, reduced, cells[j])
        for k, aspect in enumerate(linear["aspect"].values):
            effects[:, i, j, k] = effect_size(vectors[aspect], sizes[pair[0]], clusters)
            if _exact(test, aspect, cells[j].are_alike):
                matrix = flatten(reduced, 3)
            else:
                matrix = principal_scores(flatten(cells[j].exchangeable(vectors[aspect]), 3))
            widths[i, j, k] = matrix.shape[1]
            rows.append(matrix.ravel())
    # Whether a warning is due may depend on the p-values, so both cases are noted.
    doubts = [[follow_up_warning(trends, *pair, significant) for significant in (False, True)] for pair in pairs]
    linear = with_cluster_hint(linear, undeclared_in(trends))
    return linear.assign(
        cells_are_alike=("pair", np.array([one.are_alike for one in cells], np.int8)),
        paired=(("pair", "shared_cluster", "side"), paired),
        doubt=(("pair", "significant"), string_array(doubts).reshape(-1, 2)),
        distance=(CASE, effects[0]),
        effect_size=(CASE, effects[1]),
        width=(CASE, widths),
        rows=("entry", np.concatenate(rows)),
        sizes=(("pair", "side"), np.array([[one.size_a, len(one) - one.size_a] for one in cells], int).reshape(-1, 2)),
        axes=trends.sizes["axis"],
        dimension=manifold.dimension(trends["endpoints"].shape),
    )


def permute(
    linear: xr.Dataset,
    settings: StudySettings,
    seed: int,
    chunk: int = 0,
    chunks: int = 1,
    advance: Callable[[int], object] = int,
) -> xr.Dataset:
    """One job's share of every test. What belongs to other chunks is zero, so that the chunks add up."""
    test, end = enabled(settings.test), 0
    observed = np.zeros((*linear["width"].shape, len(test.covariance)))
    null = np.zeros((*observed.shape, test.permutations))
    for number, case in enumerate(np.ndindex(linear["width"].shape)):
        one = linear.isel(dict(zip(CASE, case, strict=True)))
        start, end = end, end + int(one["sizes"].sum() * one["width"])
        pair = (one["group_a"].item(), one["group_b"].item())
        # Turn by turn, so that tests of a single block do not all fall to the first job.
        permutations = permutations_of(test, seed, pair, _paired(one), (chunk + number) % chunks, chunks)
        with blamed_on(*pair):
            hotelling = _hotelling(one.isel(entry=slice(start, end)), settings)
            if permutations.chunk == 0:
                observed[case] = hotelling.observed()
            null[case] = hotelling.null(permutations, advance).T
    dims = (*CASE, "covariance")
    return xr.Dataset({"t2": (dims, observed), "null": ((*dims, "permutation"), null)})


def shuffles(linear: xr.Dataset, settings: StudySettings) -> int:
    """How many permuted statistics all chunks compute together."""
    return linear["width"].size * enabled(settings.test).permutations


def gather_tests(linear: xr.Dataset, settings: StudySettings, chunks: Iterable[xr.Dataset]) -> xr.Dataset:
    """Statistics, p-values and effect sizes. Holm's family is the pairs of one metric, form and aspect."""
    total = functools.reduce(operator.add, chunks)
    observed, null = total["t2"].values, total["null"].values
    p = np.reshape([p_values(observed[case], null[case]) for case in np.ndindex(observed.shape)], observed.shape)
    dims = (*CASE, "covariance")
    tests = linear[["distance", "effect_size"]].assign(
        t2=(dims, observed),
        p=(dims, p),
        p_holm=(dims, corrected(p, axis=1)),
        null=((*dims, "permutation"), null),
    )
    significant = (p <= LEVEL).any(axis=(0, 2, 3)).astype(int)
    doubts = linear["doubt"].values[np.arange(len(significant)), significant]
    tests = tests.assign(follow_up_warning=("pair", doubts != ""))
    tests.attrs["warnings"] = json.dumps(warnings_of(linear) + list(filter(None, doubts.tolist())))
    return tests.assign_coords(covariance=string_array(enabled(settings.test).covariance))


def _hotelling(case: xr.Dataset, settings: StudySettings) -> HotellingTest:
    rows, aspect = case["rows"].values.reshape(-1, int(case["width"])), case["aspect"].item()
    size_a, test = int(case["sizes"][0]), enabled(settings.test)
    if not _exact(test, aspect, bool(case["cells_are_alike"])):
        return TangentTest(rows, size_a, test.covariance, aspect_dimension(aspect, int(case["dimension"])))
    metric = metric_of(case, case["metric"].item(), settings)
    return ExactTest(metric, rows.reshape(len(rows), 2, -1, int(case["axes"])), size_a, test.covariance)


def _paired(case: xr.Dataset) -> Indices:
    paired = case["paired"].values
    return paired[paired[:, 0] >= 0]


def _exact(test: ComparisonSettings, aspect: str, cells_are_alike: bool) -> bool:
    """Other cells must be made exchangeable first, as only tangent vectors can be."""
    return aspect == "joint" and test.method == "exact" and cells_are_alike
