"""A study's registered scans as ordinary observations, with a record of how well each was fitted."""

import json
import tempfile
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import xarray as xr

from shapetrend.arrays import Array, Flags
from shapetrend.data.assembly.observations import Observations
from shapetrend.data.checks.findings import Findings
from shapetrend.data.formats.specimens import Specimens
from shapetrend.data.registration.cohort import Registration
from shapetrend.data.registration.confounds import name_confounds
from shapetrend.data.registration.fit import Fit
from shapetrend.data.registration.landmarks import Landmarks
from shapetrend.data.registration.mean_template import SAMPLE
from shapetrend.data.registration.progress import counting
from shapetrend.data.registration.registrar import Registrar
from shapetrend.data.registration.study_scans import StudyScans, template_for
from shapetrend.data.registration.template import Template
from shapetrend.data.registration.verdicts import Grade
from shapetrend.data.units import conversion
from shapetrend.settings.base import enabled
from shapetrend.settings.data import DataSettings

WORST_SHOWN = 3
_NEW_MAY_LACK = 0.02


@dataclass(frozen=True)
class Earlier:
    """What is there already: the `template`, and a `folder` of fits by some `code`, or the usual `cost` of a study."""

    template: Template
    folder: Path | None = None
    code: str = ""
    cost: float | None = None

    @classmethod
    def in_study(cls, data: xr.Dataset) -> "Earlier | None":
        """For new scans, if the study's were registered."""
        return cls(Template.stored_in(data), cost=data.attrs["template_cost"]) if "template_nodes" in data else None


def registered(
    data: Observations, settings: DataSettings, findings: Findings, earlier: Earlier | None
) -> tuple[Observations, DataSettings]:
    """The observations with points, and the settings with the column of sides that was found."""
    options, is_new = enabled(settings.register), bool(earlier and earlier.cost)
    study = StudyScans.of(data, settings, findings, is_new)
    if earlier is None:
        with counting(min(len(study.scans), SAMPLE), "template") as advance:
            earlier = Earlier(template_for(lambda: study.scans, options, findings, advance))
    scratch = tempfile.TemporaryDirectory()
    registrar = Registrar(earlier.template, options, earlier.folder or Path(scratch.name), earlier.code)
    with counting(len(study.scans), "scans") as advance:
        found = Registration.of(study.scans, registrar, settings.mirrored == "keep", advance, earlier.cost)
    used = _usable(found, study, options.failed, data.source, findings)
    findings.check()
    findings.warnings += found.warnings()

    stated = Counter(one.unit for one in found.qualities if one.unit).most_common(1)
    unit = settings.units or (stated[0][0] if stated else "")
    frame = "LPS" if all(one.frame for one in found.qualities) else ""
    to_unit = np.array([conversion(one.unit, unit) for one in found.qualities])
    rows = study.rows[found.places]
    if is_new:
        template, kept, record = found.template, np.ones(len(found.template.vertices), bool), xr.Dataset()
        if (lacking := np.array([one.lacking > _NEW_MAY_LACK for one in found.qualities])).any():
            findings.warnings.append(
                f"Part of the study's surface is not in {found.scans.quoted(lacking)}. The template fills it in."
            )
    else:
        kept, gaps = found.common_part(used, findings)
        template = found.template.with_vertices(kept)
        qualities = [one for one, counts in zip(found.qualities, used, strict=True) if counts]
        confounds = name_confounds(qualities, to_unit[used], study.schedule.visits.iloc[rows[used]])
        findings.warnings += confounds.values()
        radius = np.median([one.radius for one in qualities] * to_unit[used])
        record = _record(found, to_unit).assign(mean_gap=("landmark", radius * gaps[kept]))
        record.attrs["scan_confounds"] = json.dumps(list(confounds))
    record["mirrored"] = "observation", found.sides.mirrored
    record = record.merge(
        replace(template, landmarks=Landmarks.none()).stored().drop_vars(["faces", "landmark"]),
        combine_attrs="no_conflicts",
    )
    places, faulty = np.zeros(len(data.faulty), np.intp), np.ones(len(data.faulty), bool)
    places[rows], faulty[rows] = np.arange(len(rows)), ~used

    def points(observation: int) -> Array:
        fit = Fit.load(found.files[places[observation]])
        one = Specimens([fit.vertices[kept]], unit=fit.quality.unit, frame=fit.quality.frame)
        one.convert(data.scans[observation], unit, frame)
        return one.points[0]

    names = template.numbers.astype(str).tolist()
    usual = Specimens([template.vertices.points], landmarks=names, faces=template.faces, unit=unit, frame=frame)
    record = record.isel(observation=places)
    return Observations(data.source, data.labels, usual, points, faulty, scratch, registration=record), study.settings


def _usable(found: Registration, study: StudyScans, choice: str, source: Path | str, findings: Findings) -> Flags:
    """Apply the setting `failed` to the scans that could not be read or fitted."""
    failed = found.graded(Grade.FAILED)
    if choice == "drop":
        for number, cause in found.unread.items():
            findings.warnings.append(f"A scan was left out: {study.scans.with_name(number, cause)}")
    else:
        findings.problems += found.unread.values()
    if failed.any():
        text = found.failures()
        if choice == "error" or (choice == "drop" and failed.all()):
            findings.problems.append(
                f"{source}: {text} Correct such scans, or list them in 'data.exclude.specimens'. With "
                "'data.register.failed: drop', the study runs without them and its report shows them."
            )
        else:
            findings.warnings.append(f"{text} Each was {'left out' if choice == 'drop' else 'used all the same'}.")
    return ~failed | (choice == "keep")


def _record(found: Registration, to_unit: Array) -> xr.Dataset:
    table = found.table()
    table[["gap", "resolution"]] *= to_unit[:, None]
    record = xr.Dataset(
        {
            f"scan_{name}": ("observation", column.to_numpy(float if column.dtype.kind == "f" else str))
            for name, column in table.drop(columns=["mirrored", "unit"]).items()
        },
        attrs={"template_cost": found.usual_cost},
    )
    worst = found.worst_first()[:WORST_SHOWN]
    samples = [Fit.load(found.files[one]).sample.astype(np.float32) for one in worst]
    for sample in samples:  # in radii, so that a failed scan of any size shows its gaps
        sample[:, 0] *= -1 if found.sides.other_template else 1
    count = min(map(len, samples))
    record["worst_scans"] = ("worst_fit", "scan_point", "place_and_gap"), [one[:count] for one in samples]
    record.coords["worst_fit"] = np.array([found.scans.names[one] for one in worst], str)
    record["worst_grades"] = "worst_fit", np.array([str(found.verdicts[one].grade) for one in worst])
    if names := found.template.landmarks.names:
        placed = [Fit.load(file).landmarks for file in found.files]
        record["placed_landmarks"] = ("observation", "placed_landmark", "axis"), placed
        record.coords["placed_landmark"] = np.array(names, str)
    return record
