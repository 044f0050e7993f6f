"""Test every pair of groups: plan, linearise at the pooled means, permute in chunks, and gather."""

import functools
import itertools
import json
import operator
from collections.abc import Callable, Iterable, Iterator

import numpy as np
import xarray as xr

from shapetrend.arrays import Array, flatten
from shapetrend.errors import some
from shapetrend.inference.aspects import ASPECTS, aspect_dimension, aspect_vectors, effect_size
from shapetrend.inference.difference_map import difference_map
from shapetrend.inference.hotelling import ExactTest, HotellingTest, TangentTest
from shapetrend.inference.pca import principal_scores
from shapetrend.inference.permutation import Permutations, holm, p_values, permutations_needed
from shapetrend.schema import Settings
from shapetrend.study.labels import group_sizes, labelled, manifold_of, members, metric_of, text
from shapetrend.study.means import blamed_on

Pair = tuple[str, str]
_CASE = ("metric", "pair", "aspect")


def plan(sizes: dict[str, int], test: Settings) -> tuple[list[Pair], list[str]]:
    """The pairs of groups that are large enough, and the warnings."""
    small = [group for group, size in sizes.items() if size < test["min_group"]]
    pairs = list(itertools.combinations([group for group in sizes if group not in small], 2))
    warnings = []
    if small and len(sizes) > 1:
        warnings.append(f"Not tested for having under {test['min_group']} subjects ('test.min_group'): {some(small)}.")
    if pairs and test["permutations"] < (needed := permutations_needed(len(pairs))):
        smallest = min(1, len(pairs) / (test["permutations"] + 1))
        warnings.append(
            f"With {len(pairs)} pair{'s' * (len(pairs) > 1)} and {test['permutations']} permutations, Holm's p cannot "
            f"fall below {smallest:.3g}. Set 'test.permutations' to {needed} or more to reach 0.01."
        )
    return pairs, warnings


def linearise(trends: xr.Dataset, settings: Settings, seed: int) -> xr.Dataset:
    """What needs the logs at each pair's pooled mean: effect sizes, maps, and the scores that tangent tests permute.

    The score matrices differ in shape, so they lie end to end in `scores`, and `rank` holds their widths.
    """
    test, sizes = settings["test"], group_sizes(trends)
    pairs, warnings = plan(sizes, test)
    aspects = ASPECTS if test["parts"] else ASPECTS[:1]
    shape = (len(test["metrics"]), len(pairs), len(aspects))
    effects, ranks = np.empty((2, *shape)), np.zeros(shape, int)
    scores: list[Array] = [np.empty(0)]
    maps = np.empty((3, *shape, trends.sizes["landmark"]))
    mapped = test["map"] and trends.sizes["landmark"] > 1
    for (i, name), (j, pair) in itertools.product(enumerate(test["metrics"]), enumerate(pairs)):
        with blamed_on(*pair):
            vectors = aspect_vectors(metric_of(trends, name, settings), members(trends, *pair))[1]
        for k, aspect in enumerate(aspects):
            effects[:, i, j, k] = effect_size(vectors[aspect], sizes[pair[0]])
            if mapped:
                found = difference_map(vectors[aspect], sizes[pair[0]], _permutations(test, seed, pair))
                maps[:, i, j, k] = found.distance, found.statistic, found.p
            if aspect != "joint" or test["method"] == "tangent":
                matrix = principal_scores(flatten(vectors[aspect], 3))
                ranks[i, j, k] = matrix.shape[1]
                scores.append(matrix.ravel())
    variables: dict[str, tuple] = {
        "distance": (_CASE, effects[0]),
        "effect_size": (_CASE, effects[1]),
        "rank": (_CASE, ranks),
        "scores": ("entry", np.concatenate(scores)),
    }
    if mapped:
        variables |= {
            f"map_{name}": ((*_CASE, "landmark"), one) for name, one in zip(("distance", "f", "p"), maps, strict=True)
        }
    coords = {
        "metric": text(test["metrics"]),
        "aspect": text(aspects),
        "group_a": ("pair", text(a for a, _ in pairs)),
        "group_b": ("pair", text(b for _, b in pairs)),
    }
    return labelled(trends, variables, coords, warnings=json.dumps(warnings))


def permute(
    trends: xr.Dataset,
    linear: xr.Dataset,
    settings: Settings,
    seed: int,
    chunk: int = 0,
    chunks: int = 1,
    advance: Callable[[int], object] = int,
) -> xr.Dataset:
    """One job's share of every test. What belongs to other chunks is zero, so that the chunks add up."""
    test = settings["test"]
    observed = np.zeros((*linear["rank"].shape, len(test["covariance"])))
    null = np.zeros((*observed.shape, test["permutations"]))
    for number, (case, pair, hotelling) in enumerate(_tests(trends, linear, settings)):
        # Turn by turn, so that tests of a single block do not all fall to the first job.
        permutations = _permutations(test, seed, pair, (chunk + number) % chunks, chunks)
        with blamed_on(*pair):
            if permutations.chunk == 0:
                observed[case] = hotelling.observed()
            null[case] = hotelling.null(permutations, advance).T
    dims = (*_CASE, "covariance")
    return xr.Dataset({"t2": (dims, observed), "null": ((*dims, "permutation"), null)})


def shuffles(linear: xr.Dataset, settings: Settings) -> int:
    """How many permuted statistics all chunks compute together."""
    return linear["rank"].size * settings["test"]["permutations"]


def gather_tests(linear: xr.Dataset, settings: Settings, chunks: Iterable[xr.Dataset]) -> xr.Dataset:
    """Statistics, p-values, effect sizes and maps. Holm's family is the pairs of one metric, form and aspect."""
    total = functools.reduce(operator.add, chunks)
    observed, null = total["t2"].values, total["null"].values
    p = np.reshape([p_values(observed[case], null[case]) for case in np.ndindex(observed.shape)], observed.shape)
    dims = (*_CASE, "covariance")
    tests = linear.drop_vars(["scores", "rank"]).assign(
        t2=(dims, observed),
        p=(dims, p),
        p_holm=(dims, np.apply_along_axis(holm, 1, p) if p.size else p),
        null=((*dims, "permutation"), null),
    )
    return tests.assign_coords(covariance=text(settings["test"]["covariance"]))


def _tests(
    trends: xr.Dataset, linear: xr.Dataset, settings: Settings
) -> Iterator[tuple[tuple[int, ...], Pair, HotellingTest]]:
    sizes, forms, offset = group_sizes(trends), settings["test"]["covariance"], 0
    dimension = manifold_of(trends).dimension(trends["endpoints"].shape)
    for case, rank in np.ndenumerate(linear["rank"].values):
        name, aspect = str(linear["metric"].values[case[0]]), str(linear["aspect"].values[case[2]])
        a, b = (str(linear[side].values[case[1]]) for side in ("group_a", "group_b"))
        entries = slice(offset, offset := offset + (sizes[a] + sizes[b]) * rank)
        if rank:
            scores = linear["scores"].variable[entries].values.reshape(-1, rank)
            yield case, (a, b), TangentTest(scores, sizes[a], forms, aspect_dimension(aspect, dimension))
        else:
            with blamed_on(a, b):
                exact = ExactTest(metric_of(trends, name, settings), members(trends, a, b), sizes[a], forms)
            yield case, (a, b), exact


def _permutations(test: Settings, seed: int, pair: Pair, chunk: int = 0, chunks: int = 1) -> Permutations:
    return Permutations(test["permutations"], seed, json.dumps(pair), chunk, chunks)
