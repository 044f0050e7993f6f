"""The labels of a study whose files hold several specimens each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from shapetrend.arrays import Flags, Indices
from shapetrend.data.checks.findings import Findings
from shapetrend.data.formats.specimens import distinct, numbered
from shapetrend.data.tables.columns import Column
from shapetrend.data.tables.labels import Labels, combined, merged, without_ending, words_first
from shapetrend.words import quoted_list


@dataclass(frozen=True)
class GatheredColumn(Column):
    """A column whose cells come from several `files`."""

    files: np.ndarray

    def take(self, places: Indices) -> "GatheredColumn":
        return replace(self, cells=self.cells[places], rows=self.rows[places], files=self.files[places])

    def faults(self, bad: Flags, remedy: str) -> list[str]:
        if not bad.any():
            return []
        return Column(self.files[bad][0], self.name, self.cells, self.rows).faults(
            bad & (self.files == self.files[bad][0]), remedy
        )


def by_specimen(labels: Labels, files: Column, contents: Sequence[Labels], findings: Findings) -> Labels:
    """A row a specimen, from the `labels` that have a row a file and those that the files hold."""
    contents = [_row_a_specimen(own) for own in contents]
    of_file = np.repeat(np.arange(len(contents)), [len(own.owners) for own in contents])
    outer = labels.take(of_file)
    names, namings = _names(files.cells[of_file].tolist(), contents)
    specimen = replace(files.take(of_file), name="specimen", cells=np.array(names, object))
    outer = replace(outer, roles=outer.roles | {"specimen": specimen}, owners=np.arange(len(names)), namings=namings)

    roles = {
        role: _gathered([own.roles.get(role) for own in contents], contents, files)
        for role in ("subject", "group", "time")
        if any(role in own.roles for own in contents)
    }
    if labels.roles.keys() >= {"subject", "time"}:
        several = files.cells[np.bincount(of_file) > 1]
        findings.warnings.append(
            f"{quoted_list(several)} holds several specimens under one subject and time, which count as replicates."
        )
    by_name = [{column.name: column for column in own.covariates} for own in contents]
    covariates = [
        _gathered([own.get(name) for own in by_name], contents, files)
        for name in dict.fromkeys(name for own in by_name for name in own)
    ]
    return merged(outer, Labels(roles, covariates, outer.owners), "The file that it lists", findings)


def _row_a_specimen(labels: Labels) -> Labels:
    """Without the columns that vary within a specimen."""
    first = labels.first_rows()
    steady = [column for column in labels.covariates if combined(labels.owners, column.cells).max() < len(first)]
    return replace(labels, covariates=steady).take(first)


def _gathered(columns: list[Column | None], contents: Sequence[Labels], files: Column) -> Column:
    """One column from those of all files, with empty cells where a file has none."""
    name = next(column.name for column in columns if column)
    parts = [
        column or Column(file, name, np.full(len(own.owners), "", object), own.owners + 1)
        for column, own, file in zip(columns, contents, files.cells, strict=True)
    ]
    return GatheredColumn(
        files.path,
        name,
        np.concatenate([part.cells for part in parts]),
        np.concatenate([part.rows for part in parts]),
        np.array([part.path for part in parts for _ in part.cells], object),
    )


def _names(files: list[str], contents: Sequence[Labels]) -> tuple[list[str], list[list[str]]]:
    """The specimens' names, and all namings. Names that recur in other files get their file as a folder."""
    ranked = [words_first(own.namings) or [numbered(len(own.owners))] for own in contents]
    inner = [[name for own in ranked for name in own[min(rank, len(own) - 1)]] for rank in range(max(map(len, ranked)))]
    with_file = [
        [f"{without_ending(file)}/{name}" for file, name in zip(files, naming, strict=True)] for naming in inner
    ]
    named = [*distinct(*inner), *with_file]
    # Where the specimens are only counted, a pattern is meant for the names of the files.
    only_counted = all(map(str.isdigit, inner[0])) and not distinct(inner[0])
    return named[0], [files, *named] if only_counted else [*named, files]
