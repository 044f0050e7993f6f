"""Find mirror images among stored pre-shapes, and their distances to the mean, a chunk at a time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from shapetrend.arrays import Array, Flags, Indices, blocks, norm
from shapetrend.data.checks.coordinates import Store
from shapetrend.data.preparation.poses import best_turn
from shapetrend.geometry import Manifold

# A mean this close to its own mirror image is nearly flat, or nearly collinear in 2D: only its relief tells its side.
HANDED_FROM = 0.1
# The mean's relief over the scatter around it. Shapes that merely bend either way give 1.3 if their bends are normal
# and 1.7 if uniform, and digitising noise gives less than one.
_CLEAR_RELIEF = 2.5
_DOUBTFUL_RELIEF = 1.0
_CHANCE_RELIEF = 12  # divided by the number of subjects and added, since a few bends can fall into two lots by chance
_FLAT = 1e-6  # a relief below this is rounding
_FAR = 3  # times the median distance: a shape that stays so far off when reflected has another fault
_BENDS_WITH_AGE = 0.7  # the correlation of side and age from which the shapes are taken to bend through the flat
_PASSING = 1 / 3  # the share of the seeming mirror images that movement must explain, for the mean to be set aside
_NEARER = 1.5  # times: how much better a reflected stretch of a movement must fit the reference
_MOST_POSES = 60  # of that reference
_SAMPLE_NUMBERS = 2**20
_ROUNDS = 5


@dataclass(frozen=True)
class Sides:
    """The mirror images of the majority: the `plain` ones, and those that only their relief shows.

    `doubtful`: the shapes have a relief of either sign, but it varies too much to tell their sides.
    """

    plain: Flags
    by_relief: Flags
    doubtful: bool = False


def find_mirrored(space: Manifold, points: Store, sound: Flags, subjects: Indices, ages: Array) -> Sides:
    """A plain mirror image lies at under half its distance to the mean of the majority once it is reflected.

    For the others, the same holds along the mean's thinnest axis, and that relief stands out from its scatter.
    """
    sample = _sample(points, sound)
    mirrors, mean = mirror(sample), sample[0]
    for _ in range(_ROUNDS):
        turned = space.distance(mean, mirrors) < space.distance(mean, sample)
        mean = _average(space, mean, np.where(turned[:, None, None], mirrors, sample))
    given, reflected = np.concatenate([_both_distances(mean, chunk) for chunk in _chunks(points)], axis=1)
    if np.sum(sound & (reflected < given)) > np.sum(sound & (given < reflected)):
        given, reflected = reflected, given
    none = np.zeros_like(sound)
    plain = sound & (reflected < given / 2) & (space.distance(mean, mirror(mean)) >= HANDED_FROM)
    if plain.any():
        moving = _mirrored_in_movement(points, sound, subjects, plain, sound & (given < reflected / 2))
        if moving is not None:
            return Sides(moving, none)
    usual = np.median(np.minimum(given, reflected)[sound])
    suspects = sound & ~plain & (reflected < given) & (reflected < _FAR * usual + _FLAT)
    if not suspects.any() or _follows_age(suspects | plain, ages):
        return Sides(plain, none)
    relief, scatter = _relief(mean, sample)
    if relief < _FLAT:
        return Sides(plain, none)
    if relief < (_CLEAR_RELIEF + _CHANCE_RELIEF / len(np.unique(subjects))) * scatter:
        return Sides(plain, none, doubtful=relief > _DOUBTFUL_RELIEF * scatter and not plain.any())
    # Reflection changes the squared distance by four times the product of the two reliefs. Ask a third of the usual.
    return Sides(plain, suspects & (given**2 - reflected**2 > 4 * relief**2 / 3))


def find_mirrored_against(mean: Array, shapes: Array, by_relief: bool = False) -> Flags:
    """The same for new shapes, where the side of a study is known. `by_relief` is its attribute `sides_by_relief`."""
    given, reflected = _both_distances(mean, shapes)
    if by_relief:
        return reflected < given
    return (reflected < given / 2) & (_both_distances(mean, mean[None])[1] >= HANDED_FROM)


def _mirrored_in_movement(
    points: Store, sound: Flags, subjects: Indices, plain: Flags, usual_side: Flags
) -> Flags | None:
    """The mirror images where subjects move from the usual side to the other without a jump, as in a stride.

    Then the mean tells no side. Each unbroken stretch of visits is held against the nearest poses of the longest
    stretch that passes over. None if there is no such movement.
    """
    if not np.isin(subjects[plain], subjects[usual_side]).any():
        return None
    rows = np.flatnonzero(sound)
    stretches, steps = _stretches(points, rows, subjects)
    passing = np.intersect1d(stretches[plain[rows]], stretches[usual_side[rows]])
    if np.isin(stretches[plain[rows]], passing).mean() < _PASSING:
        return None
    lengths = np.bincount(stretches)
    inside = np.flatnonzero(stretches == passing[lengths[passing].argmax()])
    stride = len(inside) // _MOST_POSES + 1
    poses = np.array([points[row] for row in rows[inside[::stride]]])
    nearest = np.array([_both_distances(points[row], poses).min(axis=1) for row in rows])
    given, reflected = (np.bincount(stretches, distances) / lengths for distances in nearest.T)
    slack = stride * np.median(steps[inside[1:]]) / 2  # a pose may fall between two of the reference's
    unlike = _NEARER * (reflected + slack) < given
    mirrored = np.zeros_like(sound)
    mirrored[rows] = (unlike if 2 * lengths[unlike].sum() <= len(rows) else ~unlike)[stretches]
    return mirrored


def _stretches(points: Store, rows: Indices, subjects: Indices) -> tuple[Indices, Array]:
    """Number the stretches in which each visit follows on from the last, and give the lengths of those steps.

    A visit follows on if reflection takes it further from the last one, or far from where the last two were heading.
    """
    breaks, steps = np.ones(len(rows), bool), np.zeros(len(rows))
    for place in np.flatnonzero(np.diff(subjects[rows]) == 0) + 1:
        last, shape = points[rows[place - 1]], points[rows[place]][None]
        steps[place], reflected = _both_distances(last, shape)[:, 0]
        breaks[place] = reflected <= steps[place]
        if breaks[place] and not breaks[place - 1]:
            before = points[rows[place - 2]]
            ahead = 2 * last - before @ best_turn(last, before)
            given, reflected = _both_distances(ahead / norm(ahead), shape)[:, 0]
            breaks[place] = reflected <= 2 * given
    return np.cumsum(breaks) - 1, steps


def _relief(mean: Array, shapes: Array) -> tuple[float, float]:
    """The mean's extent along its thinnest axis, and the scatter there of the shapes, each on its better side."""
    axis = np.linalg.svd(mean, full_matrices=False)[2][-1]
    misfits = np.linalg.norm((shapes @ best_turn(mean, shapes, reflect=True) - mean) @ axis, axis=1)
    misfits = np.minimum(misfits, _FAR * np.median(misfits))
    return float(np.linalg.norm(mean @ axis)), float(np.sqrt(np.mean(misfits**2)))


