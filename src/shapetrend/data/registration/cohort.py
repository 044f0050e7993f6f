"""Register a list of scans, settle their sides, judge the fits, and find the part that all of them have."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from shapetrend.arrays import Array, Flags
from shapetrend.data.checks.findings import EXAMPLES, Findings, examples
from shapetrend.data.registration.cleaning import Repair
from shapetrend.data.registration.fit import Fit, Quality
from shapetrend.data.registration.registrar import Registrar
from shapetrend.data.registration.scan_list import ScanList
from shapetrend.data.registration.sides import Sides
from shapetrend.data.registration.template import Template, whole_triangles
from shapetrend.data.registration.verdicts import Grade, Verdict, have_not_failed, usual_cost, verdict
from shapetrend.errors import InputError
from shapetrend.words import counted

LEAST_COMMON = 0.3  # of the template
LACKS_MUCH = 0.05


@dataclass(frozen=True)
class Registration:
    """Of the `scans` that could be read. `places` says where they were in the list."""

    scans: ScanList
    places: np.ndarray
    unread: dict[int, str]
    """The cause for each of the others."""
    template: Template
    """On the side of the results."""
    files: list[Path]
    qualities: list[Quality]
    verdicts: list[Verdict]
    sides: Sides
    usual_cost: float

    @classmethod
    def of(
        cls,
        scans: ScanList,
        registrar: Registrar,
        keep_sides: bool,
        advance: Callable[[int], object],
        study_cost: float | None = None,
    ) -> "Registration":
        """New scans are judged by the usual `study_cost`, and take the template's side."""
        files, unread = {}, {}
        for number, (path, reflect) in enumerate(zip(scans.paths, scans.to_reflect, strict=True)):
            try:
                files[number] = registrar.fit(path, reflect)
            except InputError as error:
                unread[number] = " ".join(error.problems)
            advance(1)
        if not files:
            raise InputError(*list(unread.values())[:EXAMPLES])
        places = np.array(list(files))
        scans, fits = scans[places], list(files.values())
        qualities = [Fit.quality_in(file) for file in fits]
        usual = study_cost or usual_cost(qualities)
        sides = Sides.of(qualities, have_not_failed(qualities, usual), scans.to_reflect, keep_sides, not study_cost)
        for number in np.flatnonzero(sides.reflected != [one.reflected for one in qualities]).tolist():
            fits[number] = registrar.fit(scans.paths[number], sides.reflected[number], may_change_side=False)
            qualities[number] = Fit.quality_in(fits[number])
        template = registrar.template.mirrored() if sides.other_template else registrar.template
        verdicts = [verdict(one, usual) for one in qualities]
        return cls(scans, places, unread, template, fits, qualities, verdicts, sides, usual)

    def graded(self, grade: Grade) -> Flags:
        return np.array([one.grade == grade for one in self.verdicts])

    def reasons(self, grade: Grade) -> str:
        """The first few scans of a grade, each with its reason."""
        places = np.flatnonzero(self.graded(grade))
        shown = [f"'{self.scans.names[one]}' ({self.verdicts[one].reason})" for one in places[:EXAMPLES]]
        return examples(shown, len(places))

    def failures(self) -> str:
        count = int(self.graded(Grade.FAILED).sum())
        return (
            f"The template does not fit {counted(count, 'scan')}, as with another object: {self.reasons(Grade.FAILED)}."
        )

    def worst_first(self) -> list[int]:
        """By grade, and then by gap."""
        ranks = [
            (list(Grade).index(own.grade), one.gap) for own, one in zip(self.verdicts, self.qualities, strict=True)
        ]
        return sorted(range(len(ranks)), key=ranks.__getitem__, reverse=True)

    def table(self) -> pd.DataFrame:
        """A row a scan. Lengths are in its own unit."""
        own = pd.DataFrame(self.qualities)
        return pd.DataFrame(
            {
                "file": self.scans.names,
                "fit": [str(one.grade) for one in self.verdicts],
                "remark": [one.reason for one in self.verdicts],
                "gap": own["gap"] * own["radius"],
                "unit": own["unit"],
                "unlikeness": own["cost"] / self.usual_cost,
                "lacking": own["lacking"],
                "mirrored": self.sides.mirrored,
                "resolution": own["resolution"],
                "cleaning": own["repairs"].map("; ".join),
            }
        )

    def warnings(self) -> list[str]:
        """Of sides, poor fits and repairs."""
        warnings = self.sides.warnings(self.scans)
        if poor := int(self.graded(Grade.POOR).sum()):
            warnings.append(
                f"The template fits {counted(poor, 'scan')} poorly, used all the same: {self.reasons(Grade.POOR)}. "
                "Check that each shows the same object, whole and alone."
            )
        repairs = Counter(repair for one in self.qualities for repair in one.repairs)
        if done := [f"{repair} in {self._having(repair, count)}" for repair, count in sorted(repairs.items())]:
            warnings.append(f"The scans were cleaned: {'; '.join(done)}.")
        turned = np.array([Repair.NORMALS in one.repairs for one in self.qualities]) & ~self.sides.mirrored
        if not self.sides.are_plain and 0 < turned.mean() < 0.5:
            warnings.append(
                f"A reflection turns normals inwards, as they were in {self.scans.quoted(turned)}. The object is too "
                "symmetric for its shape to tell, so check that left and right are not exchanged there."
            )
        return warnings

    def _having(self, repair: str, count: int) -> str:
        if count > 3:
            return counted(count, "scan")
        return self.scans.quoted(np.array([repair in one.repairs for one in self.qualities]))

    def common_part(self, used: Flags, findings: Findings) -> tuple[Flags, Array]:
        """The vertices that all the `used` scans have, and their mean gaps in radii."""
        faces = self.template.faces
        absent, gaps = np.zeros(len(self.template.vertices), bool), np.zeros(len(self.template.vertices))
        for number in np.flatnonzero(used):
            fit = Fit.load(self.files[number])
            absent |= fit.absent
            gaps += fit.gaps
        absent[faces[absent[faces].any(axis=1)]] = True  # their neighbours may lie just beyond the rim
        kept = whole_triangles(faces, ~absent)
        lacking = np.array([one.lacking for one in self.qualities]) * used
        worst = np.argsort(-lacking, kind="stable")[:3]
        most = ", ".join(f"'{self.scans.names[one]}' ({lacking[one]:.0%})" for one in worst if lacking[one] >= 0.005)
        if kept.mean() < LEAST_COMMON:
            raise InputError(
                f"Only {kept.mean():.0%} of the template is found in every scan. The scans that lack most are {most}. "
                "List them in 'data.exclude.specimens', or close their holes."
            )
        if kept.mean() < 1 - LACKS_MUCH:
            findings.warnings.append(
                f"{1 - kept.mean():.0%} of the template is not found in every scan, and was left out of all."
                + (f" The scans that lack most are {most}." if most else "")
            )
        return kept, gaps / used.sum()
