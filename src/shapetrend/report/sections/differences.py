"""The trajectory model's tests: whether, where and when groups differ, and what each term explains."""

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend.plots import deformations, inference, trajectories
from shapetrend.report.blocks import heading, opening, paragraph
from shapetrend.report.findings.groups import Verdict
from shapetrend.report.findings.trust import trusted_tests
from shapetrend.report.findings.wording import bare_p, estimates, figure, p_is
from shapetrend.report.report_data import Parts, ReportData
from shapetrend.study.attributes import length_scale
from shapetrend.study.clusters import independent_units

MOST_PAIRS = 3


def section(study: ReportData) -> Parts:
    if (tests := study.model_tests) is None:
        return
    if compared := bool(tests["p"].notnull().any()):
        yield from _pairs(study, tests)
    if tests.sizes.get("term") and tests["term"].values.tolist() != ["group"]:
        yield heading("What each term explains", 3 if compared else 2)
        terms = pd.DataFrame({name: tests[f"term_{name}"].values for name in ("df", "partial_r2", "p")})
        terms.insert(0, "term", tests["term"].values)
        yield study.table(terms, "Each term of the trajectory model, adjusted for the others.", "trajectory_terms.csv")


def _pairs(study: ReportData, tests: xr.Dataset) -> Parts:
    scene, count = study.scene, tests.sizes["pair"]
    sizes = "The effect size is two groups' distance in within-group deviations."
    if "distance_low" in tests:  # results of release 0.1.0 lack it
        sizes += " Both are corrected for noise, and have 95% intervals."
    text = f"{sizes} A p above 0.05 means that no difference was shown, not that there is none."
    if not study.one_time:
        text = (
            "The trajectory model compares two groups over the time that they share. The joint test looks for any "
            f"difference, baseline for one at the start, and change for one that does not stay constant. {text}"
        )
    yield opening("Do the groups differ?", text)
    if count > 1 and "overall_p" in tests:
        yield paragraph(f"One test over all groups gives {p_is(float(tests['overall_p']))}.")
    joint = tests.isel(aspect=0)
    table = pd.DataFrame({name: joint[name].values for name in ("group_a", "group_b")})
    if not study.one_time:
        shared = zip(tests["shared_from"].values, tests["shared_to"].values, strict=True)
        table["shared_time"] = [study.clock.between(*span) for span in shared]
    table[scene.distance_name], table["effect_size"] = estimates(joint, "distance"), estimates(joint, "effect_size")
    for aspect in tests["aspect"].values:
        table[f"p_{aspect}"] = tests["p_holm"].sel(aspect=aspect).values
    order = np.lexsort((-joint["effect_size"].values, joint["p"].values))
    caption = f"From {tests.attrs['permutations']:,} sign flips of whole {independent_units(study.data)}."
    if count > 1:
        caption += " The clearest pairs come first, and p is corrected over all pairs by Holm's method."
    yield study.table(table.iloc[order], caption, "trajectory_tests.csv", most=12)
    if "amount_p" in tests and tests["amount_p"].notnull().any():
        yield from _paths(study, tests.isel(pair=order))
    if count > 3:
        yield study.figure(
            "trajectory_p_values", "The joint test of every pair.", inference.p_value_matrix, scene, tests
        )
    which = " These are the three clearest pairs." if count > 3 else ""
    if not study.one_time:
        yield heading("When?", 3)
        caption = (
            "How far two groups' curves lie apart, with the family-wise error over time held at 5%. Noise alone keeps "
            f"the distance above zero, and most where few subjects were seen.{which}"
        )
        yield study.figure("trajectory_when", caption, trajectories.when, scene, tests, study.clock)
    if (maps := study.model_maps) is not None:
        yield heading("Where?", 3)
        caption = (
            "The landmarks at which the groups differ, with the family-wise error of each map held at 5%. Alignment "
            f"spreads a local change over the whole shape: trust the peaks, not the extent.{which} "
            "exports/trajectory_map.csv has the numbers."
        )
        yield study.figure("trajectory_map", caption, inference.difference_maps, scene, maps, tests)
    if study.model is not None and (shown := _deformations(study)):
        some = f"The clearest {len(shown)} of the pairs that differ." if len(shown) == MOST_PAIRS < count else ""
        caption = f"From one group's mean to the other's, for pairs that differ. {deformations.key(scene)}"
        arguments = scene, shown, length_scale(study.model), some
        yield study.figure("trajectory_difference", caption, deformations.deformations, *arguments)


def _paths(study: ReportData, tests: xr.Dataset) -> Parts:
    yield heading("In amount, or in direction?", 3)
    table = pd.DataFrame({name: tests[name].values for name in ("group_a", "group_b")})
    table["path lengths"] = [
        f"{figure(a)}, {figure(b)}" for a, b in zip(*(tests[f"length_{side}"].values for side in "ab"), strict=True)
    ]
    table["second less first"], table["p_amount"] = (
        estimates(tests, "length_difference"),
        list(map(bare_p, tests["amount_p_holm"].values)),
    )
    table["angle"], table["p_direction"] = (
        estimates(tests, "angle", "°"),
        list(map(bare_p, tests["direction_p_holm"].values)),
    )
    caption = (
        "The length of each group's path over the time that they share, and the angle between the straight lines that "
        "fit the paths best. Both are corrected for noise, and have 95% intervals. An angle needs both to change."
    )
    yield study.table(table[tests["amount_p"].notnull().values], caption, "trajectory_pairs.csv", most=12)


def _deformations(study: ReportData) -> list[deformations.Deformation]:
    """Of the clearest pairs that differ, unless the first screen shows all there is."""
    if study.scene.on_sphere or (tests := trusted_tests(study)) is None:
        return []
    verdict = Verdict(study, tests)
    pairs = [int(pair) for pair in verdict.order[:MOST_PAIRS] if verdict.differ[pair]]
    if len(pairs) * len(study.scene.views) < 2:
        return []
    contrasts = map(verdict.contrast_of, pairs)
    return [deformations.Deformation(one.title, one.ends, one.place) for one in contrasts]
