"""Sums over each subject's visits, and the covariance that a random level and slope give them."""

from dataclasses import dataclass, replace

import numpy as np

from shapetrend.arrays import Array, Flags, Indices, blocks
from shapetrend.clusters import Clusters


def lines(times: Array) -> Array:
    """What a subject's level, at mid-study, and its slope add at the times: (..., 2)."""
    return np.stack([np.ones_like(times), times - 0.5], axis=-1)


class Subjects:
    """Which visits belong together. `labels` (visit,) has equal values side by side.

    Whatever is random or sampled follows the order of the visits' `keys` (visit,), so that no result need depend on
    names. The subjects' `ranks` are the order of their least keys. `clusters` (visit,) names each one's cluster.
    """

    def __init__(self, labels: np.ndarray, keys: np.ndarray | None = None, clusters: np.ndarray | None = None) -> None:
        first = np.concatenate([[True], labels[1:] != labels[:-1]])
        self.starts: Indices = np.flatnonzero(first)
        self.of_visit: Indices = np.cumsum(first) - 1
        self.visits: Indices = np.diff(self.starts, append=len(labels))
        self.keys = np.arange(len(labels)) if keys is None else keys
        self.ranks: Indices = np.argsort(np.argsort(np.minimum.reduceat(self.keys, self.starts), kind="stable"))
        self.clusters = Clusters.of(np.arange(len(self)) if clusters is None else clusters[self.starts], self.ranks)
        self._batches = [
            (members, self.starts[members, None] + np.arange(count))
            for count in np.unique(self.visits)
            for members in [np.flatnonzero(self.visits == count)]
        ]

    def __len__(self) -> int:
        return len(self.starts)

    def select(self, visits: Flags) -> "Subjects":
        return Subjects(self.of_visit[visits], self.keys[visits], self.cluster_of_visit[visits])

    @property
    def cluster_of_visit(self) -> Indices:
        return self.clusters.of_subject[self.of_visit]

    def by_cluster(self, of_visits: Array) -> Array:
        """Values (visit, ...) added up in each cluster."""
        return self.clusters.totals(np.add.reduceat(of_visits, self.starts))

    def sample_visits(self, most: int) -> Indices:
        """At most so many visits, taken evenly in the order of their keys."""
        ordered = np.argsort(self.keys, kind="stable")
        return ordered[np.linspace(0, len(ordered) - 1, min(most, len(ordered))).astype(int)]

    def batches(self, width: int = 1) -> list[tuple[Indices, Indices]]:
        """Subjects with equally many visits, and their rows (subject, visit), in blocks for rows of that width."""
        return [
            (members[some], rows[some])
            for members, rows in self._batches
            for some in blocks(len(members), rows.shape[1] * width)
        ]

    def cluster_batches(self, width: int = 1) -> list[Indices]:
        """The rows (cluster, visit) of clusters with equally many visits, in blocks for rows of that width."""
        order = np.argsort(self.cluster_of_visit, kind="stable")
        return [order[rows] for _, rows in Subjects(self.cluster_of_visit[order]).batches(width)]

    def sums(self, weights: Array, values: Array) -> Array:
        """Each subject's weightsᵀ values: (visit, q), (visit, D) -> (subject, q, D)."""
        total = np.empty((len(self), weights.shape[1], values.shape[1]))
        for members, rows in self.batches(values.shape[1]):
            total[members] = weights[rows].mT @ values[rows]
        return total

    def add(self, values: Array, weights: Array, effects: Array) -> Array:
        """Add weights (visit, q) times each subject's effects (subject, q, D) to values (visit, D), in place."""
        for members, rows in self.batches(values.shape[1]):
            values[rows] += weights[rows] @ effects[members]
        return values


@dataclass(frozen=True)
class OwnLines:
    """Each subject's random design W^½ Z = QR, with zeros in Q and R where its visits cannot show a slope.

    W holds the visits' weights: the noise of a visit of weight w has the variance σ² / w.
    """

    subjects: Subjects
    basis: Array
    """Q: (visit, q)."""
    factors: Array
    """R: (subject, q, q)."""
    root_weights: Array
    """W^½: (visit, 1)."""

    @classmethod
    def of(cls, subjects: Subjects, times: Array, effects: int, weights: Array | None = None) -> "OwnLines":
        """With two random `effects` a level and a slope, with one a level, or none."""
        root_weights = np.ones((len(times), 1)) if weights is None else np.sqrt(weights)[:, None]
        return replace(cls.along(subjects, root_weights * lines(times)[:, :effects]), root_weights=root_weights)

    @classmethod
    def along(cls, subjects: Subjects, design: Array) -> "OwnLines":
        """For any random design (visit, q), and no weights."""
        values, axes = np.linalg.eigh(subjects.sums(design, design))
        roots = np.sqrt(values * (values > 1e-12 * subjects.visits[:, None]))
        inverse = np.divide(1, roots, out=np.zeros_like(roots), where=roots > 0)
        basis = np.einsum("va,vab->vb", design, (axes * inverse[:, None])[subjects.of_visit])
        return cls(subjects, basis, roots[..., None] * axes.mT, np.ones((len(design), 1)))

    @property
    def rank(self) -> int:
        return int(np.count_nonzero(self.factors.any(axis=-1)))

    def split(self, values: Array) -> tuple[Array, Array]:
        """Values (visit, D) along each subject's own line (subject, q, D), and what that leaves (visit, D)."""
        between = self.subjects.sums(self.basis, values)
        return between, self.subjects.add(values.copy(), -self.basis, between)

    def whiten(self, ratio: Array, values: Array, copy: bool = True) -> Array:
        """V^-½ W^½ values, which makes the visits independent and of one variance."""
        weighted = np.multiply(self.root_weights, values, out=None if copy else values)
        return self.power(ratio, -1 / 2, weighted, copy=False)

    def power(self, ratio: Array, exponent: float, values: Array, copy: bool = True) -> Array:
        """V^exponent values, for V = I + W^½ Z ratio Zᵀ W^½."""
        weights = self._change(ratio, exponent)
        values = values.copy() if copy else values
        for _, rows in self.subjects.batches(values.shape[1]):
            own = values[rows]
            values[rows] = own + weights[rows] @ (self.basis[rows].mT @ own)
        return values

    def inverse_diagonal(self, ratio: Array) -> Array:
        """The diagonal of V⁻¹."""
        return 1 + np.vecdot(self._change(ratio, -1), self.basis)

    def _change(self, ratio: Array, exponent: float) -> Array:
        """The C (visit, q) for which a subject's V^exponent is I + CQᵀ."""
        sizes, axes = np.linalg.eigh(self.factors @ ratio @ self.factors.mT)
        change = (axes * ((1 + np.maximum(sizes, 0)) ** exponent - 1)[:, None]) @ axes.mT
        return np.einsum("va,vab->vb", self.basis, change[self.subjects.of_visit])


def effective_dimension(rows: Array, most: int) -> float:
    """trace(C)² / trace(C²) for independent rows of the covariance C."""
    products = rows @ rows.T
    squares = np.diag(products)
    across = np.vdot(products, products) - squares @ squares
    return float(np.clip((squares.sum() ** 2 - squares @ squares) / max(across, 1e-300), 1, most))
