"""The files of a manifest or folder. They are read one at a time, when their points are asked for."""

from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from shapetrend.arrays import Array, Indices
from shapetrend.data.assembly.file_list import listed_file
from shapetrend.data.assembly.matching import LandmarkOrder, is_automatic, order_beats_labels, without_prefix
from shapetrend.data.checks.findings import Findings
from shapetrend.data.formats.binary import TO_REGISTER
from shapetrend.data.formats.meshes import same_triangles
from shapetrend.data.formats.reading import read_specimens
from shapetrend.data.formats.registry import format_of, is_table
from shapetrend.data.formats.specimens import Specimens, Trace, check_shape
from shapetrend.data.formats.traces import check_traces, resample_whole
from shapetrend.data.tables.columns import Column, columns_of
from shapetrend.data.tables.headers import find_roles
from shapetrend.data.tables.labels import Labels, read_columns, words_first
from shapetrend.data.tables.layouts import read_layout
from shapetrend.errors import InputError
from shapetrend.settings.data import DataSettings

_VOTERS = 5  # the files that settle what is usual, so that a faulty first file is not held against the rest
_KEPT_NUMBERS = 2**24  # of files that were read for their labels, so as not to read them twice
_COLLECTIONS = ("read_tps", "read_nts", "read_morphologika", "read_edma")  # readers that may give several specimens
_NO_LABELS = Labels({}, [], np.zeros(1, np.intp))


class ListedFiles:
    """The files of a manifest's column. Those of an archive must lie `within` its folder.

    After `choose`, `usual` has the landmarks, unit and frame that all are brought to.
    """

    def __init__(
        self, column: Column, folder: Path, settings: DataSettings, findings: Findings, within: Path | None = None
    ) -> None:
        self._column, self._folder, self._within = column, folder, within
        self._settings, self._findings = settings, findings
        self._kept: dict[int, tuple[Path, Specimens, Labels, list[str]]] = {}
        self._room = _KEPT_NUMBERS
        self._first_by_scale: dict[bool, Path] = {}
        self.unread = Findings()
        self._counts = np.ones(len(column.cells), np.intp)

    def contents(self) -> list[Labels] | None:
        """Each file's own labels, if any file holds several specimens. One that is `unread` counts as one."""
        contents: list[Labels] = []
        for file, cell in enumerate(self._column.cells):
            if self._room <= 0 and self._counts.max() == 1:
                return None  # a large study of a file a visit is not read twice
            contents.append(_NO_LABELS)
            with self.unread.collecting():
                if (path := listed_file(self._folder, cell)) and _may_hold_several(path):
                    _, held, contents[file], _ = self._file(file)
                    self._counts[file] = len(held.points)
        return contents if self._counts.max() > 1 else None

    def choose(self, observations: Indices) -> None:
        """Use only these of all the files' specimens, and settle what is usual among them."""
        self._files = np.repeat(np.arange(len(self._counts)), self._counts)[observations]
        self._places = observations - (np.cumsum(self._counts) - self._counts)[self._files]
        self.usual, self._order = self._vote()
        self._other_faces = self.usual.faces
        self._room = 0  # from here on, each file is read once

    def points(self, observation: int) -> Array:
        path, one = self._read(observation)
        self.usual.unit, self.usual.frame = self.usual.unit or one.unit, self.usual.frame or one.frame
        one.convert(path, self.usual.unit, self.usual.frame)
        self._note_scale(path, one)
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

    def _note_scale(self, path: Path, one: Specimens) -> None:
        first = self._first_by_scale
        if one.scaled is None or one.scaled in first:
            return
        first[one.scaled] = path
        if len(first) > 1:
            self._findings.warnings.append(
                f"Files such as {first[True].name} were scaled by their SCALE, and others such as {first[False].name} "
                "are in pixels. Shapes are the same either way, but sizes cannot be compared. Give all a SCALE."
            )

    def _check_faces(self, path: Path, one: Specimens) -> None:
        if np.array_equal(one.faces, self.usual.faces) or np.array_equal(one.faces, self._other_faces):
            return
        if not same_triangles(one.faces, self.usual.faces):
            raise InputError(
                f"{path} has other faces than the other meshes, so its vertices do not correspond to theirs. "
                f"Save registered meshes without reordering. {TO_REGISTER}."
            )
        self._other_faces = one.faces  # mirrored meshes all wind the other way, and sorting is slow

    def _file(self, file: int) -> tuple[Path, Specimens, Labels, list[str]]:
        """With its warnings, which count only if the file is used."""
        if file in self._kept:
            return self._kept[file]
        path, own = file_in_row(self._column, file, self._folder, self._within), Findings()
        if is_table(path):
            columns = read_columns(path, self._settings, own)
            held, labels, _ = read_layout(path, columns, self._settings, None, own, listed=True)
        else:
            held = read_specimens(path, self._settings, own)
            labels = own_labels(path, held, self._settings) if _may_hold_several(path) else _NO_LABELS
        own.check()
        self._room -= sum(points.size for points in held.points)
        if self._room > 0 or len(held.points) > 1:
            self._kept[file] = path, held, labels, own.warnings
        return path, held, labels, own.warnings

    def _read(self, observation: int) -> tuple[Path, Specimens]:
        file, place = self._files[observation], self._places[observation]
        path, held, _, warnings = self._file(file)
        self._findings.warnings += warnings
        if len(held.points) != self._counts[file]:
            raise InputError(
                f"{self._column.path}, row {self._column.rows[file]}: {path} holds {len(held.points)} specimens, and "
                "the many files before it one each. List it first."
            )
        name = words_first(held.namings)[0][place] if held.namings else str(place + 1)
        one = replace(held, points=[held.points[place]], namings=[[name]])
        if len(held.points) > 1 and not self._settings.resample:
            check_shape(f"{path}: specimen '{name}'", one.points[0], held.shape)
        resample_whole(path, one, self._settings, self._findings)
        one.landmarks = without_prefix(one.landmarks, path.stem.removesuffix(".mrk"))
        return path, one

    def _vote(self) -> tuple[Specimens, LandmarkOrder]:
        """The first files settle what is usual. If they name their landmarks, any may add one, so all are read."""
        voters: list[Specimens] = []
        kept: list[Specimens] = []
        labels: list[tuple[list[str] | None, tuple[Trace, ...]]] = []
        failures, named, numbers = Findings(), False, 0
        for observation in np.argsort(self._column.cells[self._files], kind="stable").tolist():
            with failures.collecting():
                one = self._read(observation)[1]
                labels.append((one.landmarks, one.curves))
                if (numbers := numbers + one.points[0].size) < _KEPT_NUMBERS:
                    kept.append(one)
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
        chosen = bool(self._settings.landmarks or self._settings.exclude.landmarks)
        # A file with other curves is refused for that, and its points must not seem missing in the rest.
        fitting = [own for own, curves in labels if curves == usual.curves or not (curves and usual.curves)]
        order = LandmarkOrder.of_all(fitting, self._settings.missing == "drop_landmark", chosen)
        if not order.names or (len(kept) == len(labels) and order_beats_labels(kept)):
            order = LandmarkOrder.of_some(usual, voters)
        shape = (len(order.names or usual.points[0]), usual.shape[1])
        return replace(usual, points=[np.empty(shape)], landmarks=order.names, unit=unit), order


