"""What the data show of each curve's bend, and the variance τσ² that this gives its rows of the penalty.

Given all other curves, the data show one curve's bend in independent components zⱼ of the variance σ²(1 + τsⱼ²), where
sⱼ says how well the visits determine that component. With eⱼ = ‖zⱼ‖² / σ², τ minimises

    d Σⱼ [log(1 + τsⱼ²) + eⱼ / (1 + τsⱼ²)] + log(1 + τN).

d is the part's effective number of directions, and N the curve's visits. The last term asks for more evidence the
larger the bend. Real growth is smoother than this prior, so the fitted curve also drops components that are far weaker
than the others, unless they show more than noise. Visits a day apart thus cannot swing it across the next gap.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shapetrend.arrays import Array, Flags, Indices
from shapetrend.mixed.reml import MixedModel
from shapetrend.mixed.terms import POPULATION, Penalty

# The calibration study `designs` checks the numbers below, and `own_days` checks UNSEEN.
AMOUNTS = 10 ** np.arange(-2, 16, 1 / 4)  # the values of τN that are tried
PACES = (0.3, 0.1, 0.03, 0.01, 0.003, 0.001)  # growth may slow down from an end, with τ as (pace + time)⁻³
UNEVEN_COST = 2  # deviance that an uneven pace must gain
COMPONENT_COST = 2  # deviance that each component of the fitted curve must gain, on average over the weakest
GAP, WEAK = 3.5, 0.02  # components may be dropped from such a fall in s on, or from so low an s / √N
DROPPED = 100  # times the penalty on the others
MOST_DIRECTIONS = 10  # that count as evidence: past that, unequal noise would pass for a bend
FEWEST_SUBJECTS = 2.2  # effectively behind a component that counts as evidence
UNSEEN = 3  # over √d: how far τs² may lie above its estimate e − 1, whose standard error is √(2 / d)
UNSEEN_DIRECTIONS = 36  # the largest d that narrows this margin


class Choice(NamedTuple):
    """For some rows of the penalty: √τ, and what multiplies them in the fit."""

    deviations: Array
    scaling: Array


@dataclass(frozen=True)
class _Components:
    """What the data show of one curve's bend, from the best determined component to the least."""

    strengths: Array
    """(component, row): a component's mean is this times the curve's rows of the penalty."""
    weights: Array
    """(component, column): it is this times the data's scores."""


