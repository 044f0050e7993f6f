"""From observations to the dataset: check them, prepare them, and label the result."""

import json
from itertools import pairwise
from pathlib import Path

import numpy as np
import xarray as xr

from shapetrend.arrays import Array, Indices, scale
from shapetrend.data.assembly.observations import Observations
from shapetrend.data.assembly.semilandmarks import find_semilandmarks
from shapetrend.data.assembly.topology import match_landmarks, named_landmarks, outline_edges, renumber
from shapetrend.data.checks.coordinates import Allocate, Screening, Store
from shapetrend.data.checks.copies import name_copies
from shapetrend.data.checks.far_values import name_far_values
from shapetrend.data.checks.findings import EXAMPLES, Findings, examples
from shapetrend.data.checks.gaps import has_lasting_gaps, name_lopsided_gaps
from shapetrend.data.checks.mirrors import distances_to_mean
from shapetrend.data.checks.replicates import name_shared_names
from shapetrend.data.checks.schedule import Schedule, read_schedule
from shapetrend.data.checks.sizes import name_odd_sizes
from shapetrend.data.checks.spellings import name_spellings
from shapetrend.data.preparation.estimation import left_to_the_spline
from shapetrend.data.preparation.preshapes import PreShapes, ages_of, numbered_runs
from shapetrend.data.preparation.retracing import retrace_curves
from shapetrend.data.preparation.sides import treat_sides
from shapetrend.data.preparation.sliding import Semilandmarks, Slider
from shapetrend.data.tables.time_column import time_text
from shapetrend.errors import InputError
from shapetrend.geometry import SPACES
from shapetrend.settings.data import DataSettings
from shapetrend.words import counted