def _follows_age(flags: Flags, ages: Array) -> bool:
    return bool(np.ptp(ages) > 0 and abs(np.corrcoef(flags, ages)[0, 1]) > _BENDS_WITH_AGE)


def flip(points: Store, flags: Flags) -> None:
    for block in blocks(len(flags), math.prod(points.shape[1:])):
        if flags[block].any():
            chunk = points[block]
            chunk[flags[block], :, 0] *= -1
            points[block] = chunk


def distances_to_mean(space: Manifold, points: Store) -> Array:
    """Each point's distance to the Procrustes mean, which exists even where the Fréchet mean is not unique."""
    sample = _sample(points, np.ones(len(points), bool))
    mean = sample[0]
    for _ in range(_ROUNDS):
        mean = _average(space, mean, sample)
    if len(sample) < len(points):
        mean = _average(space, mean, points)
    return np.concatenate([space.distance(mean, chunk) for chunk in _chunks(points)])


def mirror(points: Array) -> Array:
    mirrored = points.copy()
    mirrored[..., 0] *= -1
    return mirrored


def _both_distances(mean: Array, shapes: Array) -> Array:
    """The distances of shapes, and of their mirror images, to the mean: (2, shape).

    The two cosines are the sum of the singular values of xᵀy, with either sign on the last.
    """
    products = shapes.mT @ mean
    values = np.linalg.svd(products, compute_uv=False)
    last = np.sign(np.linalg.det(products)) * values[:, -1]
    return np.arccos(np.minimum(values[:, :-1].sum(axis=1) + np.array([last, -last]), 1))


def _average(space: Manifold, start: Array, points: Store) -> Array:
    total = sum((space.align(start, chunk).sum(axis=0) for chunk in _chunks(points)), np.zeros_like(start))
    return space.retract(total) if norm(total) > 1e-6 else start


def _chunks(points: Store) -> Iterator[Array]:
    return (points[block] for block in blocks(len(points), math.prod(points.shape[1:])))


def _sample(points: Store, sound: Flags) -> Array:
    """The first sound point, and as many others as fit a fixed budget."""
    first, *others = np.flatnonzero(sound)
    count = min(len(others), 200, max(8, _SAMPLE_NUMBERS // math.prod(points.shape[1:])))
    drawn = np.sort(np.random.default_rng(0).choice(np.array(others, np.intp), count, replace=False))
    return np.array([points[place] for place in (first, *drawn)])
