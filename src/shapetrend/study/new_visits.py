"""New subjects, for either model's prediction: prepare their visits, and give the result their pose."""

import contextlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend.arrays import Array, Flags, norm
from shapetrend.data.checks.mirrors import find_mirrored_against, mirror
from shapetrend.data.dataset import read_visits
from shapetrend.data.kinds import Kind
from shapetrend.data.preparation.learnt import Learnt, reading_like
from shapetrend.data.preparation.new_visits import prepared_like
from shapetrend.data.registration.observations import Earlier
from shapetrend.errors import InputError
from shapetrend.settings.data import DataSettings
from shapetrend.study.asked_times import asked_times, beyond_the_window, on_the_clock, outside_warnings
from shapetrend.study.attributes import manifold_of
from shapetrend.study.datasets import POINT, labelled, string_array
from shapetrend.study.groups import require_group
from shapetrend.study.timeline import Timeline
from shapetrend.words import natural_key, quoted_list


@dataclass(frozen=True)
class NewSubject:
    """Its prepared `visits` are in the order of time. `seen` and `wanted` are unit times."""

    name: str
    group: str
    visits: xr.Dataset
    seen: Array
    wanted: Array
    points: Array
    """Those of the visits, and after `on_the_side_of` on the study's side."""
    last_reflected: bool = False

    def on_the_side_of(self, expected: Array, study: xr.Dataset) -> "NewSubject":
        """With the visits reflected that mirror the model's `expected` shapes, if the study reflected its own."""
        if self.points.shape[-2] == 1:
            return self
        by_relief = Learnt.of(study).sides_by_relief
        mirrored = np.array(
            [
                find_mirrored_against(mean / norm(mean), points[None] / norm(points), by_relief)[0]
                for mean, points in zip(expected, self.points, strict=True)
            ]
        )
        if mirrored.any() and not study["mirrored"].any():
            raise InputError("It is a mirror image of the study's shapes. Negate its x coordinates.")
        points = np.where(mirrored[:, None, None], mirror(self.points), self.points)
        return replace(self, points=points, last_reflected=bool(mirrored[-1]))

    def in_its_own_pose(self, predicted: Array) -> Array:
        """Shapes (time, k, m) on the side, in the pose and at the place of the last visit, and at its size."""
        last = self.visits.isel(observation=-1)
        posed = manifold_of(last).align(self.points[-1], predicted)
        if self.last_reflected:
            posed = mirror(posed)
        if last.attrs["space"] == "kendall":  # forms have a size of their own
            posed = posed * last["size"].item()
        if "centroid" in last:
            posed = posed + last["centroid"].values
        return mirror(posed) if last["mirrored"] else posed  # as it was before `read` flipped it


def read_new_visits(
    path: str | Path, data: xr.Dataset, options: DataSettings, subjects: str | Path | None = None
) -> xr.Dataset:
    """Visits in a file that is written like the study's, whose `data` settings are `options`, and prepared alike."""
    settings = reading_like(data, options) | {"path": str(path)}
    if subjects:
        settings["subjects"] = str(subjects)
    landmarks = data["landmark"].values.tolist()
    return prepared_like(data, read_visits(settings, data.attrs["space"], landmarks, Earlier.in_study(data)))


def new_subjects(
    study: xr.Dataset,
    timeline: Timeline,
    groups: list[str],
    visits: xr.Dataset,
    at: Sequence[object],
    group: str | None,
) -> list[NewSubject]:
    """The subjects of the `visits`, whose rows may come in any order, prepared like the `study`'s own."""
    names = sorted(set(visits["subject"].values.tolist()), key=natural_key)
    if not names:
        raise InputError("The new visits have no rows. Check what was selected from them.")
    ranks = pd.Index(names).get_indexer(pd.Index(visits["subject"].values))
    visits = prepared_like(study, visits.isel(observation=np.lexsort((visits["time"].values, ranks))))
    if visits.attrs["time_kind"] != study.attrs["time_kind"]:
        kind = study.attrs["time_kind"]
        raise InputError(f"The study's times are {kind}s, and the new visits' are not. Write them alike.")
    subjects = []
    for name in names:
        own = visits.isel(observation=visits["subject"].values == name)
        times = own["time"].values
        its_group = group_of(own, group, groups)
        wanted = asked_times(timeline, at, times.min())
        with concerning(name):
            seen = on_the_clock(timeline, times, times.min())
        subjects.append(NewSubject(name, its_group, own, seen, wanted, own["points"].values))
    return subjects


def group_of(visits: xr.Dataset | None, given: str | None, groups: list[str]) -> str:
    """The group that was `given`, or else the study's only one, or else that of a subject's visits."""
    if given is not None:
        return require_group(given, groups)
    if len(groups) == 1:
        return groups[0]
    if visits is None or not visits.attrs.get("has_groups", "all" not in visits["group"].values):
        raise InputError(
            f"The study has the groups {quoted_list(groups)}. Name the new subject's in a column or with --group."
        )
    return require_group(str(visits["group"].values[0]), groups)


@contextlib.contextmanager
def concerning(subject: str) -> Iterator[None]:
    """Name the subject in a refusal."""
    try:
        yield
    except InputError as error:
        raise InputError(*(f"Subject '{subject}': {problem}" for problem in error.problems)) from None


def labelled_prediction(
    model: xr.Dataset,
    subjects: Sequence[NewSubject],
    at: Sequence[object],
    points: Sequence[Array],
    outside: Sequence[Flags],
    warnings: Sequence[str] = (),
) -> xr.Dataset:
    """`points` (subject, time, landmark, axis), which times lie `outside` the data, and the `visits` behind them."""
    variables: dict[str, Any] = {
        "points": (("subject", "time", *POINT), np.array(points)),
        "outside": (("subject", "time"), np.array(outside)),
    }
    coords: dict[str, Any] = {
        "subject": string_array(subject.name for subject in subjects),
        "group": ("subject", string_array(subject.group for subject in subjects)),
        "time": string_array(at),
    }
    if seen := [subject for subject in subjects if len(subject.seen)]:
        variables["visits"] = ("visit", *POINT), np.concatenate([subject.visits["points"].values for subject in seen])
        coords["visit_subject"] = "visit", string_array(subject.name for subject in seen for _ in subject.seen)
    warnings = [*warnings, *outside_warnings(at, np.any(outside, axis=0))]
    if far := [subject.name for subject in seen if beyond_the_window(subject.seen).max() > 1]:
        warnings.append(f"The visits of {quoted_list(far)} lie far outside the study's times. Check their unit.")
    stated = {name: value for name in ("units", "frame") if (value := subjects[0].visits.attrs.get(name))}
    return labelled(model, Kind.PREDICTION, variables, coords, warnings=json.dumps(warnings), **stated)
