"""From observations to the dataset: check them, prepare them, and label the result."""

import json
from collections.abc import Hashable
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from shapetrend.arrays import Array, Flags, Indices
from shapetrend.data.assembly.names import with_named_roles
from shapetrend.data.assembly.observations import Observations
from shapetrend.data.assembly.semilandmarks import find_semilandmarks
from shapetrend.data.assembly.topology import given_partners, match_landmarks, named_landmarks, outline_edges, renumber
from shapetrend.data.checks.clusters import read_clusters
from shapetrend.data.checks.coordinates import Allocate, Screening, Store
from shapetrend.data.checks.findings import Findings
from shapetrend.data.checks.named_sides import read_sides
from shapetrend.data.checks.schedule import Schedule, read_schedule
from shapetrend.data.kinds import Kind, marked
from shapetrend.data.preparation.learnt import stored_reading
from shapetrend.data.preparation.preshapes import PreShapes, ages_of, numbered_runs
from shapetrend.data.preparation.sliding import Semilandmarks
from shapetrend.data.preparation.state import StudyInPreparation
from shapetrend.data.preparation.steps import STEPS
from shapetrend.data.tables.time_column import time_text
from shapetrend.data.tables.time_words import time_unit_of
from shapetrend.errors import InputError
from shapetrend.settings.data import DataSettings


class Builder:
    """With `study_landmarks`, the observations are of new subjects: they are checked, and prepared elsewhere."""

    def __init__(
        self,
        data: Observations,
        settings: DataSettings,
        space: str,
        findings: Findings,
        study_landmarks: list[str] | None = None,
    ) -> None:
        settings = with_named_roles(settings)
        if space == "sphere" and (settings.slide or settings.size_as or settings.missing == "estimate"):
            raise InputError(
                "Points on the sphere have no landmarks or size. "
                "Remove 'data.slide', 'data.size_as' and 'data.missing: estimate'."
            )
        if space == "sphere" and (settings.symmetry or settings.columns.side):
            raise InputError("Points on the sphere have no sides. Remove 'data.symmetry' and 'data.columns.side'.")
        if space == "form" and settings.symmetry and settings.symmetry.component == "asymmetric":
            raise InputError("The asymmetric component has no size of its own. Set 'space: kendall' for it.")
        self._data, self._settings, self._space, self._findings = data, settings, space, findings
        self._wanted = study_landmarks
        self._schedule = read_schedule(data.labels, data.source, settings, findings, new=study_landmarks is not None)
        self._clusters = self._is_left = None
        if study_landmarks is None:
            self._clusters = read_clusters(self._schedule, data.labels, data.source, settings, findings)
            self._is_left = read_sides(self._schedule, data.labels, data.source, settings, findings)
        self._variables: dict[str, Any] = {}
        self._attrs: dict[Hashable, Any] = {}

    def build(self, allocate: Allocate, scratch_folder: str | None) -> tuple[Store, xr.Dataset]:
        """The points, in a store from `allocate`, and the dataset without them."""
        data, settings, findings = self._data, self._settings, self._findings
        landmarks, missing = np.arange(data.shape[0]), settings.missing
        if self._wanted is not None:
            landmarks = match_landmarks(data, self._wanted, missing == "estimate", findings)
            missing = "error" if missing == "drop_landmark" else missing  # the study has chosen its landmarks
        elif settings.landmarks:
            landmarks = np.unique(named_landmarks(data, settings.landmarks, "landmarks"))
        if settings.exclude.landmarks and self._wanted is None:
            landmarks = np.setdiff1d(landmarks, named_landmarks(data, settings.exclude.landmarks, "exclude.landmarks"))
        if settings.groups:
            data.faulty = data.faulty | ~self._schedule.among(settings.groups, data.source)
        screening = Screening(data, self._schedule, landmarks, self._space == "sphere", findings, self._wanted)
        screened = screening.run(missing, settings.max_missing, allocate, scratch_folder)
        self._rows, self._kept = screened.observations, screened.landmarks
        self._names = self._wanted or [data.landmarks[place] for place in self._kept]
        visits = self._schedule.visits.iloc[self._rows]
        subjects = numbered_runs(visits["subject"].to_numpy())
        ages = ages_of(subjects, visits["time"].to_numpy(float), self._schedule.time_kind == "date")
        shapes = PreShapes(screened.points, subjects, ages, screened.size, screened.centroid, screened.missing)
        if self._wanted is None:
            self._prepare(shapes, screened.sketches)
        else:
            findings.check()
            none = np.zeros(len(ages), bool)
            shapes.reflect(mirrored := self._reflected_scans() if data.registration else none)
            self._add(mirrored=mirrored, outlier=none, distance_to_mean=np.full(len(ages), np.nan))
            self._attrs["has_groups"] = int(self._schedule.has_groups)
        if self._space == "form":
            shapes.restore_sizes()
        return shapes.points, self._dataset(shapes)

    def _prepare(self, shapes: PreShapes, sketches: Array) -> None:
        data, settings, findings = self._data, self._settings, self._findings
        edges = outline_edges(data, self._kept, settings.outline, findings)
        semilandmarks = Semilandmarks([], np.zeros(len(self._kept), bool), np.empty(0, np.intp))
        with findings.collecting():
            semilandmarks = find_semilandmarks(data, self._kept, settings, findings)
        schedule = self._schedule.take(self._rows)
        study = StudyInPreparation(
            shapes, schedule, self._names, semilandmarks, sketches, data.source, self._space, settings, findings
        )
        if settings.symmetry and settings.symmetry.pairs != "auto":
            with findings.collecting():
                study.partners = given_partners(data, self._kept, settings.symmetry.pairs)
        if self._is_left is not None:
            study.is_left = self._is_left[self._rows]
        if data.registration:
            study.mirror_images = self._reflected_scans()
        for step in STEPS:
            step.on_study(study)
        self._rows = self._rows[study.order]
        learnt = study.learnt.stored(self._names)
        self._add(**study.labels)
        self._variables |= study.variables | {str(name): variable for name, variable in learnt.variables.items()}
        self._attrs |= learnt.attrs | study.counts
        if settings.outline is None and not len(edges) and (settings.slide or settings.resample):
            edges = np.array([pair for path in semilandmarks.curves for pair in pairwise(path)])
        if len(edges):
            self._variables["edges"] = ("edge", "tip"), edges

    def _reflected_scans(self) -> Flags:
        return self._registration()["mirrored"].values

    def _registration(self) -> xr.Dataset:
        """What registration adds, for the observations and vertices that are kept."""
        added = self._data.registration or xr.Dataset()
        return added.isel(observation=self._rows, landmark=self._kept, missing_dims="ignore")

    def _add(self, **values: np.ndarray) -> None:
        self._variables |= {
            name: (("observation", "landmark", "axis")[: own.ndim], own) for name, own in values.items()
        }

    def _dataset(self, shapes: PreShapes) -> xr.Dataset:
        data, settings, schedule = self._data, self._settings, self._schedule
        by_size = settings.size_as == "time"
        dataset = _labelled(schedule, self._rows, np.log(shapes.size), settings.size_as)
        dataset = dataset.assign(size=("observation", shapes.size)).assign(self._variables)
        dataset = dataset.assign_coords(landmark=self._names, axis=list("xyz"[: data.shape[1]]))
        dataset["centroid"] = ("observation", "axis"), shapes.centroid
        # Replicates are put in an order that the file's does not affect, which would lose their rounds.
        rounds = schedule.visits.groupby(["subject", "time"], dropna=False).cumcount().to_numpy()[self._rows]
        if rounds.any() and not by_size:
            dataset["round"] = "observation", rounds
        if self._is_left is not None:
            dataset = dataset.assign_coords(side=("observation", np.where(self._is_left[self._rows], "left", "right")))
        if self._clusters is not None:
            dataset = dataset.assign_coords(cluster=("observation", self._clusters[self._rows]))
        if settings.missing == "estimate":
            dataset["estimated"] = ("observation", "landmark"), shapes.missing
        if len(data.usual.faces) and len(faces := renumber(data.usual.faces, self._kept, data.shape[0])):
            dataset["faces"] = ("face", "corner"), faces
            if data.usual.frame:
                dataset["position"] = ("observation", "axis"), shapes.centroid
        added = self._registration().drop_vars("mirrored", errors="ignore")
        dataset = dataset.assign(added.data_vars).assign_attrs(added.attrs)
        headers = {role: column.name for role, column in data.labels.roles.items()}
        excluded = {key: entries for key, entries in settings.exclude.plain().items() if entries}
        stated = {
            "units": data.usual.unit if self._space != "sphere" else "",
            "frame": data.usual.frame,
            "time_name": "log size" if by_size else headers.get("time"),
            "time_unit": "" if by_size else time_unit_of(data.labels.roles.get("time"), settings),
            "group_name": headers.get("group"),
            "cluster_name": settings.columns.cluster if self._clusters is not None else "",
            "size_as": settings.size_as,
            "resample": ", ".join(map(str, settings.resample or ())),
            "excluded": json.dumps(excluded, ensure_ascii=False) if excluded else "",
            "observations_left_out": len(schedule.visits) - len(self._rows),
            "landmarks_left_out": data.shape[0] - len(self._kept),
        }
        return (
            marked(dataset, Kind.DATA)
            .assign_attrs(
                space=self._space,
                time_kind="number" if by_size else schedule.time_kind,
                synthetic=int(settings.synthetic or settings.source == "synthetic_oai"),
                source=Path(data.source).name,
                **stored_reading(settings),
                **{name: value for name, value in stated.items() if value},
            )
            .assign_attrs(self._attrs)
        )


