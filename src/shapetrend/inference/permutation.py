"""Seeded permutations, their p-values, and Holm's correction."""

import math
import zlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from shapetrend.arrays import Array, Indices
from shapetrend.clusters import shuffle
from shapetrend.errors import InputError

TIE = 1e-5  # a relabelling that gives the observed groups again must count, whatever its rounding


def generator(seed: int, *purpose: object) -> np.random.Generator:
    """A random stream that depends on the seed and on what it is for, and on nothing drawn before."""
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"The seed is {seed!r}. Give a whole number from 0.")
    return np.random.default_rng([seed, *(zlib.crc32(str(word).encode()) for word in purpose)])


@dataclass(frozen=True)
class Permutations:
    """`count` shuffles of whole subjects. Each has its own random stream, so any chunking gives the same ones."""

    count: int
    seed: int
    purpose: str = ""
    chunk: int = 0
    chunks: int = 1
    pairs: tuple[tuple[int, int], ...] = ()
    """The places that may only be exchanged with each other."""

    def blocks(self, subjects: int, size: int) -> Iterator[tuple[Indices, Indices]]:
        """This chunk's share, `size` at a time: the shuffles' numbers, and the orders (block, subjects)."""
        pairs = np.array(self.pairs, int).reshape(-1, 2)
        for start in range(self.chunk * size, self.count, self.chunks * size):
            numbers = np.arange(start, min(start + size, self.count))
            yield (
                numbers,
                np.stack([shuffle(generator(self.seed, self.purpose, n), subjects, pairs) for n in numbers]),
            )


def p_values(observed: Array | float, null: Array) -> Array:
    """(1 + #{null >= observed}) / (1 + permutations), for statistics that are not negative. null is (P,)."""
    below = np.searchsorted(np.sort(null), np.asarray(observed) * (1 - TIE))
    return (1 + len(null) - below) / (1 + len(null))


def holm(p: Array) -> Array:
    """Holm's step-down adjustment of a family of p-values."""
    order = np.argsort(p, kind="stable")
    adjusted = np.empty(len(p))
    adjusted[order] = np.minimum(1, np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)))
    return adjusted


def permutations_needed(pairs: int, level: float = 0.01) -> int:
    """The fewest permutations with which Holm's smallest possible p is at most `level`."""
    return math.ceil(pairs / level) - 1
