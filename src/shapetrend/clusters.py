"""What may be flipped, shuffled or drawn together. All resampling asks here.

Clusters are independent of each other, and the subjects within one need not be. Without declared clusters, each subject
is its own.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shapetrend.arrays import Array, Flags, Indices


@dataclass(frozen=True)
class Clusters:
    of_subject: Indices
    """Numbers from 0, none of them unused."""

    @classmethod
    def of(cls, labels: np.ndarray, ranks: Indices | None = None) -> "Clusters":
        """Numbered in the order of their first subjects, by place or by `ranks`, so that no name has a part."""
        order = np.arange(len(labels)) if ranks is None else np.argsort(ranks)
        _, first, codes = np.unique(labels[order], return_index=True, return_inverse=True)
        return cls(np.argsort(np.argsort(first))[codes][np.argsort(order)])

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def sizes(self) -> Indices:
        return np.bincount(self.of_subject)

    @property
    def join_subjects(self) -> bool:
        return len(self) < len(self.of_subject)

    @property
    def effective_number(self) -> float:
        """Of clusters of one size, whose mean would be as uncertain."""
        return float(self.sizes.sum() ** 2 / np.square(self.sizes).sum())

    def totals(self, of_subjects: Array) -> Array:
        """Values (subject, ...) added up in each cluster. A total is flipped or drawn as one."""
        ordered = of_subjects[np.argsort(self.of_subject, kind="stable")]
        return np.add.reduceat(ordered, np.cumsum(self.sizes) - self.sizes) if self.join_subjects else ordered


@dataclass(frozen=True)
class Cells:
    """Two groups' subjects, by cluster and group. A shuffle moves whole cells, of which the first group's come first.

    The two cells of a cluster that holds both groups may change places, and all other cells are shuffled among
    themselves.
    """

    of_subject: Indices
    size_a: int
    pairs: Indices
    """The cells (pair, 2) of the clusters that hold both groups."""

    @classmethod
    def of(cls, clusters: Clusters, second: Flags) -> "Cells":
        keys, of_subject = np.unique(clusters.of_subject + len(clusters) * second, return_inverse=True)
        size_a = int(np.sum(keys < len(clusters)))
        _, in_a, in_b = np.intersect1d(keys[:size_a], keys[size_a:] - len(clusters), return_indices=True)
        return cls(of_subject, size_a, np.column_stack([in_a, size_a + in_b]))

    def __len__(self) -> int:
        return int(self.of_subject.max()) + 1

    @property
    def are_alike(self) -> bool:
        """Whether the cells' plain means may be shuffled.

        All have one size and no two share a cluster. Unless they are single subjects, the groups have equally many.
        """
        sizes = np.bincount(self.of_subject)
        return not len(self.pairs) and np.ptp(sizes) == 0 and (sizes[0] == 1 or 2 * self.size_a == len(self))

    def exchangeable(self, of_subjects: Array) -> Array:
        """From the subjects' vectors (subject, ...), one for each cell, which a shuffle leaves as likely.

        The two cells of a cluster lose their mean. The others are brought to one variance, as small ones vary more,
        and so may those of one group.
        """
        by_cell = Clusters(self.of_subject)
        if not by_cell.join_subjects and not len(self.pairs):
            return by_cell.totals(of_subjects)
        rows = of_subjects.reshape(len(of_subjects), -1)
        means = by_cell.totals(rows) / by_cell.sizes[:, None]
        variances = self._relative_variances(rows, means, by_cell.sizes)
        vectors = (means - np.average(means, axis=0, weights=1 / variances)) / np.sqrt(variances)[:, None]
        vectors[self.pairs] = means[self.pairs] - means[self.pairs].mean(axis=1, keepdims=True)
        return vectors.reshape(len(means), *of_subjects.shape[1:])

    def _relative_variances(self, rows: Array, means: Array, sizes: Indices) -> Array:
        """Of the cells' means: what their sizes imply, times a factor for each group. Their mean is one."""
        within = np.square(rows - means[self.of_subject]).sum() / max(len(rows) - len(means), 1)
        between = max(means.var(axis=0, ddof=1).sum() - within * np.mean(1 / sizes), 0)
        variances = _relative(between + within / sizes)
        for group in slice(self.size_a), slice(self.size_a, None):
            deviations = means[group] - np.average(means[group], axis=0, weights=1 / variances[group])
            variances[group] *= np.square(deviations).sum(axis=1) @ (1 / variances[group]) / (len(deviations) - 1)
        return _relative(variances)

    @property
    def least_p(self) -> float:
        """The smallest p that all shuffles together could give. Exchanging both groups whole changes nothing."""
        only_a, only_b = self.size_a - len(self.pairs), len(self) - self.size_a - len(self.pairs)
        return (2 if only_a == only_b else 1) / (math.comb(only_a + only_b, only_a) * 2 ** len(self.pairs))


def _relative(variances: Array) -> Array:
    """With a mean of one, and none zero even if the shapes are all the same."""
    return np.maximum(variances / variances.mean(), 1e-12) if variances.any() else np.ones_like(variances)


def shuffle(rng: np.random.Generator, count: int, pairs: Indices) -> Indices:
    """An order of so many cells, in which those of the `pairs` (pair, 2) at most change places."""
    order = np.arange(count)
    free = np.setdiff1d(order, pairs) if len(pairs) else order
    order[free] = free[rng.permutation(len(free))]
    if len(pairs):
        exchanged = pairs[rng.random(len(pairs)) < 0.5]
        order[exchanged] = exchanged[:, ::-1]
    return order