def _labelled(schedule: Schedule, observations: Indices, log_size: np.ndarray, size_as: str | None) -> xr.Dataset:
    """The coordinates and covariates. An observation with no name of its own is named by subject and time."""
    visits, covariates = schedule.visits.iloc[observations], schedule.covariates.iloc[observations]
    replicates = visits.groupby(["subject", "time"], dropna=False).cumcount()
    names = [
        name
        or (
            f"{subject} #{replicate + 1}"
            if np.isnan(time)
            else f"{subject} at {time_text(time, schedule.time_kind)}" + (f" #{replicate + 1}" if replicate else "")
        )
        for name, subject, time, replicate in zip(
            *(column.tolist() for column in (visits["specimen"], visits["subject"], visits["time"], replicates)),
            strict=True,
        )
    ]
    if size_as == "covariate":
        covariates = covariates.assign(log_size=list(map(repr, log_size.tolist())))
    return xr.Dataset(
        {"covariates": (("observation", "covariate"), covariates.to_numpy().astype(str))},
        coords={
            "subject": ("observation", np.array(visits["subject"].tolist(), str)),
            "group": ("observation", np.array(visits["group"].tolist(), str)),
            "specimen": ("observation", np.array(names, str)),
            "time": ("observation", log_size if size_as == "time" else visits["time"].to_numpy(float)),
            "covariate": np.array(list(covariates), str),
        },
    )
