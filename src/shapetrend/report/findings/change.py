"""How the mean shape changes. A change, or its place, is stated only where a test showed it."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from shapetrend.report.findings.contrast import Contrast
from shapetrend.report.findings.trust import bend_p, could_reject
from shapetrend.report.findings.wording import distance, listed, noun, p_is
from shapetrend.report.report_data import ReportData
from shapetrend.study.clusters import cluster_labels, independent_units
from shapetrend.study.mixed.spans import telling_step
from shapetrend.study.pairs import LEVEL


def headline(study: ReportData) -> str:
    """Where no groups are compared."""
    if (shown := contrast(study)) is None or shown.place is None or len(study.scene.groups) > 1:
        return any_change(study)
    assert study.model_tests is not None
    course = growth_at_visits(study, study.scene.groups[0])
    end, p = float(furthest(course)["time"]), p_is(float(study.model_tests["any_change_p"]))
    span, turn = (
        study.clock.between(float(course["time"][0]), end),
        " It then turns back." if end < course["time"][-1] else "",
    )
    return f"The mean {_what(study)} changes from {span} ({p}), most at {shown.clause()}{shown.runners_up()}.{turn}"


def any_change(study: ReportData) -> str:
    """One sentence or two."""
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
        return f"The {what} changes ({p_is(p)}). It {_movement(study, study.scene.groups[0])}."
    if not (changing := changing_groups(study)):
        return f"The {what} changes ({p_is(p)}), but the tests do not single out a group."
    group = _typical(study, changing)
    in_one = f"In {listed([group])} it {_movement(study, group)}."
    return f"The {what} changes {_in_which(study, changing)} ({p_is(p)}). {in_one}"


def contrast(study: ReportData) -> Contrast | None:
    """The change of a typical group, among those that a test showed to change."""
    if not (changing := changing_groups(study)):
        return None
    course = growth_at_visits(study, group := _typical(study, changing))
    return Contrast.of_change(study, group, float(course["time"][0]), float(furthest(course)["time"]))


def details(study: ReportData) -> Iterator[str]:
    """Where it changes, how much of the variation that is, and whether the path bends."""
    if study.model is None:
        yield from _geodesic_fit(study)
        return
    tests = study.model_tests
    if tests is None or "any_change_p" not in tests or float(tests["any_change_p"]) > LEVEL:
        return
    if (shown := contrast(study)) is not None:
        if shown.place is not None:
            yield f"It moves most at {shown.clause(interval=True)}{shown.runners_up()}."
        elif study.change_maps is not None and "any_change_shift" in study.change_maps:
            yield f"No single {noun(study.scene, 1)} stands out."
        if bend_p(study) <= LEVEL:
            course = growth_at_visits(study, _typical(study, changing_groups(study)))
            yield f"Along its path it covers {distance(study.scene, course.isel(row=-1), 'path_length')}."
    share = dict(zip(study.model["part"].values.tolist(), study.model["share"].values.tolist(), strict=True))
    yield f"Time explains {share['straight'] + share['bend']:.0%} of all variation."
    if (p := bend_p(study)) <= LEVEL:
        yield f"The path is curved ({p_is(p)})."
    elif could_reject(tests, "bend"):
        yield f"No bend in the path was shown ({p_is(p)})."


def shown_movement(study: ReportData) -> float:
    """How far the mean of a typical group moves, among those that a test showed to change. Else zero."""
    changing = changing_groups(study)
    return _reach(study, _typical(study, changing)) if changing else 0


def changing_groups(study: ReportData) -> list[str]:
    """Those that a test showed to change."""
    if (tests := study.model_tests) is None or not float(tests.get("any_change_p", 1)) <= LEVEL:
        return []
    p = tests["any_change_group_p_holm"].to_series()
    return [group for group in study.scene.groups if p[group] <= LEVEL and growth_at_visits(study, group).sizes["row"]]


def growth_at_visits(study: ReportData, group: str) -> xr.Dataset:
    """It has no rows if the group was seen at one time only."""
    assert study.growth is not None
    return study.growth.isel(row=(study.growth["group"].values == group) & (study.growth["at_visit"].values == 1))


def furthest(course: xr.Dataset) -> xr.Dataset:
    """A group's last row, or the furthest from its start if its path turns back."""
    return course.isel(row=telling_step(course["from_start"].values))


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
    reach = {group: _reach(study, group) for group in groups}
    ordered = sorted(groups, key=reach.__getitem__)
    counts = np.cumsum([study.scene.sizes[group] for group in ordered])
    return ordered[np.searchsorted(counts, counts[-1] / 2)]


def _reach(study: ReportData, group: str) -> float:
    """How far a group's mean gets from its first one."""
    if study.model is not None:
        return float(growth_at_visits(study, group)["from_start"].values.max(initial=0))
    if group not in study.results.means["group"].values:
        return 0
    return float(
        study.scene.manifold.distance(*study.results.means["endpoints"].isel(metric=0).sel(group=group).values)
    )


def _movement(study: ReportData, group: str) -> str:
    scene = study.scene
    if study.model is None:
        return f"moves by {distance(scene, xr.Dataset({'reach': _reach(study, group)}), 'reach')} from first to last"
    if not (course := growth_at_visits(study, group)).sizes["row"]:
        return "cannot be followed, as it was seen at one time only"
    far, last = furthest(course), course.isel(row=-1)
    span = study.clock.between(float(course["time"][0]), float(far["time"]))
    movement = f"moves by {distance(scene, far, 'from_start')} from {span}"
    if far["time"] == last["time"]:
        return movement
    share = float(last["from_start"] / far["from_start"])
    return f"{movement}, and is {share:.0%} as far from its start at {study.clock.at(float(last['time']))}"


def _geodesic_fit(study: ReportData) -> Iterator[str]:
    if study.trend_scene is not None and (r2 := study.trend_scene.trends["r2"].dropna("subject")).size:
        yield f"A subject's own geodesic explains a median {float(r2.median()):.0%} of its variation."
    if study.summary["pooled_r2"] is not None:
        yield f"One geodesic through all observations has R² = {study.summary['pooled_r2']:.4f}."