# How files were read, as far as it bears on the files of new subjects.
READING_KEYS = ("curves", "resample", "slide", "missing", "max_missing", "min_likelihood", "size_as")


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
        if space == "sphere" and (settings.slide or settings.size_as or settings.missing == "estimate"):
            raise InputError(
                "Points on the sphere have no landmarks or size. "
                "Remove 'data.slide', 'data.size_as' and 'data.missing: estimate'."
            )
        self._data, self._settings, self._space, self._findings = data, settings, space, findings
        self._shapes = SPACES["kendall" if space == "form" else space]
        self._wanted = study_landmarks
        self._schedule = read_schedule(data.labels, data.source, settings, findings, new=study_landmarks is not None)
        self._variables: dict[str, tuple] = {}
        self._attrs: dict[str, object] = {}

    def build(self, allocate: Allocate, scratch_folder: str | None) -> tuple[Store, xr.Dataset]:
        """The points, in a store from `allocate`, and the dataset without them."""
        data, settings, findings = self._data, self._settings, self._findings
        landmarks, missing = np.arange(data.shape[0]), settings.missing
        if self._wanted is not None:
            landmarks = match_landmarks(data, self._wanted, missing == "estimate", findings)
            missing = "error" if missing == "drop_landmark" else missing  # the study has chosen its landmarks
        elif settings.landmarks:
            landmarks = np.unique(named_landmarks(data, settings.landmarks, "landmarks"))
        if settings.groups:
            data.faulty = data.faulty | ~self._schedule.among(settings.groups, data.source)
        screening = Screening(data, self._schedule, landmarks, self._shapes is SPACES["sphere"], findings, self._wanted)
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
            self._add(mirrored=none, outlier=none, distance_to_mean=np.full(len(ages), np.nan))
            self._variables["centroid"] = ("observation", "axis"), shapes.centroid
            self._attrs["has_groups"] = int(self._schedule.has_groups)
        if self._space == "form":
            shapes.restore_sizes()
        return shapes.points, self._dataset(shapes)

    def _prepare(self, shapes: PreShapes, sketches: Array) -> None:
        data, settings, findings = self._data, self._settings, self._findings
        schedule = self._schedule.take(self._rows)
        edges = outline_edges(data, self._kept, settings.outline, findings)
        with findings.collecting():
            semilandmarks = find_semilandmarks(data, self._kept, settings, findings)
        if shapes.missing.any():
            findings.check()
            shapes.fill_roughly(shapes.reference())
        mirrored = np.zeros(len(self._rows), bool)
        if self._space != "sphere":
            if not findings.problems:  # before the mirror images are sought, for which backward curves would pass
                self._attrs |= retrace_curves(shapes, semilandmarks, schedule, settings, findings)
            mirrored, by_relief = treat_sides(shapes, schedule, data.source, settings.mirrored, findings)
            if by_relief:
                self._attrs["sides_by_relief"] = 1
        findings.check()
        findings.warnings += name_far_values(schedule)
        findings.warnings += name_spellings(schedule)
        findings.warnings += name_copies(sketches, schedule, shapes.points.shape[1:])
        findings.warnings += name_shared_names(sketches, schedule, shapes.ages)
        if shapes.missing.any():
            lopsided = name_lopsided_gaps(shapes.missing, schedule, shapes.ages, self._names)
            findings.warnings += lopsided
            if lopsided or has_lasting_gaps(shapes.missing, shapes.subjects):
                self._attrs["systematic_gaps"] = 1
            self._estimate(shapes)
        if settings.slide:
            self._slide(shapes, semilandmarks)
            if shapes.missing.any():  # the arbitrary spacing blurred the first estimates
                self._estimate(shapes)
        if self._space != "sphere":
            findings.warnings += name_odd_sizes(shapes.size, shapes.ages, schedule, settings.size_as, self._space)
        if settings.size_as == "time":
            order = shapes.sort_by_size()
            self._rows, mirrored = self._rows[order], mirrored[order]
        self._add(mirrored=mirrored, distance_to_mean=distances_to_mean(self._shapes, shapes.points))
        self._find_outliers(shapes)
        if settings.outline is None and not len(edges) and (settings.slide or settings.resample):
            edges = np.array([pair for path in semilandmarks.curves for pair in pairwise(path)])
        if len(edges):
            self._variables["edges"] = ("edge", "tip"), edges

    def _estimate(self, shapes: PreShapes) -> None:
        if self._settings.size_as == "time":
            shapes.ages = np.log(shapes.size)
        by_spline = left_to_the_spline(shapes.missing, shapes.subjects, (~shapes.missing).sum(axis=0))
        shapes.estimate(shapes.estimator("systematic_gaps" in self._attrs), shapes.missing & ~by_spline)
        self._attrs["estimated_by_spline"] = int(by_spline.sum())

    def _slide(self, shapes: PreShapes, semilandmarks: Semilandmarks) -> None:
        method = "procrustes" if self._settings.slide == "procrustes" else "bending_energy"
        reference = shapes.sliding_reference(semilandmarks, method)
        shapes.slide(Slider(reference, semilandmarks, method))
        kinds = np.where(semilandmarks.on_curve, "curve", "").astype("U7")
        kinds[semilandmarks.surface] = "surface"
        self._variables |= {"semilandmark": ("landmark", kinds), "sliding_reference": (("landmark", "axis"), reference)}
        self._attrs |= {"slide": method, "curves": json.dumps([path.tolist() for path in semilandmarks.curves])}

    def _find_outliers(self, shapes: PreShapes) -> None:
        found = shapes.outliers(self._shapes)
        worst, partner = np.array([*self._names, ""])[found.suspects.T]
        self._add(
            outlier=found.outlier, distance_to_expected=found.distance, worst_landmark=worst, swapped_with=partner
        )
        expected = scale(shapes.size[found.rows], found.expected) if self._space == "form" else found.expected
        self._variables |= {
            "flagged_row": ("flagged", found.rows),
            "expected": (("flagged", "landmark", "axis"), expected),
        }
        if len(found.rows):
            shown = [
                self._schedule.describe(self._rows[row]) + _blame(worst[row], partner[row])
                for row in sorted(found.rows, key=lambda row: not partner[row])[:EXAMPLES]
            ]
            count = int(found.outlier.sum())
            self._findings.warnings.append(
                f"{counted(count, 'outlier')} for their age and subject, used all the same: {examples(shown, count)}."
            )

    def _add(self, **values: np.ndarray) -> None:
        self._variables |= {name: ("observation", own) for name, own in values.items()}

    def _dataset(self, shapes: PreShapes) -> xr.Dataset:
        data, settings, schedule = self._data, self._settings, self._schedule
        by_size = settings.size_as == "time"
        dataset = _labelled(schedule, self._rows, np.log(shapes.size), settings.size_as)
        dataset = dataset.assign(size=("observation", shapes.size)).assign(self._variables)
        dataset = dataset.assign_coords(landmark=self._names, axis=list("xyz"[: data.shape[1]]))
        if settings.missing == "estimate":
            dataset["estimated"] = ("observation", "landmark"), shapes.missing
        if len(data.usual.faces) and len(faces := renumber(data.usual.faces, self._kept, data.shape[0])):
            dataset["faces"] = ("face", "corner"), faces
            if data.usual.frame:
                dataset["position"] = ("observation", "axis"), shapes.centroid
        headers = {role: column.name for role, column in data.labels.roles.items()}
        stated = {
            "units": data.usual.unit if self._space != "sphere" else "",
            "frame": data.usual.frame,
            "time_name": "log size" if by_size else headers.get("time"),
            "group_name": headers.get("group"),
            "size_as": settings.size_as,
            "resample": ", ".join(map(str, settings.resample or ())),
        }
        reading = {key: value for key, value in settings.plain().items() if key in READING_KEYS}
        return dataset.assign_attrs(
            space=self._space,
            time_kind="number" if by_size else schedule.time_kind,
            synthetic=int(settings.synthetic or settings.source == "synthetic_oai"),
            source=Path(data.source).name,
            reading=json.dumps(reading, ensure_ascii=False),
            **{name: value for name, value in stated.items() if value},
            **self._attrs,
        )


def _blame(worst: str, partner: str) -> str:
    if partner:
        return f", where landmarks '{worst}' and '{partner}' are probably swapped"
    return f", most at landmark '{worst}'" if worst else ""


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
