"""The viewer, with each group's mean under either model."""

import numpy as np
import xarray as xr

from shapetrend.arrays import Array
from shapetrend.plots.clock import Clock
from shapetrend.plots.colours import PALETTE
from shapetrend.plots.layout import evenly
from shapetrend.plots.scene import MOST_SUBJECTS, TrendScene
from shapetrend.plots.surface import camera
from shapetrend.plots.trajectories import curves_at, span_of
from shapetrend.report.blocks import Html, opening
from shapetrend.report.report_data import Parts, ReportData
from shapetrend.report.viewer.frames import Group, GroupFrames, ModelFrames, ViewerData, viewer
from shapetrend.study.attributes import length_scale, timeline_of
from shapetrend.study.datasets import read_rows

FRAMES = 61
MOST_GROUPS = 24


def section(study: ReportData) -> Parts:
    if study.one_time:
        return
    frames, scene = viewer_data(study), study.scene
    notes = f"These are the {MOST_GROUPS} largest groups. " if len(scene.groups) > MOST_GROUPS else ""
    if scene.source.attrs["space"] == "kendall":
        notes += "Shapes are drawn at the study's mean size. "
    if study.summary["synthetic"]:
        notes += "Synthetic data."
    yield opening("Watch the paths" if scene.on_sphere else "Watch the shape change")
    yield Html(viewer(frames, notes))


def viewer_data(study: ReportData) -> ViewerData:
    scene = study.scene
    largest = sorted(scene.groups, key=lambda group: -scene.sizes[group])[:MOST_GROUPS]
    groups = [*scene.largest, *(group for group in scene.groups if group in largest and group not in scene.largest)]
    models = [] if study.model is None else [_curves(study, study.model, groups)]
    models += [] if study.trend_scene is None else [_geodesics(study, study.trend_scene, groups)]
    size = length_scale(study.data.assign(mean_size=study.data["size"].mean()))
    shown = scene.largest[: 4 if scene.shape.shape[1] > 2 and not scene.on_sphere else len(PALETTE)]
    return ViewerData(
        models,
        [Group(group, scene.sizes[group], scene.colours[group], group in shown) for group in groups],
        scene.landmarks,
        scene.shape * size,
        scene.units,
        scene.on_sphere,
        edges=np.empty((0, 2), int) if scene.edges is None else scene.edges,
        faces=np.empty((0, 3), int) if scene.faces is None or scene.shape.shape[1] == 2 else scene.faces,
        camera=np.eye(3) if scene.views[0] is None else camera(scene.views[0]),
        synthetic=bool(study.summary["synthetic"]),
        paths=_observed_paths(study) if scene.on_sphere else (),
    )


def _curves(study: ReportData, model: xr.Dataset, groups: list[str]) -> ModelFrames:
    clock = study.clock_of(timeline_of(model))
    labels, times = _frames(clock, study.elapsed)
    spans, scene = {group: span_of(model, group) for group in groups}, study.scene
    tracks = {
        group: GroupFrames(
            scene.manifold.align(scene.shape, shapes) * length_scale(model), _within(times, spans[group])
        )
        for group, shapes in curves_at(model, {group: np.clip(times, *spans[group]) for group in groups}).items()
    }
    return ModelFrames("Trajectory model", clock.name, labels, tracks)


def _geodesics(study: ReportData, scene: TrendScene, groups: list[str]) -> ModelFrames:
    trends, clock = scene.trends, study.clock_of(timeline_of(scene.trends))
    labels, times = _frames(clock, study.elapsed if clock.timeline.window else np.empty(0))
    observed, tracks = study.data["group"].values[trends["row"].values], {}
    for group in (group for group in groups if group in scene.sizes):
        ends = study.results.means["endpoints"].isel(metric=0).sel(group=group).values
        shapes = scene.manifold.align(scene.shape, scene.manifold.sample(ends, times))
        tracks[group] = GroupFrames(
            shapes * length_scale(trends), _within(times, trends["unit_time"].values[observed == group])
        )
    return ModelFrames("Geodesic model", clock.name, labels, tracks)


def _frames(clock: Clock, visits: Array) -> tuple[list[str], Array]:
    """Labels and unit times of evenly spread frames, moved to round times, and to those of the visits if few."""
    timeline, even = clock.timeline, np.linspace(0, 1, FRAMES)
    ends = timeline.from_unit(np.array([0.0, 1.0]))
    elapsed = np.clip(clock.rounded(timeline.from_unit(even)), *ends)
    if len(distinct := np.unique(visits[(ends[0] <= visits) & (visits <= ends[1])])) <= FRAMES // 2:
        elapsed[np.rint(timeline.to_unit(distinct) * (FRAMES - 1)).astype(int)] = distinct
    elapsed[[0, -1]] = ends
    elapsed = np.sort(elapsed)
    return [clock.label(time) for time in elapsed], timeline.to_unit(elapsed)


def _within(times: Array, seen: Array) -> tuple[int, int]:
    """The first and the last frame among the times `seen`, or else the nearest one."""
    inside = np.flatnonzero((times > seen.min() - 1e-9) & (times < seen.max() + 1e-9))
    frames = inside if len(inside) else [np.abs(times - seen.min()).argmin()]
    return int(frames[0]), int(frames[-1])


def _observed_paths(study: ReportData) -> list[tuple[str, Array]]:
    data = study.data
    names = np.unique(data["subject"].values)
    paths = []
    for name in names[evenly(len(names), MOST_SUBJECTS)]:
        rows = np.flatnonzero(data["subject"].values == name)
        points = read_rows(data, rows)[np.argsort(study.elapsed[rows], kind="stable"), 0]
        paths.append((str(data["group"].values[rows[0]]), points[evenly(len(points), 100)]))
    return paths
