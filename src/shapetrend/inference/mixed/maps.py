"""A score test at each landmark, against the largest over all of them."""

import numpy as np

from shapetrend.arrays import Array, blocks
from shapetrend.inference.mixed.direction_weights import ROUNDING
from shapetrend.inference.mixed.flips import Flips, ScoreTest, exact_floor
from shapetrend.inference.permutation import p_values
from shapetrend.mixed.terms import DETAIL


def landmark_tests(test: ScoreTest, values: Array, axes: int, flips: Flips) -> tuple[Array, Array]:
    """Each landmark's statistic and family-wise p. Its `axes` coordinates lie side by side in the values (visit, D)."""
    effects = int(np.sum(test.grades < DETAIL))  # at a single landmark, the finest terms only add noise
    scores, signs = test.scores(values, effects), test.signs(flips)
    roots, correction = test.standardisers(scores, signs)
    inverse = np.linalg.inv(roots)
    by_unit = scores.by_unit.reshape(len(scores.by_unit), effects, -1, axes)
    directions = scores.directions.reshape(-1, *by_unit.shape[2:])
    total = np.einsum("nqkm,nqkm->k", by_unit, by_unit)
    scale = (total > ROUNDING * len(by_unit)) / np.sqrt(np.maximum(total, ROUNDING))
    statistic, maxima = np.empty(len(total)), np.zeros(len(signs))
    for some in blocks(len(total), effects * axes, budget=2**9):
        part = (by_unit[:, :, some] * scale[some, None]).swapaxes(2, 3).reshape(len(by_unit), -1)
        along = (directions[:, some] * scale[some, None]).swapaxes(1, 2).reshape(-1, part.shape[1] // effects)
        for chunk in blocks(len(signs), part.shape[1], budget=2**16):
            sums = (signs[chunk] @ part).reshape(len(signs[chunk]), effects, -1)
            if len(along):
                sums += np.tensordot(correction[chunk], along, 1)
            sums = (inverse[chunk] @ sums).reshape(len(sums), effects * axes, -1)
            squares = np.einsum("pdk,pdk->pk", sums, sums)
            np.maximum(maxima[chunk], squares.max(axis=1), out=maxima[chunk])
            if chunk.start == 0:
                statistic[some] = squares[0]
    return statistic, np.maximum(p_values(statistic, maxima[1:]), exact_floor(len(test.subjects.clusters)))
