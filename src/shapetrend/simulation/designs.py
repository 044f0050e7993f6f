"""Whole synthetic studies with a known truth, drawn over the designs that people run."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from shapetrend.arrays import Array, Flags, Indices, scale
from shapetrend.geometry import Kendall

KENDALL = Kendall()
DAYS = 360
SCHEDULES = ("exact", "windows", "own days", "gaps", "drop-out", "late entry", "ends only", "one visit")
COURSES = ("still", "straight", "curved", "cyclic")
DIFFERENCES = ("none", "none", "none", "none", "level", "change")
COVARIATES = ("none", "none", "two levels", "numbered sites", "late site", "number", "changing number")
FAULTS = ("none", "none", "outliers", "missing landmarks")


@dataclass(frozen=True)
class Family:
    """What kind of study it is."""

    schedule: str
    course: str
    difference: str
    covariate: str
    covariate_acts: bool
    fault: str


@dataclass(frozen=True)
class DrawnStudy:
    """`points` (visit, k, m) and the labels of the visits. The covariate, if there is one, is called x."""

    family: Family
    points: Array
    subject: np.ndarray
    time: Array
    group: np.ndarray
    covariates: dict[str, np.ndarray]
    formula: str | None
    truth: "Population" = field(repr=False)

    def arguments(self) -> dict[str, Any]:
        """Those of `from_arrays`."""
        labels = {"subject": self.subject, "time": self.time, "group": self.group, "covariates": self.covariates}
        missing = "estimate" if self.family.fault == "missing landmarks" else "error"
        return {"points": self.points, **labels, "missing": missing, "synthetic": True}

    def renamed(self, rng: np.random.Generator) -> "tuple[DrawnStudy, dict[str, str]]":
        """The same study under other names, codes and units and in another order, and each group's new name."""
        order = rng.permutation(len(self.time))
        group, covariates = _other_names(self.group, rng), {}
        for name, values in self.covariates.items():
            if self.family.covariate.endswith("number"):
                covariates[name] = 1000 * values[order] - 7
            elif self.family.covariate == "two levels":  # words become the numbers 1 and 2
                covariates[name] = np.where(values == values[order[0]], 1, 2)[order]
            else:
                covariates[name] = _other_names(values, rng)[order]
        other = replace(
            self,
            points=self.points[order],
            subject=_other_names(self.subject, rng)[order],
            time=self.time[order] / 7,
            group=group[order],
            covariates=covariates,
        )
        return other, dict(zip(self.group.tolist(), group.tolist(), strict=True))