class BendEvidence:
    """The design in as few rows as it has columns. The data's *scores* are their coordinates in those rows."""

    def __init__(self, pilot: MixedModel, design: Array, penalty: Penalty, visits: Array) -> None:
        basis, sizes, turn = np.linalg.svd(pilot.whiten(design), full_matrices=False)
        # With more knots than times, rounding picks the further axes, and the data must have no score along them.
        seen = sizes > 1e-10 * sizes[0]
        self._basis, self._factor = basis * seen, (sizes * seen)[:, None] * turn
        self._penalty, self._visits, self._starts = penalty, visits, pilot.own.subjects.starts
        self._population = [penalty.owners == POPULATION] if POPULATION in penalty.owners else []
        self._effects = [penalty.owners == owner for owner in np.unique(penalty.owners) if owner != POPULATION]
        self.score_weights = pilot.on_visits(self._basis).T
        constant = self.score_weights.sum(axis=1)
        self.centred = np.eye(len(constant)) - np.outer(constant, constant) / (constant @ constant)
        # The population's bend is seen beside nearly straight effects, and theirs beside a nearly free population.
        deviations = np.sqrt(np.where(penalty.owners == POPULATION, 1e6, 1) / visits)
        self._first_look = self._components(deviations, self._population + self._effects)

    def leading_directions(self, scores: Array, dimension: float) -> Array:
        """The combinations (direction, column) of the scores along which some curve bends by more than noise would."""
        found = np.empty((0, len(scores)))
        for rows, components in zip(self._population + self._effects, self._first_look, strict=True):
            doubts = self._visits[rows][0] / np.vecdot(components.strengths, components.strengths)
            standing_out = _standing_out(components.weights @ scores, doubts, dimension)
            found = np.vstack([found, standing_out @ components.weights])
        axes, sizes, _ = np.linalg.svd(found @ scores, full_matrices=False)
        kept = sizes > 1e-6 * sizes.max(initial=0)
        return (axes[:, kept] / sizes[kept]).T @ found

    def choose(self, scores: Array, dimension: float, free: Array | None = None) -> Choice:
        """For scores in units of the noise, beside further unpenalised columns that are `free`.

        The curves take turns. All start alike, for where groups have days of their own, a curve that started freer
        than the others could take over their bends as a zigzag. The effects go first, and so give up a bend that the
        population's curve explains as well, such as one at times when only one group was seen.
        """
        deviations, products = np.sqrt(1e4 / self._visits), scores @ scores.T
        scaling, turns = np.zeros((len(deviations), len(deviations))), [self._population]
        if self._effects:
            turns = [[np.ones(len(deviations), bool)], self._effects, self._population, self._effects]
        for curves in turns:
            for rows, components in zip(curves, self._components(deviations, curves, free), strict=True):
                places = self._penalty.places[rows]
                profiles = _profiles(places) if curves is self._population else np.ones((1, len(places)))
                found = _most_likely(components, products, profiles / np.sqrt(self._visits[rows]), dimension)
                scaling[rows] = 0
                deviations[rows], scaling[np.ix_(rows, rows)] = found
        return Choice(deviations, scaling)

    def unseen(self, scores: Array, dimension: float, deviations: Array, largest: float) -> Array:
        """√τ of a bend that could have gone unnoticed: an upper limit from the best determined component.

        The scores are in units of the noise. Where the visits show no component, τ is the `largest` plausible.
        """
        variances, curves = np.empty(len(self._visits)), self._population + self._effects
        margin = UNSEEN / np.sqrt(min(dimension, UNSEEN_DIRECTIONS))
        for rows, components in zip(
            curves, self._components(np.maximum(deviations, self._visits**-0.5), curves), strict=True
        ):
            limit = max(np.square(components.weights[:1] @ scores).sum() - 1, 0) + margin
            best = np.square(components.strengths[:1]).sum()
            variances[rows] = min(limit / max(best, 1e-200), max(largest, limit / self._visits[rows][0]))
        return np.sqrt(variances)

    def fit(self, scaling: Array, scores: Array) -> tuple[Array, Array]:
        """The fitted scores, and the fitted rows of the penalty."""
        of_data, of_penalty = self._bases(scaling @ self._penalty.rows)
        return of_data @ (of_data.T @ scores), np.linalg.solve(scaling, of_penalty @ (of_data.T @ scores))

    def _bases(self, penalty: Array, free: Array | None = None) -> list[Array]:
        """Q of the design above its penalty, as the rows of each."""
        columns = np.vstack([self._factor, penalty])
        if free is not None:
            columns = np.hstack([columns, np.pad(free, [(0, len(penalty)), (0, 0)])])
        return np.split(np.linalg.qr(columns)[0], [len(self._factor)])

    def _components(self, deviations: Array, curves: list[Flags], free: Array | None = None) -> list[_Components]:
        """For each of the curves, given that all others bend by their `deviations`."""
        of_data, of_penalty = self._bases(self._penalty.rows / deviations[:, None], free)
        found = []
        for rows in curves:
            # The squared singular values are the shares 1 / (1 + τs²) of the prior that the data leave.
            axes, left, turn = np.linalg.svd(of_penalty[rows], full_matrices=False)
            shown = np.square(np.vstack([of_data, of_penalty[~rows]]) @ turn.T).sum(axis=0)
            weights = turn @ of_data.T / np.sqrt(np.maximum(shown, 1e-200))[:, None]
            strengths = (np.sqrt(shown) / np.maximum(left, 1e-12))[:, None] * axes.T / deviations[rows]
            shown_at_all: Indices = np.flatnonzero(shown > 1e-10)[::-1]
            found.append(self._well_founded(_Components(strengths[shown_at_all], weights[shown_at_all])))
        return found

    def _well_founded(self, components: _Components) -> _Components:
        """Those that do not rest on one or two subjects or visits, whose slip would pass for a bend.

        Components of like strength mix, so a visit's leverage counts over all that are not much weaker.
        """
        shares = np.square(self._basis @ components.weights.T)
        sizes = np.linalg.norm(components.strengths, axis=1)
        leverages = shares @ (sizes[:, None] > sizes / 3)
        of_subjects = np.square(np.add.reduceat(shares, self._starts)).sum(axis=0)
        fewest = min(FEWEST_SUBJECTS, 0.4 * len(self._starts))  # a study of three subjects has no more to offer
        kept = (of_subjects < 1 / fewest) & ((shares * leverages).sum(axis=0) < 1 / FEWEST_SUBJECTS)
        return _Components(components.strengths[kept], components.weights[kept])


