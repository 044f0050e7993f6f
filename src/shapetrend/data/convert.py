"""Any readable file as one long table."""

import csv
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from shapetrend.data.assembly.observations import open_observations
from shapetrend.data.checks.findings import Findings, shortened
from shapetrend.data.formats.specimens import check_shape, distinct, numbered
from shapetrend.data.safe_output import guard
from shapetrend.data.tables.labels import Labels
from shapetrend.settings.data import DataSettings

_NAMING = re.compile(r"(?i)(?<![a-z])id$|name|sample|specimen|label|image|individual|^frame$|^column 1$")


def convert(path: str | Path, stream: TextIO, settings: Mapping[str, Any] | None = None) -> list[str]:
    """Write `specimen, landmark, x, y[, z]` as CSV in the file's order, and return the warnings.

    A missing point has empty cells. If the file has a fault, nothing is written.
    """
    findings = Findings()
    with findings.collecting():
        data = open_observations(Path(path), DataSettings.of(settings or {}), None, findings)
        names = _names(data.labels, Path(path))
        for observation, name in enumerate(names):
            with findings.collecting():
                place = f"{path}: specimen '{name}' (number {observation + 1} in the file)"
                check_shape(place, data.points(observation), data.shape)
    findings.check()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(["specimen", "landmark", *"xyz"[: data.shape[1]]])
    landmarks = [guard(landmark) for landmark in data.landmarks]
    for observation, name in enumerate(map(guard, names)):
        points = data.points(observation)
        cells = points.astype(object)
        cells[~np.isfinite(points).all(axis=1)] = ""
        writer.writerows([name, landmark, *point] for landmark, point in zip(landmarks, cells.tolist(), strict=True))
    return shortened(findings.warnings)


def _names(labels: Labels, path: Path) -> list[str]:
    """The first that tells all specimens apart: their names, subject and time, a column of names, or numbers."""
    first = labels.first_rows()
    for roles in (["specimen"], ["subject", "time"], ["subject"]):
        if labels.roles.keys() >= set(roles):
            names = list(map(" at ".join, zip(*(labels.roles[role].cells[first] for role in roles), strict=True)))
            if all(names) and len(set(names)) == len(names):
                return names
    if len(first) > 1:
        for column in labels.covariates:
            names = column.cells[first].tolist()
            if distinct(names) and _NAMING.search(column.name):
                return names
    return numbered(len(first)) if len(first) > 1 else [path.stem]
