"""The scans that a study lists, and the template for them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from shapetrend.arrays import Indices
from shapetrend.data.assembly.observations import Observations
from shapetrend.data.checks.findings import Findings
from shapetrend.data.checks.named_sides import read_sides
from shapetrend.data.checks.schedule import Schedule, read_schedule
from shapetrend.data.registration.given_template import given_template
from shapetrend.data.registration.mean_template import evenly, mean_template
from shapetrend.data.registration.scan_list import ScanList
from shapetrend.data.registration.template import Template
from shapetrend.data.tables.cells import plain
from shapetrend.errors import InputError
from shapetrend.settings.data import DataSettings
from shapetrend.settings.registration import RegistrationSettings


@dataclass(frozen=True)
class StudyScans:
    """The `scans` of the wanted groups, by group, time and subject. `rows` are their places in the `schedule`."""

    scans: ScanList
    rows: Indices
    schedule: Schedule
    settings: DataSettings
    """They name the column of sides, if there is one."""

    @classmethod
    def of(cls, data: Observations, settings: DataSettings, findings: Findings, new: bool = False) -> "StudyScans":
        """Raises all problems of the labels, before any time goes into registration."""
        wanted = "side" if settings.columns.side is None else settings.columns.side
        header = next((name for name in data.labels.header() if plain(name) == plain(wanted)), None)
        if new or settings.columns.side is None:
            settings = replace(settings, columns=replace(settings.columns, side=header))
        schedule = read_schedule(data.labels, data.source, settings, findings, new)
        is_left = read_sides(schedule, data.labels, data.source, settings, findings)
        findings.check()
        rows, visits = data.in_order(schedule), schedule.visits
        if settings.groups:
            rows = rows[schedule.among(settings.groups, data.source)[rows]]
        rows = rows[np.lexsort((visits["time"].to_numpy()[rows], visits["group"].to_numpy(str)[rows]))]
        return cls(ScanList.of(data.scans, is_left)[rows], rows, schedule, settings)


def template_for(
    scans: Callable[[], ScanList], settings: RegistrationSettings, findings: Findings, advance: Callable[[int], object]
) -> Template:
    """The given one, or else the mean of a sample of the `scans`."""
    if settings.template:
        return given_template(Path(settings.template), settings, findings)
    if settings.landmarks:
        raise InputError("Landmarks need the scan that they lie on. Name it in 'register.template' (--template).")
    listed = scans()
    return mean_template(listed[evenly(len(listed))], settings, advance)
