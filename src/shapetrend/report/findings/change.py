"""How the mean shape changes. A change, or its place, is stated only where a test showed it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from shapetrend.mixed.cohort import OUTLIER_BELOW
from shapetrend.plots.trajectories import curves_at
from shapetrend.report.findings.trust import bend_p, could_reject
from shapetrend.report.findings.wording import distance, listed, noun, p_is, points
from shapetrend.report.report_data import ReportData
from shapetrend.study.clusters import cluster_labels, independent_units
from shapetrend.study.pairs import LEVEL

_MOST_TIMES = 41
_FEWEST_SUBJECTS, _BEYOND = 3, 0.5  # the latter as a share of the time that so many subjects cover
_RETURNS = 0.8  # of its largest distance from the start: a path that ends nearer has turned back


def any_change(study: ReportData) -> str:
    """One sentence or two, which are the headline where no groups are compared."""
    tests, what = study.model_tests, f"mean {_what(study)}"
    if tests is None or "any_change_p" not in tests:
        whose = "The" if len(study.scene.groups) == 1 else "A typical group's"
        movement = _movement(study, _typical(study, study.scene.largest))
        return f"{whose} {what} was not tested for change. As fitted, it {movement}."
    p = float(tests["any_change_p"])
    if not could_reject(tests, "any_change"):
        movement = _movement(study, _typical(study, study.scene.largest))
        return f"{too_few(study)} to show any change ({p_is(p)}). As fitted, the {what} {movement}."
    if p > LEVEL:
        return f"No change in the {what} was shown ({p_is(p)})."
    if len(study.scene.groups) == 1:
        return f"The {what} {_movement(study, study.scene.groups[0])} ({p_is(p)})."
    if not (changing := _changing(study)):
        return f"The {what} changes ({p_is(p)}), but the tests do not single out a group."
    group = _typical(study, changing)
    in_one = f"In {listed([group])} it {_movement(study, group)}."
    return f"The {what} changes {_in_which(study, changing)} ({p_is(p)}). {in_one}"


def details(study: ReportData) -> Iterator[str]:
    """Where it changes, how much of the variation that is, and whether the path bends."""
    if study.model is None:
        yield from _geodesic_fit(study)
        return
    tests = study.model_tests
    if tests is None or "any_change_p" not in tests or float(tests["any_change_p"]) > LEVEL:
        return
    if (changing := _changing(study)) and study.change_maps is not None:
        yield _where(study, _typical(study, changing))
    share = dict(zip(study.model["part"].values.tolist(), study.model["share"].values.tolist(), strict=True))
    yield f"Time explains {share['straight'] + share['bend']:.0%} of all variation."
    if (p := bend_p(study)) <= LEVEL:
        yield f"The path is curved ({p_is(p)})."
    elif could_reject(tests, "bend"):
        yield f"No bend in the path was shown ({p_is(p)})."


def shown_movement(study: ReportData) -> float:
    """How far the mean of a typical group moves, among those that a test showed to change. Else zero."""
    tests = study.model_tests
    if tests is None or float(tests.get("any_change_p", 1)) > LEVEL or not (changing := _changing(study)):
        return 0
    return float(_from_start(study, _typical(study, changing)).max())


def too_few(study: ReportData) -> str:
    """Why a test of the whole study could not reach the level."""
    assert study.model is not None and study.model_tests is not None
    if 1 / (1 + (flips := int(study.model_tests.attrs["permutations"]))) > LEVEL:
        return f"{flips} permutations cannot reach p = {LEVEL}, and are too few"
    count, units = len(set(cluster_labels(study.model))), independent_units(study.model)
    if count < 6:
        return f"{count} {units} cannot reach p = {LEVEL}, and are too few"
    return f"The {units} that bear on it cannot reach p = {LEVEL}, and are too few"


def _what(study: ReportData) -> str:
    if study.scene.on_sphere:
        return "position"
    return "form" if study.data.attrs["space"] == "form" else "shape"


def _changing(study: ReportData) -> list[str]:
    assert study.model_tests is not None
    p = study.model_tests["any_change_group_p_holm"].to_series()
    return [group for group in study.scene.groups if p[group] <= LEVEL]


def _in_which(study: ReportData, changing: list[str]) -> str:
    count = len(study.scene.groups)
    if len(changing) == count:
        return "in both groups" if count == 2 else f"in all {count} groups"
    return (
        f"at least in {listed(changing)}"
        if len(changing) <= 3
        else f"in at least {len(changing)} of the {count} groups"
    )


def _typical(study: ReportData, groups: list[str]) -> str:
    """The group whose movement is the median over the groups' subjects."""
    reach = {group: _from_start(study, group).max() for group in groups}
    ordered = sorted(groups, key=reach.__getitem__)
    counts = np.cumsum([study.scene.sizes[group] for group in ordered])
    return ordered[np.searchsorted(counts, counts[-1] / 2)]


