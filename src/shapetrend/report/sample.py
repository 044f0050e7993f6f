"""Who was analysed and what was left out, for the methods."""

from collections.abc import Iterator

from shapetrend.data.assembly.exclusion import describe_excluded
from shapetrend.report.findings.trust import trusted_tests
from shapetrend.report.findings.wording import listed
from shapetrend.report.report_data import ReportData
from shapetrend.study.attributes import observations_in_words
from shapetrend.study.clusters import describe_clusters
from shapetrend.words import counted

_MOST_NAMED = 12


def describe_sample(study: ReportData) -> Iterator[str]:
    scene, data = study.scene, study.data
    sizes = [f"{group}, n = {scene.sizes[group]}" for group in scene.groups]
    groups = f" in {len(sizes)} groups" if len(sizes) > 1 else ""
    if 1 < len(sizes) <= _MOST_NAMED:
        groups += f" ({'; '.join(sizes)})"
    span = "" if study.one_time else f", from {study.clock.between(study.elapsed.min(), study.elapsed.max())}"
    yield (
        f"We analysed {counted(len(study.elapsed), 'observation')} {observations_in_words(data)}, of "
        f"{counted(sum(scene.sizes.values()), 'subject')}{groups}{span}."
    )
    if study.summary["synthetic"]:
        yield "The data are synthetic."
    if clusters := describe_clusters(data):
        yield f"The subjects formed {clusters}."
    yield from _left_out(study)


def _left_out(study: ReportData) -> Iterator[str]:
    data, settings = study.data, study.results.settings.data
    if excluded := describe_excluded(data, _MOST_NAMED):
        yield f"We excluded {excluded}."
    causes: dict[str, dict[str, object]] = {
        "observation": {
            "belonged to other groups": settings.groups,
            "lacked landmarks": settings.missing in ("drop_observation", "estimate"),
            "could not be registered": settings.register and settings.register.failed == "drop",
        },
        "landmark": {
            "were not chosen": settings.landmarks,
            "were excluded": settings.exclude.landmarks,
            "were not in every observation": settings.missing == "drop_landmark",
        },
    }
    for noun, possible in causes.items():
        if count := int(data.attrs.get(f"{noun}s_left_out", 0)):
            why = " or ".join(cause for cause, applies in possible.items() if applies)
            which = f"{count:,} of {count + data.sizes[noun]:,} {noun}s"
            yield f"We left out {which}: those that {why}." if why else f"We left out {which}."
    if (tests := trusted_tests(study)) is not None:
        tested = {*tests["group_a"].values, *tests["group_b"].values}
        if others := [group for group in study.scene.groups if group not in tested]:
            yield f"No test of a pair could be made for {listed(others, _MOST_NAMED)}."
    if study.trend_scene is not None and (
        lacking := sum(study.scene.sizes.values()) - sum(study.trend_scene.sizes.values())
    ):
        yield f"The geodesic model left out {counted(lacking, 'subject')} whose visits determine no geodesic."
