"""Test each finding again: without flagged visits, estimated landmarks, or its most influential subject."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import xarray as xr

from shapetrend.arrays import Array, Flags
from shapetrend.data.dataset import reprojected
from shapetrend.data.kinds import Kind
from shapetrend.errors import GeometryError, InputError
from shapetrend.inference.aspects import ASPECTS
from shapetrend.inference.mixed.flips import MOST_UNITS, Flips, ScoreTest
from shapetrend.inference.mixed.terms import result_of
from shapetrend.mixed.cohort import OUTLIER_BELOW
from shapetrend.settings.time import TimeSettings
from shapetrend.settings.trajectories import TrajectorySettings
from shapetrend.study.datasets import labelled, string_array
from shapetrend.study.mixed.comparisons import Comparisons
from shapetrend.study.mixed.fitting import fit_curves
from shapetrend.study.mixed.hypotheses import Hypotheses
from shapetrend.study.mixed.model import Curves
from shapetrend.study.mixed.pairs import Pair
from shapetrend.study.mixed.term_tests import corrected_over_groups
from shapetrend.study.pairs import LEVEL, corrected

FLAGGED, ESTIMATED = "flagged visits", "estimated landmarks"
SUBJECT, CLUSTER = "most influential subject", "most influential cluster"
OFTEN_ESTIMATED = 0.1  # of a group's visits: such a landmark is left out, and of the others only those visits


class Finding(NamedTuple):
    """A test, with the pair, group or term that it concerns."""

    test: str
    name: str = ""
    against: str = ""
    aspect: str = ""


class Recheck(NamedTuple):
    finding: Finding
    without: str
    subject: str
    p: float
    """NaN where too little was left for a test that could show the finding."""


def p_values(tests: xr.Dataset, group_term: str | None) -> dict[Finding, float]:
    """Each p that the report quotes, after Holm's correction."""
    found = {}
    for place, pair in enumerate(zip(tests["group_a"].values.tolist(), tests["group_b"].values.tolist(), strict=True)):
        for aspect, p in zip(tests["aspect"].values.tolist(), tests["p_holm"].values[place], strict=True):
            found[Finding("pair", *pair, aspect)] = p
        if "size_p_holm" in tests:
            found[Finding("size of a pair", *pair, "joint")] = tests["size_p_holm"].values[place, 0]
    for name, p in zip(tests["term"].values.tolist(), tests["term_p"].values, strict=True):
        if name != group_term:
            found[Finding("term", name)] = p
    if tests.sizes["group"] > 1 and "any_change_group_p" in tests:
        for name, p in zip(tests["group"].values.tolist(), tests["any_change_group_p_holm"].values, strict=True):
            found[Finding("change of a group", name)] = p
    single = {"any change": "any_change_p", "bend": "bend_p", "size growth": "size_growth_p"}
    if tests.sizes["pair"] > 1:
        single["all groups"] = "overall_p"
    found |= {Finding(test): tests[name].item() for test, name in single.items() if name in tests}
    return {finding: float(p) for finding, p in found.items() if np.isfinite(p)}


def stated(p: dict[Finding, float]) -> list[Finding]:
    """The findings that the report states. A part needs its whole."""
    return [finding for finding in p if p[finding] <= LEVEL and p.get(_whole_of(finding), 1) <= LEVEL]


def _whole_of(finding: Finding) -> Finding:
    if finding.test == "pair":
        return finding._replace(aspect="joint")
    return Finding("any change") if finding.test in ("change of a group", "bend") else finding


def recheck(data: xr.Dataset, curves: Curves, tests: xr.Dataset, options: TrajectorySettings, seed: int) -> xr.Dataset:
    """A row for each finding and each recheck that applies. The visits of `data` are in the model's order.

    A difference or a change that only doubtful data hid gets a row too.
    """
    p = p_values(tests, curves.effects.group_term)
    findings, rows, tried = stated(p), [], []
    options = replace(options, formula=curves.model.attrs["formula"] or None, knots="auto")
    # On the model's own clock, no visit moves when a subject's first one is left out.
    data = data.assign_coords(time=("observation", curves.times)).assign_attrs(time_kind="number")
    for without, reduced in _reduced_data(data, curves):
        again: dict[Finding, float] = {}
        with contextlib.suppress(InputError, GeometryError):  # too little is left, and the rows say so
            other = Curves(fit_curves(reprojected(reduced), TimeSettings(origin="as_given"), options))
            again = _powered(other, options, seed)
        if again:
            tried.append(without)
        headlines = [one for one in stated(again) if one.test in ("any change", "pair") and one == _whole_of(one)]
        for finding in dict.fromkeys(findings + [finding for finding in headlines if finding in p]):
            rows.append(Recheck(finding, without, "", again.get(finding, np.nan)))
    clusters = curves.effects.subjects.clusters
    if findings and len(clusters) <= MOST_UNITS:  # among more, no one carries a flip test
        tried.append(CLUSTER if clusters.join_subjects else SUBJECT)
        rows += _Influence(curves, tests, Flips(options.permutations, seed)).recheck(findings, tried[-1])
    columns = {name: string_array(getattr(row.finding, name) for row in rows) for name in Finding._fields}
    columns |= {
        "without": string_array(row.without for row in rows),
        "subject": string_array(row.subject for row in rows),
    }
    columns |= {"p": np.array([p[row.finding] for row in rows]), "p_again": np.array([row.p for row in rows])}
    columns["shown_again"] = np.array(_shown_again(rows), np.int8)
    variables = {name: ("recheck", column) for name, column in columns.items()}
    return labelled(curves.model, Kind.OTHER, variables, {"tried": string_array(tried)}, model="trajectories")


