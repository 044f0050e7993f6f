"""A covariance for each group, for the tests to whiten by.

With many coordinates, flipping signs is not enough for a test to hold under unequal variances. With few, a group's own
variances are uncertain, so they are drawn towards one multiple of the pooled ones.
"""

from dataclasses import dataclass

import numpy as np

from shapetrend.arrays import Array, Flags, Indices
from shapetrend.mixed.cluster_variances import ClusterVariances, Whiten
from shapetrend.mixed.cohort import OUTLIER_BELOW, Cohort
from shapetrend.mixed.reml import MixedModel
from shapetrend.mixed.subjects import OwnLines, effective_dimension, lines

MOST_SUBJECTS = 100  # of a group: more would add no precision that matters
PRIOR_SPREAD = 0.5  # how far, relatively, a group's variance is expected to depart from that multiple


@dataclass(frozen=True)
class GroupVariances:
    """Each group's `noise` (group,) and covariance of level and slope, `between` (group, q, q)."""

    own: OwnLines
    groups: Indices
    """Of each subject."""
    noise: Array
    between: Array

    def whiten(self, values: Array, exponent: float = -1 / 2) -> Array:
        ratios = (self.between / self.noise[:, None, None])[self.groups]
        white = self.own.power(ratios, exponent, self.own.root_weights * values, copy=False)
        white *= (self.noise**exponent)[self.groups[self.own.subjects.of_visit], None]
        return white


def whitening(cohort: Cohort, pooled: MixedModel, labels: np.ndarray, design: Array) -> Whiten:
    """What a test beside the design whitens by: each group's variances, and then what clusters share."""
    whiten = group_variances(cohort, pooled, labels, design).whiten
    if not cohort.subjects.clusters.join_subjects:
        return whiten
    return ClusterVariances.of(cohort, whiten, design, len(pooled.ratio), pooled.noise, labels).whiten


def group_variances(cohort: Cohort, pooled: MixedModel, labels: np.ndarray, design: Array) -> GroupVariances:
    """By REML beside the design, for the groups that `labels` (visit,) names. The unit is the pooled noise."""
    names, groups = np.unique(labels[cohort.subjects.starts], return_inverse=True)
    noise: Array = np.ones(len(names))
    between = np.tile(pooled.ratio, (len(names), 1, 1))
    if len(names) > 1 and pooled.noise > 1e-24:
        visits = _sample(cohort, groups)
        sample = cohort.select(visits).compressed()
        axes, sizes, _ = np.linalg.svd(design[visits] / np.linalg.norm(design, axis=0), full_matrices=False)
        own = OwnLines.of(sample.subjects, sample.times, len(pooled.ratio))
        start = GroupVariances(own, groups[np.unique(cohort.subjects.of_visit[visits])], noise, between)
        noise, between = _estimate(start, sample.times, axes[:, sizes > 1e-8], sample.values / np.sqrt(pooled.noise))
    return GroupVariances(pooled.own, groups, noise, between)