class Population:
    """Groups that change along a course. Subjects differ mostly along a few directions, and noise has heavy tails."""

    def __init__(self, family: Family, groups: int, rng: np.random.Generator) -> None:
        shape = int(rng.integers(6, 13)), int(rng.integers(2, 4))
        self._family, self._cycles = family, rng.choice([1, 1, 1.5])
        self._base, *self._moves, self._effect = KENDALL.project(rng.normal(size=(4, *shape)))
        self._amount, self._noise = rng.uniform(0.03, 0.2), np.exp(rng.uniform(np.log(0.004), np.log(0.02)))
        self._spread = self._noise * rng.uniform(0.5, 3)
        self._modes = KENDALL.project(rng.normal(size=(8, *shape))) / np.arange(1, 9)[:, None, None] / 1.2
        self._differences = 1.5 * self._spread * KENDALL.project(rng.normal(size=(groups, *shape)))
        self._variances = rng.choice([1, 1, 1, 3], groups)
        self.average_dose = 0.0
        """Of the covariate, over the study's subjects."""

    def shapes(self, group: int, times: Array) -> Array:
        """A group's mean (time, k, m) at unit times, with the covariate as in the whole study."""
        return KENDALL.project(
            self._expected(np.full(len(times), group), times, np.full(len(times), self.average_dose))
        )

    def draw(self, subjects: Indices, groups: Indices, times: Array, doses: Array, rng: np.random.Generator) -> Array:
        courses = np.column_stack([np.ones_like(times), 0.7 * times, 0.3 * np.sin(3 * times)])
        scores = np.einsum("vc,vcm->vm", courses, rng.normal(size=(subjects.max() + 1, 3, len(self._modes)))[subjects])
        noise = rng.normal(size=(len(times), *self._base.shape)) / np.sqrt(self._base.size)
        noise = scale(self._noise * np.sqrt(8 / rng.chisquare(10, len(times))), noise)
        deviations = self._spread * np.tensordot(scores, self._modes, 1) + noise
        return self._expected(groups, times, doses) + scale(np.sqrt(self._variances[groups]), deviations)

    def _expected(self, groups: Indices, times: Array, doses: Array) -> Array:
        angles = 2 * np.pi * self._cycles * times
        courses = {
            "still": (0 * times, 0 * times),
            "straight": (times, 0 * times),
            "curved": (-np.expm1(-4 * times), 0.5 * np.sin(3 * times)),
            "cyclic": (0.5 * np.sin(angles), 0.5 * np.cos(angles)),
        }[self._family.course]
        apart = {"none": 0 * times, "level": 1 + 0 * times, "change": 2 * times}[self._family.difference]
        moves = self._amount * np.tensordot(np.transpose(courses), self._moves, 1)
        moves += scale(apart, self._differences[groups])
        moves += scale(self._family.covariate_acts * self._spread * doses, self._effect)
        return KENDALL.exp(self._base, KENDALL.horizontal(self._base, moves))  # a straight course is a geodesic


def draw_study(rng: np.random.Generator) -> DrawnStudy:
    """One to five groups of unequal size, now and then one of under five."""
    sizes = rng.integers(6, 19, rng.choice([1, 1, 2, 2, 2, 2, 2, 2, 2, 3, 3, 3, 4, 5]))
    if rng.random() < 0.1:
        sizes[-1] = rng.integers(2, 6)
    kinds = [str(rng.choice(kinds)) for kinds in (SCHEDULES, COURSES, DIFFERENCES, COVARIATES, FAULTS)]
    schedule, course, difference, covariate, fault = kinds
    acts = covariate != "none" and bool(rng.integers(2))
    family = Family(schedule, course, difference if len(sizes) > 1 else "none", covariate, acts, fault)
    groups = np.repeat(np.arange(len(sizes)), sizes * (3 if schedule == "one visit" else 1))
    days, seen = _schedule(family, groups, rng)
    values, doses = _covariate(covariate, groups, seen, rng)
    subjects, days = np.nonzero(seen)[0], days[seen]
    truth = Population(family, len(sizes), rng)
    truth.average_dose = float(np.mean(doses[seen] if covariate == "changing number" else doses[:, 0]))
    points = _with_faults(truth.draw(subjects, groups[subjects], days / DAYS, doses[seen], rng), fault, rng)
    if rng.random() < 0.2:  # else all have one size, as after a superimposition
        points = scale(np.exp(days / DAYS + rng.normal(0, 0.05, len(days))), points)
    else:
        points = scale(1 / np.sqrt(np.nanvar(points, axis=1).sum(axis=1)), points)
    term = "C(x)" if covariate == "numbered sites" else "x"
    formula = None if covariate == "none" else f"group + {term}" if len(sizes) > 1 else term
    names = np.char.add("s", subjects.astype(str)), np.char.add("g", groups[subjects].astype(str))
    return DrawnStudy(family, points, names[0], days, names[1], {"x": values[seen]} if formula else {}, formula, truth)


