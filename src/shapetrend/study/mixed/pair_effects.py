"""The effects of one pair of groups, by the names that they have in the tests' dataset."""

import numpy as np

from shapetrend.inference.aspects import ASPECTS
from shapetrend.inference.intervals import Interval
from shapetrend.inference.mixed.pair_effects import PairEffects
from shapetrend.inference.mixed.paths import angle, fitted_angle

OF_AN_ASPECT = (
    "distance", "distance_corrected", "distance_low", "distance_high",
    "effect_size", "effect_size_low", "effect_size_high",
)  # fmt: skip
OF_THE_PATHS = (
    "length_a", "length_b", "length_difference", "length_difference_low", "length_difference_high", "amount_p",
    "angle", "angle_low", "angle_high", "direction_p",
    "length_a_uncorrected", "length_b_uncorrected", "angle_uncorrected",
)  # fmt: skip


def differences(effects: PairEffects, aspects: list[str]) -> np.ndarray:
    """(name, aspect), with NaN for an aspect that was not tested."""
    lacking = [np.nan] * len(OF_AN_ASPECT)
    return np.transpose([effects.difference(aspect) if aspect in aspects else lacking for aspect in ASPECTS])


def path_effects(effects: PairEffects) -> list[float]:
    first, second = effects.paths()
    a, b = (path.travelled().linear_length() for path in (first, second))
    uncorrected = first.steps[0].sum(), second.steps[0].sum(), fitted_angle(first, second)
    return [a.value.item(), b.value.item(), *(b - a).interval(), *angle(first, second), *uncorrected]


def with_ends(name: str, interval: Interval) -> dict[str, float]:
    return {name: interval.estimate, f"{name}_low": interval.low, f"{name}_high": interval.high}
