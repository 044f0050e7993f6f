"""The tests that concern the whole study: of each term, of straight against curved, and of any change."""

import json

import numpy as np
import xarray as xr

from shapetrend.arrays import Array
from shapetrend.inference.mixed.flips import Flips, ScoreTest
from shapetrend.inference.mixed.terms import TermResult, result_of
from shapetrend.study.datasets import string_array
from shapetrend.study.mixed.hypotheses import Hypotheses
from shapetrend.study.mixed.model import Curves
from shapetrend.study.pairs import LEVEL, corrected
from shapetrend.words import quoted_list


def term_tests(curves: Curves, shapes: Hypotheses, joint_p: Array, flips: Flips) -> xr.Dataset:
    """`term_p` (term), and `overall_p` of all groups. `joint_p` (pair,) are the pairs' own tests."""
    group_term = curves.effects.group_term
    # One question gets one answer.
    of_the_pair = joint_p[0] if len(curves.group_names) == 2 and np.isfinite(joint_p).any() else None
    results = {}
    for name in shapes.terms:
        if name == group_term and not len(joint_p):  # the groups are too small or lie apart, and warnings say so
            continue
        if test := shapes.term(name):
            known_p = of_the_pair if name == group_term else None
            results[name] = result_of(test, shapes.fit.cohort.values, flips, known_p)
    tests = xr.Dataset()
    if of_the_pair is not None:
        tests["overall_p"] = of_the_pair
    elif group_term in results:
        tests["overall_p"] = results[group_term].p
    elif len(joint_p) and (overall := _run(shapes.all_groups(), shapes.fit.cohort.values, flips)):
        tests["overall_p"] = overall.p
    return tests.assign(
        term=string_array(results),
        term_p=("term", np.array([result.p for result in results.values()], float)),
        term_least_p=("term", np.array([result.least_p for result in results.values()], float)),
        term_partial_r2=("term", np.array([result.partial_r2 for result in results.values()], float)),
        term_df=("term", np.array([result.functions for result in results.values()], int)),
    )


def bend_test(shapes: Hypotheses, flips: Flips) -> xr.Dataset:
    """`bend_p`, if there are three times or more."""
    if bend := _run(shapes.bend(), shapes.values_for_bend, flips):
        return xr.Dataset({"bend_p": bend.p, "bend_partial_r2": bend.partial_r2, "bend_least_p": bend.least_p})
    return xr.Dataset()


def change_tests(curves: Curves, shapes: Hypotheses, flips: Flips) -> xr.Dataset:
    """`any_change_p` of the study, and `any_change_group_p` (group)."""
    values = shapes.values_for_change
    overall = _run(shapes.change(np.ones(len(values), bool)), values, flips)
    p, least = np.full((2, len(curves.group_names)), np.nan)
    for place, group in enumerate(curves.group_names):
        members = curves.groups == group
        if test := shapes.change(members):
            result = overall if overall and members.all() else result_of(test, values[members], flips)
            p[place], least[place] = result.p, result.least_p
    tests = xr.Dataset(
        {
            "any_change_group_p": ("group", p),
            "any_change_group_p_holm": ("group", corrected_over_groups(p, least)),
            "any_change_group_least_p": ("group", least),
        }
    )
    if overall:
        tests["any_change_p"] = overall.p
        tests["any_change_least_p"] = overall.least_p
        tests["any_change_partial_r2"] = overall.partial_r2
    warnings = []
    if untested := string_array(curves.group_names)[np.isnan(p)].tolist():
        warnings.append(f"No change can be tested in {quoted_list(untested)}: too few visits, or all at one time.")
    if "estimated_by_spline" in curves.model.attrs and "estimated" not in curves.model:
        warnings.append(
            "This model is of an earlier release, and does not say which landmarks were estimated. They may pass for "
            "a change or a bend, so fit it again."
        )
    return tests.assign_attrs(warnings=json.dumps(warnings))


def corrected_over_groups(p: Array, least_p: Array) -> Array:
    """Holm's p. A group that is too small to reach the level takes nothing from the others."""
    able = least_p <= LEVEL
    return np.where(able, corrected(np.where(able, p, np.nan)), np.minimum(1, p * len(p)))


def _run(test: ScoreTest | None, values: Array, flips: Flips) -> TermResult | None:
    return result_of(test, values, flips) if test else None