def _schedule(family: Family, groups: Indices, rng: np.random.Generator) -> tuple[Array, Flags]:
    """The days (subject, visit), and which of those visits took place."""
    fewest = {"cyclic": 8, "curved": 3}.get(family.course, 2)
    count = int(
        rng.integers(
            max(fewest, 4 if family.schedule in ("gaps", "drop-out", "late entry", "ends only") else 2), fewest + 5
        )
    )
    crowding = 1 if family.course == "cyclic" else rng.choice([1, 1, 1.7])  # visits may crowd at the start
    places = np.tile(np.arange(count, dtype=float), (len(groups), 1))
    seen, visit = np.ones(places.shape, bool), np.arange(count)
    affected = (groups == groups.max())[:, None] & (rng.random((len(groups), 1)) < rng.choice([0.5, 1]))
    if family.schedule == "own days":
        places += groups[:, None] / (groups.max() + 1)
    elif family.schedule == "gaps":
        seen = (rng.random(seen.shape) > 0.3) | (visit == rng.integers(count, size=(len(groups), 1)))
    elif family.schedule == "drop-out":
        seen = ~affected | (visit < rng.integers(2, count, (len(groups), 1)))
    elif family.schedule == "late entry":
        seen = ~affected | (visit >= rng.integers(1, count - 1, (len(groups), 1)))
    elif family.schedule == "ends only":
        seen = ~affected | np.isin(visit, [0, count - 1])
    elif family.schedule == "one visit":
        places = (
            rng.uniform(0, count - 1, (len(groups), 1)) if rng.integers(2) else rng.choice(places[0], (len(groups), 1))
        )
        seen = seen[:, :1]
    days = DAYS * (places / max(count - 1, places.max())) ** crowding
    if family.schedule == "windows":
        reach = max(1, rng.choice([0, 0.03, 0.1]) * np.diff(days[0]).min())
        days += rng.uniform(-reach, reach, days.shape) * (rng.random(days.shape) < rng.choice([0.05, 1]))
    return np.round(days), seen


def _covariate(kind: str, groups: Indices, seen: Flags, rng: np.random.Generator) -> tuple[np.ndarray, Array]:
    """Its values and the doses of its effect, both (subject, visit). It leans towards the later groups.

    The subjects of a late site lose their early visits from `seen`.
    """
    leaning = rng.normal(groups / max(groups.max(), 1), 1)[:, None] + np.zeros(seen.shape)
    if kind in ("two levels", "late site"):
        upper = leaning > np.median(leaning)
        if kind == "late site" and seen.shape[1] > 3:
            late = seen & (np.arange(seen.shape[1]) >= seen.shape[1] - 2)
            seen[:] = np.where(upper & late.any(axis=1, keepdims=True), late, seen)
        return np.where(upper, *rng.permutation(["east", "west"])), 1.5 * upper
    if kind == "numbered sites":
        sites = np.digitize(leaning, np.quantile(leaning, [1 / 3, 2 / 3]))
        return 1 + sites, 1.5 * (sites == 1)
    if kind == "changing number":
        leaning = 0.5 * leaning + rng.normal(size=seen.shape)
    return np.round(50 + 5 * leaning, 1), np.round(50 + 5 * leaning, 1) / 5 - 10


def _with_faults(points: Array, fault: str, rng: np.random.Generator) -> Array:
    count, landmarks, _ = points.shape
    if fault == "outliers":
        for visit in rng.choice(count, 1 + count // 60, replace=False):
            pair = rng.choice(landmarks, 2, replace=False)
            points[visit, pair] = (
                points[visit, pair[::-1]]
                if rng.integers(2)
                else points[visit, pair] + rng.normal(0, 0.15, points.shape[2])
            )
    if fault == "missing landmarks":
        for _ in range(2):  # at most two in a visit, which leaves enough for an estimate
            visits = np.flatnonzero(rng.random(count) < rng.choice([0.05, 0.5]))
            points[visits, rng.integers(landmarks, size=len(visits))] = np.nan
    return points


def _other_names(labels: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    distinct, codes = np.unique(labels, return_inverse=True)
    return np.char.add("n", rng.permutation(len(distinct)).astype(str))[codes]
