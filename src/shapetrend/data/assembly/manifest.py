"""A table with a file a visit. The files are read one at a time, when their points are asked for."""

from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import replace
from pathlib import Path

import numpy as np

from shapetrend.arrays import Array
from shapetrend.data.assembly.file_list import listed_file
from shapetrend.data.assembly.matching import LandmarkOrder, is_automatic, order_beats_labels, without_prefix
from shapetrend.data.checks.findings import Findings
from shapetrend.data.formats.binary import TO_REGISTER
from shapetrend.data.formats.meshes import same_triangles
from shapetrend.data.formats.reading import read_specimens
from shapetrend.data.formats.registry import is_table
from shapetrend.data.formats.specimens import Specimens
from shapetrend.data.formats.traces import check_traces, resample_whole
from shapetrend.data.tables.columns import Column
from shapetrend.data.tables.labels import read_columns
from shapetrend.data.tables.layouts import read_layout
from shapetrend.errors import InputError
from shapetrend.settings.data import ColumnSettings, DataSettings

_VOTERS = 5  # the files that settle what is usual, so that a faulty first file is not held against the rest
_KEPT_NUMBERS = 2**24  # of files that were read for their labels, so as not to read them twice


class ListedFiles:
    """The files of a manifest's column. `usual` has the landmarks, unit and frame that all are brought to.

    The files of an archive must lie `within` its folder.
    """

    def __init__(
        self, column: Column, folder: Path, settings: DataSettings, findings: Findings, within: Path | None = None
    ) -> None:
        self._column, self._folder, self._within, self._findings = column, folder, within, findings
        coordinates = {role: name for role, name in settings.columns.named().items() if role in ("landmark", *"xyz")}
        self._settings = replace(settings, columns=ColumnSettings(**coordinates))
        self._kept: dict[int, tuple[Path, Specimens]] = {}
        self.usual, self._order = self._vote()
        self._other_faces = self.usual.faces

    def points(self, observation: int) -> Array:
        path, one = self._kept.get(observation) or self._read(observation)
        one = replace(one)
        self.usual.unit, self.usual.frame = self.usual.unit or one.unit, self.usual.frame or one.frame
        one.convert(path, self.usual.unit, self.usual.frame)
        if one.curves and self.usual.curves:
            check_traces(path, one.curves, self.usual.curves)
        if len(one.faces) and len(one.points[0]) != self.usual.shape[0]:
            raise InputError(
                f"{path} has {len(one.points[0]):,} points where the others have {self.usual.shape[0]:,}, so its "
                f"vertices do not correspond to theirs. {TO_REGISTER}."
            )
        points = self._order.arrange(path, one, self.usual.shape, self._findings)
        if len(one.faces) and len(self.usual.faces):
            self._check_faces(path, one)
        return points

    def _check_faces(self, path: Path, one: Specimens) -> None:
        if np.array_equal(one.faces, self.usual.faces) or np.array_equal(one.faces, self._other_faces):
            return
        if not same_triangles(one.faces, self.usual.faces):
            raise InputError(
                f"{path} has other faces than the other meshes, so its vertices do not correspond to theirs. "
                f"Save registered meshes without reordering. {TO_REGISTER}."
            )
        self._other_faces = one.faces  # mirrored meshes all wind the other way, and sorting is slow

    def _read(self, observation: int) -> tuple[Path, Specimens]:
        path = file_in_row(self._column, observation, self._folder, self._within)
        if is_table(path):
            own = Findings(warnings=self._findings.warnings)
            one = read_layout(path, read_columns(path, self._settings, own), self._settings, None, own, listed=True)[0]
            own.check()
        else:
            one = read_specimens(path, self._settings, self._findings)
        if len(one.points) > 1:
            place = f"{self._column.path}, row {self._column.rows[observation]}"
            raise InputError(f"{place}: {path} holds {len(one.points)} specimens. List files of one visit each.")
        resample_whole(path, one, self._settings, self._findings)
        one.landmarks = without_prefix(one.landmarks, path.stem.removesuffix(".mrk"))
        return path, one

    def _vote(self) -> tuple[Specimens, LandmarkOrder]:
        """The first files settle what is usual. If they name their landmarks, any may add one, so all are read."""
        voters: list[Specimens] = []
        labels: list[list[str] | None] = []
        failures, named, numbers = Findings(), False, 0
        for observation in np.argsort(self._column.cells, kind="stable").tolist():
            with failures.collecting():
                path, one = self._read(observation)
                labels.append(one.landmarks)
                if (numbers := numbers + one.points[0].size) < _KEPT_NUMBERS:
                    self._kept[observation] = path, one
                if len(voters) < _VOTERS:
                    voters.append(one)
                    named = named or not is_automatic(one.landmarks)
            if len(voters) == _VOTERS and not named:
                break
        if not voters:
            raise InputError(*failures.problems)
        unit = (
            self._settings.units or _commonest([one for one in voters if one.unit] or voters, lambda one: one.unit).unit
        )
        usual = _commonest(voters, lambda one: one.shape)
        voters = [one for one in voters if one.shape == usual.shape]
        usual = _commonest(voters, lambda one: (one.faces.tobytes(), one.curves, tuple(one.landmarks or ())))
        order = LandmarkOrder.of_all(labels, self._settings.missing == "drop_landmark", bool(self._settings.landmarks))
        kept = [one for _, one in self._kept.values()]
        if not order.names or (len(kept) == len(labels) and order_beats_labels(kept)):
            order = LandmarkOrder.of_some(usual, voters)
        shape = (len(order.names or usual.points[0]), usual.shape[1])
        return replace(usual, points=[np.empty(shape)], landmarks=order.names, unit=unit), order


def file_in_row(column: Column, observation: int, folder: Path, within: Path | None) -> Path:
    cell, place = column.cells[observation], f"{column.path}, row {column.rows[observation]}"
    if not cell:
        raise InputError(f"{place}: '{column.name}' is empty. Name the file, or delete the row.")
    path = listed_file(folder, cell)
    if path is None or (within and not path.resolve().is_relative_to(within.resolve())):
        if within:
            raise InputError(f"{place}: the zip archive has no file '{cell}'. Pack it with the manifest.")
        raise InputError(f"{place}: there is no file '{cell}'. A relative path starts at the manifest's folder.")
    return path


def _commonest(voters: list[Specimens], trait: Callable[[Specimens], Hashable]) -> Specimens:
    votes = Counter(map(trait, voters))
    return max(voters, key=lambda one: votes[trait(one)])
