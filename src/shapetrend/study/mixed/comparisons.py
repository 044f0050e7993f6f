"""Run the tests of the mixed-effects model, and label their results."""

import json
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from shapetrend.arrays import Array
from shapetrend.inference.aspects import ASPECTS
from shapetrend.inference.mixed.flips import Flips, ScoreTest, exact_floor
from shapetrend.inference.mixed.maps import landmark_tests
from shapetrend.inference.mixed.pairs import STEPS, PairComparison
from shapetrend.inference.mixed.terms import TermResult, result_of
from shapetrend.inference.permutation import holm
from shapetrend.settings.trajectories import TrajectorySettings
from shapetrend.study.attributes import length_scale
from shapetrend.study.datasets import labelled, string_array
from shapetrend.study.mixed.hypotheses import Hypotheses
from shapetrend.study.mixed.model import Curves, group_columns, has_size
from shapetrend.study.mixed.pairs import Pair, plan_pairs
from shapetrend.words import quoted_list

CASE = ("pair", "aspect")
LEVEL = 0.05
_MOSTLY_BEND = 0.75  # of a tested term: past that, a test has next to no power
_MOST_KEPT = 2**25  # numbers: so far, the pairs' fits are kept from the tests for the maps
Variables = dict[str, Any]


class Comparisons:
    """The tests of one model."""

    def __init__(self, curves: Curves, options: TrajectorySettings, seed: int) -> None:
        self._curves, self._flips = curves, Flips(options.permutations, seed)
        self.pairs, self.warnings = plan_pairs(curves.names, curves.groups, curves.times, options)
        self._kept: dict[tuple[str, str], PairComparison] = {}

    def tests(self) -> xr.Dataset:
        """Of each pair, each term, the bend, any change, and size."""
        of_pairs = self._pair_tests()
        variables = of_pairs | self._term_tests(of_pairs["p"][1][:, 0]) | self._bend_test() | self._change_tests()
        if has_size(self._curves.model):
            variables |= self._size_tests()
        return self._labelled(variables)

    def maps(self) -> xr.Dataset:
        """Where each pair differs, and where each group changes."""
        return self._labelled(self._pair_maps() | self._change_maps())

    @cached_property
    def _shapes(self) -> Hypotheses:
        return Hypotheses.of_shapes(self._curves)

    def _pair_tests(self) -> Variables:
        p, distances, effect_sizes = np.full((3, len(self.pairs), len(ASPECTS)), np.nan)
        times, distances_then, p_then = np.empty((3, len(self.pairs), STEPS))
        for place, pair in enumerate(self.pairs):
            comparison = self._compare(pair)
            found, p_then[place] = comparison.test(self._flips)
            for aspect in comparison.aspects:
                case = place, ASPECTS.index(aspect)
                p[case] = found[aspect]
                distances[case], effect_sizes[case] = comparison.difference(aspect)
            times[place] = self._curves.timeline.from_unit(comparison.times)
            distances_then[place] = np.linalg.norm(comparison.course(), axis=1)
            del comparison  # it may hold a copy of a large study
        return {
            "p": (CASE, p),
            "p_holm": (CASE, corrected(p)),
            "distance": (CASE, distances),
            "effect_size": (CASE, effect_sizes),
            "when_time": (("pair", "step"), times),
            "when_distance": (("pair", "step"), distances_then),
            "when_p_fwe": (("pair", "step"), p_then),
        }

    def _pair_maps(self) -> Variables:
        model = self._curves.model
        distances, statistics, p = np.full((3, len(self.pairs), len(ASPECTS), model.sizes["landmark"]), np.nan)
        for place, pair in enumerate(self.pairs):
            for aspect, found in self._compare(pair).maps(self._flips, model.sizes["axis"]).items():
                case = place, ASPECTS.index(aspect)
                distances[case], statistics[case], p[case] = (
                    found.distance * length_scale(model),
                    found.statistic,
                    found.p,
                )
        dims = (*CASE, "landmark")
        return {"distance": (dims, distances), "f": (dims, statistics), "p_fwe": (dims, p)}

    def _term_tests(self, joint_p: Array) -> Variables:
        group_term = self._curves.effects.group_term
        results = {}
        for name in self._shapes.terms:
            # Without pairs the groups are too small or lie apart, and the warnings say so.
            if (self.pairs or name != group_term) and (result := self._run(self._shapes.term(name))):
                results[name] = result
        variables: Variables = {}
        if len(self._curves.group_names) == 2 and np.isfinite(joint_p).any():  # one question gets one answer
            variables["overall_p"] = joint_p[0]
            if group_term in results:
                results[group_term] = results[group_term]._replace(p=joint_p[0])
        elif group_term in results:
            variables["overall_p"] = results[group_term].p
        elif self.pairs and (overall := self._run(self._shapes.all_groups())):
            variables["overall_p"] = overall.p
        return variables | {
            "term": string_array(results),
            "term_p": ("term", np.array([result.p for result in results.values()], float)),
            "term_least_p": ("term", np.array([result.least_p for result in results.values()], float)),
            "term_partial_r2": ("term", np.array([result.partial_r2 for result in results.values()], float)),
            "term_df": ("term", np.array([result.functions for result in results.values()], int)),
        }

    def _bend_test(self) -> Variables:
        if bend := self._run(self._shapes.bend()):
            return {"bend_p": bend.p, "bend_partial_r2": bend.partial_r2, "bend_least_p": bend.least_p}
        return {}

    def _change_tests(self) -> Variables:
        curves, values = self._curves, self._shapes.fit.cohort.values
        overall = self._run(self._shapes.change(np.ones(len(values), bool)))
        p, least = np.full((2, len(curves.group_names)), np.nan)
        for place, group in enumerate(curves.group_names):
            if test := self._shapes.change(members := curves.groups == group):
                result = overall if overall and members.all() else result_of(test, values[members], self._flips)
                p[place], least[place] = result.p, result.least_p
        if untested := string_array(curves.group_names)[np.isnan(p)].tolist():
            self.warnings.append(
                f"No change can be tested in {quoted_list(untested)}: too few visits, or all at one time."
            )
        if (floor := exact_floor(len(curves.effects.subjects))) > LEVEL:
            self.warnings.append(
                f"With {len(curves.effects.subjects)} subjects, no p of the trajectories can fall below {floor:.2g}, "
                "however large the change. A p of 0.05 needs six."
            )
        variables: Variables = {
            "any_change_group_p": ("group", p),
            "any_change_group_p_holm": ("group", corrected_over_groups(p, least)),
            "any_change_group_least_p": ("group", least),
        }
        if overall:
            variables |= {"any_change_p": overall.p, "any_change_least_p": overall.least_p}
            variables |= {"any_change_partial_r2": overall.partial_r2}
        return variables

    def _change_maps(self) -> Variables:
        curves, model, values = self._curves, self._curves.model, self._shapes.cohort.values
        distances, statistics, p = np.full((3, len(curves.group_names), model.sizes["landmark"]), np.nan)
        for place, group in enumerate(curves.group_names):
            if test := self._shapes.change(members := curves.groups == group):
                own = values if members.all() else values[members]
                statistics[place], p[place] = landmark_tests(test, own, model.sizes["axis"], self._flips)
                times = np.linspace(curves.times[members].min(), curves.times[members].max(), STEPS)
                course = curves.expected(times, group_columns(curves.effects, times, group))
                squares = np.square(course - course[0]).reshape(STEPS, model.sizes["landmark"], -1).sum(axis=2)
                distances[place] = np.sqrt(squares.max(axis=0)) * length_scale(model)
        dims = ("group", "landmark")
        return {
            "any_change_distance": (dims, distances),
            "any_change_f": (dims, statistics),
            "any_change_p_fwe": (dims, p),
        }

    def _size_tests(self) -> Variables:
        sizes = Hypotheses.of_sizes(self._curves)
        p, ratios = np.full((2, len(self.pairs), len(ASPECTS)), np.nan)
        for place, pair in enumerate(self.pairs):
            comparison = sizes.pair(pair)
            course = comparison.course()[:, 0]
            logs = dict(zip(ASPECTS, (course.mean(), course[0], course[-1] - course[0]), strict=True))
            for aspect, found in comparison.test(self._flips)[0].items():
                case = place, ASPECTS.index(aspect)
                p[case], ratios[case] = found, np.exp(logs[aspect])
        variables: Variables = {"size_p": (CASE, p), "size_p_holm": (CASE, corrected(p)), "size_ratio": (CASE, ratios)}
        if test := sizes.common_change():
            ends = np.array([0.0, 1.0])
            first, last = sizes.fit.terms.rows(ends, self._curves.effects.typical(ends, {})) @ sizes.fit.coefficients
            growth = result_of(test, sizes.fit.cohort.values, self._flips)
            variables |= {"size_growth": np.exp(last - first).item(), "size_growth_p": growth.p}
        return variables

    def _run(self, test: ScoreTest | None) -> TermResult | None:
        return result_of(test, self._shapes.fit.cohort.values, self._flips) if test else None

    def _compare(self, pair: Pair) -> PairComparison:
        if pair.names in self._kept:
            return self._kept[pair.names]
        comparison, which = self._shapes.pair(pair), f"'{pair.names[0]}' and '{pair.names[1]}'"
        if self._shapes.cohort.values.size * len(self.pairs) <= _MOST_KEPT:
            self._kept[pair.names] = comparison
        if not comparison.aspects:
            self.warnings.append(
                f"The trajectories of {which} have no p: the formula's other terms or time tell them apart."
            )
        elif len(comparison.aspects) < len(ASPECTS):
            self.warnings.append(f"The change of {which} has no p: they share too few times to show any.")
        if any(test.penalty_share > _MOSTLY_BEND for test in comparison.tests.values()):
            self.warnings.append(
                f"{which} were seen on few and different days, so a difference can hardly be told from a bend of their "
                "common curve. A large p says little there."
            )
        if not comparison.converged:
            self.warnings.append(f"The variances of {which} did not converge, so their tests may lack power.")
        return comparison

    def _labelled(self, variables: Variables) -> xr.Dataset:
        spans = self._curves.timeline.from_unit(np.reshape([pair.span for pair in self.pairs], (-1, 2)))
        variables = {"shared_from": ("pair", spans[:, 0]), "shared_to": ("pair", spans[:, 1])} | variables
        coords = {
            "group_a": ("pair", string_array(pair.names[0] for pair in self.pairs)),
            "group_b": ("pair", string_array(pair.names[1] for pair in self.pairs)),
            "aspect": string_array(ASPECTS),
            "group": string_array(self._curves.group_names),
        }
        attrs = {"permutations": self._flips.count, "warnings": json.dumps(list(dict.fromkeys(self.warnings)))}
        return labelled(self._curves.model, variables, coords, model="trajectories", **attrs)


def corrected_over_groups(p: Array, least_p: Array) -> Array:
    """Holm's p. A group that is too small to reach the level takes nothing from the others."""
    able = least_p <= LEVEL
    return np.where(able, corrected(np.where(able, p, np.nan)), np.minimum(1, p * len(p)))


def corrected(p: Array) -> Array:
    """Holm's p along the first axis, over those that there are."""
    adjusted = p.copy()
    for column in adjusted.reshape(len(p), -1).T if len(p) else ():
        column[np.isfinite(column)] = holm(column[np.isfinite(column)])
    return adjusted