def _sample(cohort: Cohort, groups: Indices) -> Flags:
    """The visits of some subjects of each group, without the outliers."""
    subjects = cohort.subjects
    chosen, by_rank = np.zeros(len(groups), bool), np.argsort(subjects.ranks)
    for group in np.unique(groups):
        members = by_rank[groups[by_rank] == group]
        chosen[members[:: -(-len(members) // MOST_SUBJECTS)]] = True
    return chosen[subjects.of_visit] & (cohort.visit_weights >= OUTLIER_BELOW)


def _estimate(model: GroupVariances, times: Array, design: Array, values: Array) -> tuple[Array, Array]:
    """Scale each group as a whole, then take Fisher's scoring steps for all its variances."""
    own, groups, ratio = model.own, model.groups, model.between[0]
    of_visit, effects, count = groups[own.subjects.of_visit], len(ratio), len(model.noise)
    one_each = np.lexsort((own.subjects.keys, own.subjects.of_visit))[own.subjects.starts]
    for _ in range(3):
        basis, residuals = _residuals(model, design, values)
        squares, freedom = np.vecdot(residuals, residuals), 1 - np.vecdot(basis, basis)
        dimensions = effective_dimension(residuals[one_each], values.shape[1])
        doubt = 2 / dimensions
        scale = (model.noise * np.bincount(of_visit, squares, count) + doubt) / (
            np.bincount(of_visit, freedom, count) + doubt
        )
        model = GroupVariances(own, groups, scale, scale[:, None, None] * ratio)
    if not effects:
        return model.noise, model.between

    rows, columns = np.triu_indices(effects)
    units = np.eye(effects)[rows, :, None] * np.eye(effects)[columns, None, :]
    units = np.maximum(units, units.mT)
    reach = np.sqrt(np.diag(ratio) + np.array([0.3, 1])[:effects])
    prior = np.outer(scale, [1, *ratio[rows, columns]]).ravel()
    precision = (PRIOR_SPREAD * np.outer(scale, [1, *(reach[rows] * reach[columns])]).ravel()) ** -2 * 2 / dimensions
    for _ in range(2):
        information, moments = _scoring(model, lines(times)[:, :effects], units, design, values)
        found = np.linalg.solve(information + np.diag(precision), moments + precision * prior).reshape(len(scale), -1)
        sizes, axes = np.linalg.eigh(np.tensordot(found[:, 1:], units, 1))
        between = (axes * np.maximum(sizes, 0)[:, None]) @ axes.mT
        model = GroupVariances(own, groups, np.maximum(found[:, 0], 0.1 * scale), between)
    return model.noise, model.between


def _residuals(model: GroupVariances, design: Array, values: Array) -> tuple[Array, Array]:
    """An orthonormal basis of the whitened design, and the whitened values' residuals from it."""
    basis, white = np.linalg.qr(model.whiten(design))[0], model.whiten(values)
    return basis, white - basis @ (basis.T @ white)


def _scoring(model: GroupVariances, random: Array, units: Array, design: Array, values: Array) -> tuple[Array, Array]:
    """For V = Σ θₖBₖ and REML's projection P: the matrix tr(PBₖPBₗ), and tr(YᵀPBₖPY), which estimates it times θ."""
    subjects, count = model.own.subjects, len(model.noise)
    basis, residuals = _residuals(model, design, values)
    fitted, errors, weighted = model.whiten(basis), model.whiten(residuals), model.whiten(random, -1)
    along, own_errors = subjects.sums(random, fitted), subjects.sums(random, errors)
    pushed = np.stack([fitted, *(np.einsum("vq,vqp->vp", random @ unit, along[subjects.of_visit]) for unit in units)])
    white = np.stack([model.whiten(part) for part in pushed])
    seen, twice = subjects.sums(random, weighted)[:, None] @ units, subjects.sums(weighted, weighted)
    sizes = np.linalg.eigvalsh(model.own.factors @ model.between[model.groups] @ model.own.factors.mT)
    noise = model.noise[model.groups]
    traces = np.empty((len(subjects), len(pushed), len(pushed)))
    traces[:, 0, 0] = (subjects.visits - sizes.shape[1]) / noise**2 + ((noise[:, None] + sizes) ** -2).sum(axis=1)
    traces[:, 0, 1:] = traces[:, 1:, 0] = np.einsum("nab,kab->nk", twice, units)
    traces[:, 1:, 1:] = np.einsum("nkab,nlba->nkl", seen, seen)
    traces -= 2 * np.add.reduceat(np.einsum("kvp,lvp->vkl", white, white), subjects.starts)
    moments = np.column_stack([
        np.add.reduceat(np.vecdot(errors, errors), subjects.starts),
        np.einsum("nab,kab->nk", own_errors @ own_errors.mT, units),
    ])  # fmt: skip
    member = model.groups == np.arange(count)[:, None]
    inner = np.array([fitted[own].T @ pushed[:, own] for own in member[:, subjects.of_visit]])
    inner = inner.reshape(count * len(pushed), -1)
    within = np.einsum("gkl,gh->gkhl", np.tensordot(member, traces, 1), np.eye(count))
    return within.reshape(len(inner), -1) + inner @ inner.T, (member @ moments).ravel()