def own_labels(path: Path, specimens: Specimens, settings: DataSettings) -> Labels:
    """What a file that is no table says about its specimens."""
    table = pd.DataFrame({"": specimens.names} | specimens.labels, index=range(1, len(specimens.points) + 1))
    roles = find_roles(path, list(table), settings) | {"specimen": 0}
    labels = Labels.sort_out(columns_of(path, table.rename(columns={"": "specimen"})), roles)
    return replace(labels, namings=specimens.namings)


def _may_hold_several(path: Path) -> bool:
    found = format_of(path)
    return found is None or found.reader.endswith(_COLLECTIONS)


def file_in_row(column: Column, observation: int, folder: Path, within: Path | None) -> Path:
    cell, place = column.cells[observation], f"{column.path}, row {column.rows[observation]}"
    if not cell:
        raise InputError(f"{place}: '{column.name}' is empty. Name the file, or list the row in 'data.exclude.rows'.")
    path = listed_file(folder, cell)
    if path is None or (within and not path.resolve().is_relative_to(within.resolve())):
        if within:
            raise InputError(f"{place}: the zip archive has no file '{cell}'. Pack it with the manifest.")
        raise InputError(f"{place}: there is no file '{cell}'. A relative path starts at the manifest's folder.")
    return path


def _commonest(voters: list[Specimens], trait: Callable[[Specimens], Hashable]) -> Specimens:
    votes = Counter(map(trait, voters))
    return max(voters, key=lambda one: votes[trait(one)])
