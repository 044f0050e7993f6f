"""What the subjects of a cluster share: a level and a slope of the cluster's own.

The visits are first whitened as if all subjects were independent. With Z the whitened lines, what is left is

    Cov = I + Σ_subjects Zᵢ H Zᵢᵀ + Σ_clusters Z_c G Z_cᵀ.

G is the covariance of a cluster's level and slope. H is about -G, since each subject's own variance already holds its
cluster's. Both come from restricted maximum likelihood, by Fisher's scoring on at most two rows a subject.

The tests flip whole clusters, and so hold their level whatever these estimates are. They serve to weight large and
small clusters, and to take out what a cluster's subjects share.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from shapetrend.arrays import Array, Flags
from shapetrend.mixed.cohort import Cohort
from shapetrend.mixed.subjects import OwnLines, lines

Whiten = Callable[[Array], Array]

MOST_SUBJECTS, MOST_OF_A_CLUSTER = 150, 10  # more would add no precision that matters
LEAST_OWN = 0.005  # of a subject's variance along its line, that stays its own
STEPS = 4


@dataclass(frozen=True)
class ClusterVariances:
    first: Whiten
    """As for independent subjects."""
    design: Array
    """Z: (visit, q)."""
    own: OwnLines
    """Z by subject."""
    within: Array
    """H: (q, q), in units of the noise."""
    between: Array
    """G."""

    @classmethod
    def of(
        cls, cohort: Cohort, whiten: Whiten, design: Array, effects: int, noise: float, groups: np.ndarray | None = None
    ) -> "ClusterVariances":
        """Beside the fixed `design`. In each of the `groups` (visit,), clusters have the same share of the variance."""
        random = whiten(lines(cohort.times)[:, : max(effects, 1)])
        if groups is not None:
            sizes = np.add.reduceat(random[:, 0] ** 2, cohort.subjects.starts)[cohort.subjects.of_visit]
            for group in np.unique(groups):
                random[groups == group] /= np.sqrt(sizes[groups == group].mean())
        own = OwnLines.along(cohort.subjects, random)
        none = np.zeros((random.shape[1],) * 2)
        if noise < 1e-24:
            return cls(whiten, random, own, none, none)
        axes, sizes, _ = np.linalg.svd(whiten(design / np.linalg.norm(design, axis=0)), full_matrices=False)
        return cls(whiten, random, own, *_estimate(own, axes[:, sizes > 1e-8], whiten(cohort.values) / np.sqrt(noise)))

    def whiten(self, values: Array) -> Array:
        """Values (visit, D) that are independent within clusters too."""
        values, random = (self._by_subject(part) for part in (self.first(values), self.design.copy()))
        sizes, axes = np.linalg.eigh(self.between)
        random = random @ (axes * np.sqrt(np.maximum(sizes, 0)))
        for rows in self.own.subjects.cluster_batches(values.shape[1]):
            basis, sizes, _ = np.linalg.svd(random[rows], full_matrices=False)
            values[rows] += (basis * ((1 + sizes**2) ** -0.5 - 1)[:, None]) @ (basis.mT @ values[rows])
        return values

    def _by_subject(self, values: Array) -> Array:
        sizes, axes = _own_parts(self.own.factors, self.within)
        change = (axes * (sizes**-0.5 - 1)[:, None]) @ axes.mT
        return self.own.subjects.add(values, self.own.basis, change @ self.own.subjects.sums(self.own.basis, values))


def _own_parts(factors: Array, within: Array) -> tuple[Array, Array]:
    """The eigenvalues and axes of each subject's I + ZᵢHZᵢᵀ along its line."""
    sizes, axes = np.linalg.eigh(factors @ within @ factors.mT)
    return np.maximum(1 + sizes, LEAST_OWN), axes


def _estimate(own: OwnLines, fixed: Array, white: Array) -> tuple[Array, Array]:
    """H and G, from whitened values (visit, D) and an orthonormal basis of the fixed effects."""
    subjects, chosen = own.subjects, _sample(own)
    factors, clusters, effects = own.factors[chosen], subjects.clusters.of_subject[chosen], own.basis.shape[1]
    along = subjects.sums(own.basis, fixed)[chosen].reshape(-1, fixed.shape[1])
    residuals = subjects.sums(own.basis, white)[chosen].reshape(len(along), -1) - along @ (fixed.T @ white)
    sizes, axes = np.linalg.eigh(np.diag(factors.any(axis=2).ravel()) - along @ along.T)
    sizes, axes = np.sqrt(sizes[sizes > 1e-8]), axes[:, sizes > 1e-8]
    # These scores have the covariance I + reach (Cov - I) reachᵀ, whatever the fixed effects are.
    scores, reach = (axes / sizes).T @ residuals, (axes * sizes).T
    products = scores @ scores.T

    stacked, owners = factors.reshape(-1, effects), np.repeat(np.arange(len(factors)), effects)
    same_subject, same_cluster = owners[:, None] == owners, clusters[owners, None] == clusters[owners]
    rows, columns = np.triu_indices(effects)
    units = np.eye(effects)[rows, :, None] * np.eye(effects)[columns, None, :]
    units = np.maximum(units, units.mT)
    parts = np.concatenate(
        [reach @ (stacked @ units @ stacked.T * same) @ reach.T for same in (same_subject, same_cluster)]
    )

    within = between = np.zeros((effects, effects))
    for _ in range(STEPS if len(scores) else 0):
        own_sizes, own_axes = _own_parts(factors, within)
        excess = stacked @ between @ stacked.T * same_cluster
        excess[same_subject] += ((own_axes * (own_sizes - 1)[:, None]) @ own_axes.mT).ravel()
        inverse = np.linalg.inv(np.eye(len(scores)) + reach @ excess @ reach.T)
        weighted = inverse @ parts
        information = np.einsum("kab,lba->kl", weighted, weighted)
        moments = np.einsum("kab,ba->k", weighted, inverse @ (products - np.eye(len(scores))))
        found = np.linalg.lstsq(information, moments, rcond=1e-10)[0].reshape(2, -1)
        within, unbounded = np.tensordot(found, units, 1)
        sizes, axes = np.linalg.eigh(unbounded)
        between = (axes * np.maximum(sizes, 0)) @ axes.T
        within = within + unbounded - between  # each subject keeps its total variance
    return within, between


def _sample(own: OwnLines) -> Flags:
    """Some subjects of some clusters, the large ones first."""
    clusters = own.subjects.clusters
    sizes = np.minimum(clusters.sizes, MOST_OF_A_CLUSTER)
    order = np.argsort(-sizes, kind="stable")
    taken = order[np.cumsum(sizes[order]) <= MOST_SUBJECTS]
    by_cluster = np.lexsort((own.subjects.ranks, clusters.of_subject))
    place = np.argsort(by_cluster) - (np.cumsum(clusters.sizes) - clusters.sizes)[clusters.of_subject]
    return np.isin(clusters.of_subject, taken) & (place < MOST_OF_A_CLUSTER)
