"""Synthetic studies of shapes whose two sides mirror each other."""

from typing import Any

import numpy as np

from shapetrend.arrays import Array, scale

PAIRS = [[1, 5], [2, 6], [3, 7], [4, 8]]  # the landmarks 9 and 10 lie on the midline
_PARTNERS = [4, 5, 6, 7, 0, 1, 2, 3, 8, 9]
_TIMES = np.linspace(0, 1, 4)


def mirror_copy(points: Array) -> Array:
    return points[..., _PARTNERS, :] * np.where(np.arange(points.shape[-1]) == 0, -1, 1)


def draw_two_sided(rng: np.random.Generator, lopsided: float, subjects: int = 12, axes: int = 3) -> dict[str, Any]:
    """The arguments of `from_arrays`, in random poses. The sides of group b grow `lopsided` apart."""
    base, growth, skew = rng.normal(size=(3, len(_PARTNERS), axes))
    base[:4, 0] = 1 + np.abs(base[:4, 0])
    base[4:8, 0] = -1 - np.abs(base[4:8, 0])
    base -= base.mean(axis=0)
    base, growth, skew = (
        part / np.linalg.norm(part)
        for part in (base + mirror_copy(base), growth + mirror_copy(growth), skew - mirror_copy(skew))
    )
    subject, times = np.repeat(np.arange(2 * subjects), len(_TIMES)), np.tile(_TIMES, 2 * subjects)
    second = subject >= subjects
    levels, slopes = rng.normal(0, 0.02 / np.sqrt(base.size), (2, 2 * subjects, *base.shape))[:, subject]
    points = base + levels + scale(times, 0.5 * slopes) + scale(0.1 * np.sqrt(times), growth)
    points += scale(second * times * lopsided / 2, skew) + rng.normal(0, 0.01 / np.sqrt(base.size), points.shape)
    turns = np.linalg.qr(rng.normal(size=(len(times), axes, axes)))[0]
    turns[..., 0] *= np.linalg.det(turns)[:, None]
    labels = {"subject": subject, "time": times, "group": np.where(second, "b", "a"), "synthetic": True}
    return {"points": points @ turns, **labels}
