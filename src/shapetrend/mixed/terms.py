"""The fixed effects: a spline for the population, and one for each column of covariates."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shapetrend.arrays import Array, Flags, Indices
from shapetrend.mixed.cohort import Cohort
from shapetrend.mixed.splines import distinct, natural_spline, roughness

POPULATION = -1
LEVEL, SLOPE, BEND, DETAIL = range(4)
"""The grades of an effect's functions of time: its first three, and all further ones."""
MOST_EFFECT_KNOTS = 12
VISITS_A_KNOT = 3


def grades_of(count: int) -> Indices:
    return np.minimum(np.arange(count), DETAIL)


def nested_knots(start: float, end: float, inner: Array, count: int) -> Array:
    """`count` knots in the order in which an effect's functions use them: start, end, middle, and the others.

    They are taken evenly from the `inner` ones.
    """
    shares = np.arange(1, count - 1) / max(count - 1, 1)
    chosen = inner[np.round(shares * (len(inner) + 1) + 1e-6).astype(int) - 1].tolist()
    middle = [chosen.pop((len(chosen) - 1) // 2)] if chosen else []
    return np.array([start, end, *middle, *chosen][:count])


def nested_basis(knots: Array, times: Array) -> Array:
    """A level, a slope, one bend and then the details: (time, knot). All but the first are zero at the first knot."""
    basis = np.ones((len(times), len(knots)))
    for first, last in ((SLOPE, BEND), (BEND, DETAIL), (DETAIL, len(knots))):
        if first < len(knots):
            ordered = np.sort(knots[:last])
            basis[:, first:last] = natural_spline(ordered, times)[:, np.searchsorted(ordered, knots[first:last])]
    return basis


@dataclass(frozen=True)
class Penalty:
    """The `rows` (row, column) that measure how the curves bend, each at one knot of one curve."""

    rows: Array
    owners: Indices
    """The covariate behind each row, or `POPULATION`."""
    places: Array
    """Of each row's knot, from 0 to 1 along its curve."""


@dataclass(frozen=True)
class Terms:
    """The columns of the design: a function for each of the population's knots, then those of the effects."""

    knots: Array
    effects: Array
    """The nested knots of each covariate column's effect, filled up with NaN: (covariate, function)."""
    used: Flags
    """Which of the effects' functions are in the design: (covariate, function)."""

    @classmethod
    def of(cls, knots: Array, cohort: Cohort) -> "Terms":
        """An effect spans the visits where its column is not zero. A level or slope that adds nothing is left out."""
        times, covariates = cohort.times, cohort.covariates
        effects = np.full((covariates.shape[1], MOST_EFFECT_KNOTS), np.nan)
        for effect, column in zip(effects, covariates.T, strict=True):
            if len(seen := times[np.abs(column) > 1e-9 * np.abs(column).max()]):
                chosen = _effect_knots(knots, seen)
                effect[: len(chosen)] = chosen
        offered = cls(knots, effects, np.isfinite(effects))
        design, straight = offered.rows(times, covariates), offered.grades < BEND
        used = offered.used.T.copy()
        kept = np.ones(design.shape[1], bool)
        line = np.vander(times, min(2, len(knots)), increasing=True)
        kept[straight] = independent(np.hstack([line, design[:, straight]]))[line.shape[1] :]
        used[offered.used.T] = kept[len(knots) :]
        used[:, _follows_from_time(design[:, : len(knots)], cohort)] = False
        used[SLOPE:] &= used[LEVEL]
        used[BEND:] &= used[SLOPE]
        return cls(knots, effects, used.T)

    @property
    def owners(self) -> Indices:
        """The covariate behind each column, or `POPULATION`."""
        return np.concatenate([np.full(len(self.knots), POPULATION), np.nonzero(self.used.T)[1]])

    @property
    def grades(self) -> Indices:
        return np.concatenate([np.full(len(self.knots), DETAIL), np.minimum(np.nonzero(self.used.T)[0], DETAIL)])

    def rows(self, times: Array, covariates: Array) -> Array:
        """The design (visit, column) at times (visit,) and covariates (visit, covariate).

        Inside the study but outside its own span, an effect stays as it was last seen.
        """
        effects = np.zeros((len(times), self.effects.shape[1], len(self.effects)))
        for place, knots in enumerate(self.effects):
            if len(knots := knots[np.isfinite(knots)]):
                held = np.clip(times, knots.min(), knots.max()) + times - np.clip(times, 0, 1)
                effects[:, : len(knots), place] = covariates[:, [place]] * nested_basis(knots, held)
        return np.hstack([natural_spline(self.knots, times), effects[:, self.used.T]])

    @cached_property
    def penalty(self) -> Penalty:
        curves: dict[int, tuple[Array, Array]] = {POPULATION: (self.knots, np.eye(len(self.knots)))}
        for place, (knots, used) in enumerate(zip(self.effects, self.used, strict=True)):
            if used[BEND:].any():
                ordered = np.sort(knots[np.isfinite(knots)])
                curves[place] = ordered, nested_basis(knots[np.isfinite(knots)], ordered)[:, used[: len(ordered)]]
        rows, owners, places = [], [], []
        for owner, (knots, at_knots) in curves.items():
            rows.append(np.zeros((len(knots[1:-1]), len(self.owners))))
            rows[-1][:, self.owners == owner] = roughness(knots) @ at_knots
            owners.append(np.full(len(knots[1:-1]), owner))
            places.append((knots[1:-1] - knots[0]) / np.ptp(knots))
        return Penalty(np.concatenate(rows), np.concatenate(owners), np.concatenate(places))


def independent(columns: Array) -> Flags:
    """The columns that do not follow from those before them."""
    rest = np.asarray(np.linalg.qr(columns / np.maximum(np.linalg.norm(columns, axis=0), 1e-300), mode="r"))
    if len(rest) == columns.shape[1] and np.all(np.abs(np.diag(rest)) > 1e-6):
        return np.ones(len(rest), bool)
    kept, factor = np.zeros(columns.shape[1], bool), rest.copy()
    for place, column in enumerate(rest.T):
        if (size := np.linalg.norm(column)) > 1e-6:
            kept[place], unit = True, column / size
            rest -= np.outer(unit, unit @ rest)
    # Columns that add little magnify rounding, until a later one that adds nothing passes for new.
    if kept.any() and np.linalg.svd(factor[:, kept], compute_uv=False)[-1] < 1e-10:
        kept[:] = False
        for place in range(len(kept)):
            kept[place] = True
            kept[place] = np.linalg.matrix_rank(factor[:, kept], tol=1e-8) == kept.sum()
    return kept


def _effect_knots(knots: Array, seen: Array) -> Array:
    """The ends of the times `seen`, and as many of the population's knots between them as those visits can afford."""
    start, end, times = seen.min(), seen.max(), len(distinct(seen))
    margin = 1e-3 * (end - start)
    inner = knots[(knots > start + margin) & (knots < end - margin)]
    count = min(2 + len(inner), max(2, len(seen) // VISITS_A_KNOT), MOST_EFFECT_KNOTS)
    return nested_knots(start, end, inner, times if times <= 2 else count)


def _follows_from_time(population: Array, cohort: Cohort) -> Flags:
    """The covariates that change between visits just as a curve in time can, such as the season of a fixed schedule.

    A group that has days of its own is not among them: it is the same at all of a subject's visits.
    """
    covariates, subjects = cohort.covariates, cohort.subjects
    changes = np.any(covariates != covariates[subjects.starts][subjects.of_visit], axis=0)
    if not changes.any():
        return changes
    left = covariates - population @ np.linalg.lstsq(population, covariates, rcond=1e-10)[0]
    return changes & (np.linalg.norm(left, axis=0) < 1e-6 * np.linalg.norm(covariates, axis=0))