def _shown_again(rows: list[Recheck]) -> list[bool]:
    """Whether each recheck would state its finding. A part is lost with its whole."""
    again: dict[tuple[str, str], dict[Finding, float]] = {}
    for row in rows:
        if np.isfinite(row.p):
            again.setdefault((row.without, row.subject), {})[row.finding] = row.p
    return [row.p <= LEVEL and again[row.without, row.subject].get(_whole_of(row.finding), 0) <= LEVEL for row in rows]


def _reduced_data(data: xr.Dataset, curves: Curves) -> Iterator[tuple[str, xr.Dataset]]:
    flagged = data["outlier"].values.astype(bool) | (curves.model["weight"].values < OUTLIER_BELOW)
    if flagged.any():
        yield FLAGGED, data.isel(observation=~flagged)
    if "estimated" in data and (estimated := data["estimated"].values.astype(bool)).any():
        shares = [estimated[curves.groups == group].mean(axis=0) for group in curves.group_names]
        kept = np.max(shares, axis=0) <= OFTEN_ESTIMATED
        if kept.sum() <= data.sizes["axis"]:  # too few for a shape
            kept[:] = True
        yield ESTIMATED, data.isel(landmark=kept, observation=~estimated[:, kept].any(axis=1))


def _powered(curves: Curves, options: TrajectorySettings, seed: int) -> dict[Finding, float]:
    """The p-values, without those that so few subjects cannot bring down to the level."""
    comparisons = Comparisons(curves, options, seed)
    tests = comparisons.tests()
    weak = {pair.names for pair in comparisons.pairs if pair.least_p > LEVEL}
    if float(tests.get("any_change_least_p", 0)) > LEVEL:
        return {}
    return {key: p for key, p in p_values(tests, curves.effects.group_term).items() if key[1:3] not in weak}


class _Influence:
    """Each finding's test again, without the subject that adds most to it, or the cluster if there are any."""

    def __init__(self, curves: Curves, tests: xr.Dataset, flips: Flips) -> None:
        self._curves, self._tests, self._flips = curves, tests, flips
        self._whole, self._pair = cache(self._hypotheses), cache(self._pair_without_one)

    def recheck(self, findings: list[Finding], without: str) -> Iterator[Recheck]:
        for finding in findings:
            sizes = finding.test.startswith("size")
            if finding.against:
                subject, p = self._pair(sizes, finding.name, finding.against)
                yield Recheck(finding, without, subject, p[ASPECTS.index(finding.aspect)])
            else:
                yield Recheck(finding, without, *self._single_without_one(self._whole(sizes), finding))

    def _hypotheses(self, sizes: bool) -> Hypotheses:
        whole = Hypotheses.of_sizes(self._curves) if sizes else Hypotheses.of_shapes(self._curves)
        return replace(whole, cohort=whole.fit.cohort, given_fit=whole.fit)

    def _pair_without_one(self, sizes: bool, a: str, b: str) -> tuple[str, np.ndarray]:
        """The subject, and each aspect's p after Holm's correction beside the other pairs as they were."""
        curves, whole = self._curves, self._whole(sizes)
        pair = Pair.of((a, b), curves.effects.subjects, curves.groups, curves.times)
        assert pair
        comparison = whole.pair(pair)
        subject = curves.clusters[pair.visits][
            comparison.cohort.subjects.cluster_of_visit == comparison.most_influential()
        ][0]
        kept = curves.clusters != subject
        smaller = Pair.of((a, b), curves.effects.subjects.select(kept), curves.groups[kept], curves.times[kept])
        if smaller is None or smaller.least_p > LEVEL:
            return subject, np.full(len(ASPECTS), np.nan)
        found = whole.select(kept).pair(smaller).p_values(self._flips)
        p = self._tests["size_p" if sizes else "p"].values.copy()
        place = (self._tests["group_a"].values == a) & (self._tests["group_b"].values == b)
        p[place] = [found.get(aspect, np.nan) for aspect in self._tests["aspect"].values]
        return subject, corrected(p)[place][0]

    def _single_without_one(self, whole: Hypotheses, finding: Finding) -> tuple[str, float]:
        test, visits, values = self._test(whole, finding)
        assert test
        subject = self._curves.clusters[visits][test.subjects.cluster_of_visit == test.most_influential(values)][0]
        smaller = whole.select(self._curves.clusters != subject)
        test, _, values = self._test(smaller, finding)
        if test is None or test.least_p(self._flips) > LEVEL:
            return subject, np.nan
        p = result_of(test, values, self._flips).p
        if finding.test == "change of a group":
            place = self._tests["group"].values == finding.name
            others, least = (self._tests[f"any_change_group_{name}"].values for name in ("p", "least_p"))
            p = corrected_over_groups(np.where(place, p, others), least)[place].item()
        return subject, p

    def _test(self, hypotheses: Hypotheses, finding: Finding) -> tuple[ScoreTest | None, Flags, Array]:
        """A finding's test, and the visits and values that it takes."""
        visits = np.ones(len(hypotheses.groups), bool)
        if finding.test == "change of a group":
            visits = hypotheses.groups == finding.name
        match finding.test:
            case "term":
                return hypotheses.term(finding.name), visits, hypotheses.fit.cohort.values
            case "all groups":
                term = self._curves.effects.group_term
                return hypotheses.term(term) if term else hypotheses.all_groups(), visits, hypotheses.fit.cohort.values
            case "bend":
                return hypotheses.bend(), visits, hypotheses.values_for_bend
            case "size growth":
                return hypotheses.common_change(), visits, hypotheses.values_for_change
        return hypotheses.change(visits), visits, hypotheses.values_for_change[visits]