def _times(study: ReportData, group: str) -> np.ndarray:
    """Of the visits that bear the curve: no outliers, and none of one or two subjects far beyond all others."""
    assert study.model is not None
    own = study.model["observed_group"].values == group
    counting = own & (study.model["weight"].values >= OUTLIER_BELOW) if "weight" in study.model else own
    rows = counting if counting.any() else own
    times = study.clock.timeline.to_unit(study.model["observed_time"].values[rows])
    spans = pd.Series(times).groupby(study.model["observed"].values[rows]).agg(["min", "max"])
    near = np.ones(len(times), bool)
    if len(spans) >= 2 * _FEWEST_SUBJECTS:
        first, last = spans["min"].nsmallest(_FEWEST_SUBJECTS).max(), spans["max"].nlargest(_FEWEST_SUBJECTS).min()
        near = (first == last) | (np.abs(times - np.clip(times, first, last)) <= _BEYOND * (last - first))
    times = np.unique(study.model["observed_time"].values[rows][near])
    return times[np.linspace(0, len(times) - 1, min(len(times), _MOST_TIMES)).round().astype(int)]


def _from_start(study: ReportData, group: str) -> np.ndarray:
    """How far a group's mean lies from its first one, at the times of its visits."""
    if study.model is not None:
        shapes = curves_at(study.model, {group: study.clock.timeline.to_unit(_times(study, group))})[group]
    elif group in study.results.means["group"].values:
        shapes = study.results.means["endpoints"].isel(metric=0).sel(group=group).values
    else:
        return np.zeros(1)
    return study.scene.manifold.distance(shapes[0], shapes)


def _movement(study: ReportData, group: str) -> str:
    distances, scene = _from_start(study, group), study.scene
    if study.model is None or distances[-1] >= _RETURNS * distances.max():
        return f"moves by {distance(scene, distances[-1])} from {_part_of_the_time(study, group) or 'first to last'}"
    when = study.clock.at(float(_times(study, group)[distances.argmax()]))
    movement = (
        f"moves by up to {distance(scene, distances.max())}, near {when}, and ends "
        f"{distances[-1] / distances.max():.0%} as far from its start"
    )
    return f"{movement}, over {part}" if (part := _part_of_the_time(study, group)) else movement


def _part_of_the_time(study: ReportData, group: str) -> str:
    """The time that a movement is stated for, unless it is all of the group's."""
    if study.model is None:
        return ""
    times, seen = _times(study, group), study.model["observed_time"].values[study.model["observed_group"] == group]
    return "" if np.ptp(times) == np.ptp(seen) else study.clock.between(times[0], times[-1])


def _where(study: ReportData, group: str) -> str:
    assert study.change_maps is not None
    scene, found = study.scene, study.change_maps.sel(group=group)
    shown = found["any_change_p_fwe"].values <= LEVEL
    if not shown.any():
        return f"No single {noun(scene, 1)} stands out."
    largest = np.argsort(-np.where(shown, found["any_change_distance"].values, -1))
    return f"It moves most at {points(scene, largest[: 1 if scene.dense else min(2, shown.sum())])}."


def _geodesic_fit(study: ReportData) -> Iterator[str]:
    if study.trend_scene is not None and (r2 := study.trend_scene.trends["r2"].dropna("subject")).size:
        yield f"A subject's own geodesic explains a median {float(r2.median()):.0%} of its variation."
    if study.summary["pooled_r2"] is not None:
        yield f"One geodesic through all observations has R² = {study.summary['pooled_r2']:.4f}."