def _standing_out(components: Array, doubts: Array, dimension: float) -> Array:
    """The combinations (direction, component) of components (component, D) that noise of variance one would not give.

    Noise gives k components a largest singular value near (√d + √k) / √d. The margin above that grows with the doubt,
    N / s², of the last. Of the first 1, 2, 4, ... components, those are used that exceed it most.
    """
    products = components @ components.T
    best, most = np.empty((0, len(components))), 0.0
    if not len(components):
        return best
    for count in np.unique(np.minimum(2 ** np.arange(6), len(components))):
        squares, axes = np.linalg.eigh(products[:count, :count])
        edge = (np.sqrt(dimension) + np.sqrt(count) + np.sqrt(np.log1p(doubts[count - 1]))) ** 2 / dimension
        above = squares > max(edge, 1e-12 * squares[-1])
        if (excess := np.sum(squares[above] - edge)) > most * (1 + 1e-9):
            best, most = np.pad(axes[:, above].T, [(0, 0), (0, len(components) - count)]), excess
    return best


def _profiles(places: Array) -> Array:
    """How √τ may run along a curve: (profile, row). The first is even, and all give bends of about one size."""
    from_an_end = np.array([places, 1 - places])
    variances = np.vstack([np.ones_like(places), *((pace + from_an_end) ** -3 for pace in PACES)])
    reach = np.square(places * (1 - places))
    return np.sqrt(variances * reach.sum() / (variances @ reach)[:, None])


def _most_likely(components: _Components, products: Array, profiles: Array, dimension: float) -> Choice:
    """The least of the module's criterion, over the amounts and the `profiles` of √τ for τN = 1."""
    if not len(components.weights):
        deviations = np.sqrt(AMOUNTS[0]) * profiles[0]
        return Choice(deviations, np.diag(1 / deviations))
    products = components.weights @ products @ components.weights.T
    if np.trace(products) < len(products) + UNEVEN_COST / min(dimension, MOST_DIRECTIONS):  # no more than noise
        profiles = profiles[:1]
    axes, strengths, turns = np.linalg.svd(components.strengths * profiles[:, None], full_matrices=False)
    energies = np.vecdot(axes.mT @ products, axes.mT)[:, None]
    variances = 1 + AMOUNTS[:, None] * strengths[:, None] ** 2
    losses = min(dimension, MOST_DIRECTIONS) * (np.log(variances) + energies / variances)
    deviance = losses.sum(axis=2)
    deviance += np.log1p(AMOUNTS)
    deviance[1:] += UNEVEN_COST
    # Rounding must not choose between a profile and its mirror image.
    profile, amount = np.argwhere(deviance <= deviance.min() + 1e-6)[0]
    deviations = np.sqrt(AMOUNTS[amount]) * profiles[profile]
    gains = min(dimension, MOST_DIRECTIONS) * energies[profile, 0] - losses[profile, amount]
    from_each_on = np.cumsum((gains - COMPONENT_COST)[::-1])[::-1]
    weak = strengths[profile] < np.maximum(np.append(1, strengths[profile, :-1]) / GAP, WEAK)
    kept = turns[profile, : np.argmin(np.append(np.where(weak, from_each_on, np.inf), 0))]
    dropped = np.eye(len(deviations)) - kept.T @ kept
    extra = min(DROPPED, np.sqrt(AMOUNTS[amount] / AMOUNTS[0])) - 1
    return Choice(deviations, (np.eye(len(deviations)) + extra * dropped) / deviations)
