"""Complete the observations' labels from their names and a table of subjects, without those that are excluded."""

import contextlib
from dataclasses import replace
from pathlib import Path

import numpy as np

from shapetrend.arrays import Flags, Indices
from shapetrend.data.assembly.exclusion import Exclusion
from shapetrend.data.assembly.names import with_fields
from shapetrend.data.checks.findings import Findings
from shapetrend.data.tables.cells import plain
from shapetrend.data.tables.labels import Labels, join_subjects
from shapetrend.errors import InputError
from shapetrend.settings.data import DataSettings


class Labelling:
    """What is excluded goes as soon as the labels show it, so it needs no further label and may be faulty."""

    def __init__(self, source: Path | str, settings: DataSettings, findings: Findings) -> None:
        self._source, self._settings, self._findings = Path(source), settings, findings
        self._exclusion = Exclusion(source, settings)

    def wanted_rows(self, labels: Labels, rows: Indices | None = None) -> Indices:
        """The places of the rows to read, as far as can be told before their points are read."""
        flags = self._excluded(labels, rows)
        if self._exclusion and self._settings.subjects:
            with contextlib.suppress(InputError):  # `complete` reports it, unless the rows were those of whole files
                rest = with_fields(labels.take(np.flatnonzero(~flags)), self._source, self._settings, Findings())
                joined = join_subjects(rest, self._source, self._settings, Findings(), self._exclusion.gone)
                flags[~flags] = self._exclusion.flags(joined)
        return np.flatnonzero(~flags)

    def complete(self, labels: Labels) -> tuple[Labels, Indices]:
        """The labels of the observations that stay, and the places that those had."""
        settings, findings = self._settings, self._findings
        labels, kept = labels.without(self._excluded(labels))
        own = Findings(warnings=findings.warnings)
        labels = with_fields(labels, self._source, settings, own)
        if own.problems:
            raise InputError(*self._exclusion.unknown(), *own.problems)
        if settings.subjects:
            labels = join_subjects(labels, self._source, settings, findings, self._exclusion.gone)
        labels = self._with_specimens_as_subjects(labels)
        labels, still = labels.without(self._exclusion.flags(labels))
        findings.problems += self._exclusion.unknown()
        return labels, kept[still]

    def _with_specimens_as_subjects(self, labels: Labels) -> Labels:
        """If the settings say so, or if the table of subjects has no column left that could name them."""
        if "subject" in labels.roles or not (specimen := labels.roles.get("specimen")):
            return labels
        wanted = self._settings.columns.subject
        if wanted is None and self._settings.subjects and not labels.covariates:
            self._findings.warnings.append(
                "No column names the subjects, so each specimen counts as a subject of its own. If so, set "
                "'data.columns.subject: specimen'. If some were measured more than once, add a column 'subject'."
            )
        elif plain(wanted or "") not in ("specimen", plain(specimen.name)):
            return labels
        return replace(labels, roles=labels.roles | {"subject": specimen})

    def _excluded(self, labels: Labels, rows: Indices | None = None) -> Flags:
        if self._exclusion:
            labels = with_fields(labels, self._source, self._settings, Findings())
        return self._exclusion.flags(labels, rows)
