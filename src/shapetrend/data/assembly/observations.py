"""Open a study's data, whatever their form, as a schedule and a way to read each observation's points."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend.arrays import Array, Flags, Indices
from shapetrend.data.assembly.archives import data_files, is_note, specimen_files, unpack
from shapetrend.data.assembly.gathering import by_specimen
from shapetrend.data.assembly.labelling import Labelling
from shapetrend.data.assembly.manifest import ListedFiles, file_in_row, own_labels
from shapetrend.data.checks.findings import Findings
from shapetrend.data.checks.limits import check_study_size
from shapetrend.data.checks.schedule import Schedule, without_folders
from shapetrend.data.formats.binary import TO_REGISTER, is_archive
from shapetrend.data.formats.reading import read_specimens
from shapetrend.data.formats.registry import is_scan, is_table, specimen_name
from shapetrend.data.formats.specimens import Specimens, distinct, numbered
from shapetrend.data.formats.text import read_bytes
from shapetrend.data.formats.traces import resample_whole
from shapetrend.data.tables.cells import open_table
from shapetrend.data.tables.columns import Column
from shapetrend.data.tables.headers import expected_names, find_roles, has_points, is_manifest
from shapetrend.data.tables.labels import Labels, read_columns, words_first
from shapetrend.data.tables.layouts import read_layout
from shapetrend.errors import InputError
from shapetrend.settings.data import ColumnSettings, DataSettings
from shapetrend.words import natural_key, quoted_list


@dataclass
class Observations:
    """Raw data. `points(i)` is (landmark, axis), and raises InputError if a listed file cannot be used.

    usual: the landmarks, faces and edges, and the points themselves unless they lie in a file a visit.
    faulty: the observations to pass over, such as those whose problem is noted already.
    scratch: an unpacked archive, which lasts as long as this.
    scans: under `register`, each observation's file. There are no points until they are registered.
    registration: after that, the variables that it adds to the dataset.
    """

    source: Path | str
    labels: Labels
    usual: Specimens
    points: Callable[[int], Array]
    faulty: Flags
    scratch: object = None
    scans: list[Path] = field(default_factory=list)
    registration: xr.Dataset | None = None

    def __post_init__(self) -> None:
        self.shape = self.usual.shape
        check_study_size(self.source, len(self.faulty), *self.shape)
        if not distinct(self.usual.landmarks or []):
            self.usual.landmarks = None
        self.landmarks = self.usual.landmarks or numbered(self.shape[0])

    @classmethod
    def held(
        cls,
        source: Path | str,
        labels: Labels,
        specimens: Specimens,
        settings: DataSettings,
        findings: Findings,
        faulty: Flags | None = None,
    ) -> "Observations":
        """Observations whose points are all in memory."""
        specimens.convert(source, settings.units or "")
        resample_whole(source, specimens, settings, findings)
        faulty = np.zeros(len(specimens.points), bool) if faulty is None else faulty
        return cls(source, labels, specimens, specimens.points.__getitem__, faulty)

    def in_order(self, schedule: Schedule) -> Indices:
        """The sound observations by subject, time and specimen: an order that the file's does not affect."""
        visits = schedule.visits
        keys = [_ranks(visits["specimen"]), visits["time"].to_numpy(), _ranks(visits["subject"])]
        if isinstance(self.usual.points, np.ndarray) and len(self.usual.points) == len(visits):
            keys = [*self.usual.points[:, :2].reshape(len(visits), -1).T, *keys]  # for nameless replicates
        order = np.lexsort(keys)
        return order[~self.faulty[order]]


def open_observations(path: Path, settings: DataSettings, space: str | None, findings: Findings) -> Observations:
    """Read the file, archive or folder at `path`, and join the table of subjects. Any `space` fits None."""
    if os.path.isdir(path):  # noqa: PTH112 (Path's own raises for an overlong name)
        return _open_folder(path, settings, space, findings, None)
    if path.suffix.lower() != ".xlsx" and is_archive(path):
        folder, scratch = unpack(path, findings, bool(settings.register))
        found = _open_folder(folder, settings, space, findings, folder)
        found.scratch = scratch
        return found
    return _open_file(path, settings, space, findings, None)


def _open_folder(
    folder: Path, settings: DataSettings, space: str | None, findings: Findings, within: Path | None
) -> Observations:
    """Its manifest, or its only file of points, or all of them as specimens that their files name."""
    kinds: dict[str, list[Path]] = {"manifest": [], "points": [], "subjects": [], "other": []}
    for path in data_files(folder, bool(settings.register)):
        kinds[_kind_of(path, settings)].append(path)
    kinds["points"] = specimen_files(folder, kinds["points"], settings, findings)
    if not settings.subjects and len(kinds["subjects"]) == 1:
        settings = replace(settings, subjects=str(kinds["subjects"][0]))
        findings.warnings.append(f"{kinds['subjects'][0].name} in {folder.name} was taken for the table of subjects.")
    if len(kinds["manifest"]) > 1 or not (files := kinds["manifest"] or kinds["points"]):
        held = sorted(one.name for one in kinds["manifest"] or folder.rglob("[!.]*") if one.is_file())
        if kinds["manifest"]:
            cause = f"the manifests {quoted_list(held)}"
        else:
            cause = f"no landmarks or meshes among {quoted_list(held)}" if held else "no landmarks or meshes"
        remedy = TO_REGISTER if any(is_scan(Path(name)) for name in held) else "Give one file of the study instead"
        raise InputError(f"{folder} is a {'zip archive' if within else 'folder'} with {cause}. {remedy}.")
    if len(files) == 1:
        return _open_file(files[0], settings, space, findings, within)
    if kinds["other"]:
        findings.warnings.append(
            f"{folder.name}: no points were found in {quoted_list(one.name for one in kinds['other'])}."
        )
    paths = [one.relative_to(folder).as_posix() for one in files]
    stems = [specimen_name(one) for one in files]
    namings = distinct(stems, [one.name for one in files], [path.rpartition(".")[0] for path in paths], paths)
    rows = np.arange(1, len(files) + 1)
    specimen = Column(folder, "specimen", np.array(namings[0], object), rows)
    labels = Labels({"specimen": specimen}, [], rows - 1, namings=namings)
    found = _listed(folder, labels, Column(folder, "file", np.array(paths, object), rows), folder, settings, findings)
    if space and not settings.subjects and not settings.names and found.labels.roles.keys() == {"specimen"}:
        raise _anonymous(folder, found.labels.roles["specimen"].cells.tolist())
    return found


def _listed(
    source: Path,
    labels: Labels,
    names: Column,
    folder: Path,
    settings: DataSettings,
    findings: Findings,
    within: Path | None = None,
) -> Observations:
    """Observations that lie in several files. The `labels` have a row a file."""
    labelling = Labelling(source, settings, findings)
    wanted = labelling.wanted_rows(labels, None if source == folder else names.rows)
    labels, names = labels.take(wanted), names.take(wanted)
    if not settings.register:
        files = ListedFiles(names, folder, _for_listed_files(settings, labels, source == folder), findings, within)
        if contents := files.contents():
            labels = by_specimen(labels, names, contents, findings)
        try:
            labels, kept = labelling.complete(labels)
        except InputError:
            files.unread.check()  # the true cause, if their specimens are what is missing
            raise
        files.choose(kept)
        return Observations(source, labels, files.usual, files.points, np.zeros(len(kept), bool))
    labels, kept = labelling.complete(labels)
    scans, none = [], np.empty((0, 3))
    for observation in kept:
        with findings.collecting():
            scans.append(file_in_row(names, observation, folder, within))
    return Observations(source, labels, Specimens([none]), lambda _: none, np.zeros(len(kept), bool), scans=scans)


def _for_listed_files(settings: DataSettings, labels: Labels, in_folder: bool) -> DataSettings:
    """The headers that are meant for another table must not pick a column in the listed files."""
    roles = {"landmark", *"xyz", "lat", "lon"} | ({"time"} - labels.roles.keys())
    if not settings.subjects:
        roles |= {"subject", "group"} - labels.roles.keys()
        if in_folder:
            roles.add("specimen")
    columns = {role: name for role, name in settings.columns.named().items() if role in roles}
    return replace(settings, columns=ColumnSettings(**columns))


def _kind_of(path: Path, settings: DataSettings) -> str:
    try:
        if settings.register and (is_scan(path) or not is_table(path)):
            return "points" if is_scan(path) else "other"
        if not is_table(path):
            return (
                "other"
                if path.suffix.lower() == ".json" and b"markups" not in read_bytes(path, 4096).replace(b"\0", b"")
                else "points"
            )
        header = open_table(path, settings, Findings(), expected_names(settings), points=True)[0]
        if is_manifest(path, header, settings):
            return "manifest"
        if has_points(path, header, settings):
            return "other" if settings.register else "points"
        return "subjects" if "subject" in find_roles(path, header, settings) else "other"
    except InputError:
        return "other" if is_note(path) else "points"  # whose reading names the fault


def _anonymous(path: Path, names: list[str]) -> InputError:
    return InputError(
        f"{path} does not say whose its specimens {quoted_list(names, 3)} are, or when they were "
        "measured. Set 'data.subjects' to a table with the columns specimen, subject and time, or 'data.names' to a "
        'pattern such as "{subject}_day{time}".'
    )


def _open_file(
    path: Path, settings: DataSettings, space: str | None, findings: Findings, within: Path | None
) -> Observations:
    if settings.register and (is_scan(path) or not is_table(path)):
        raise _no_manifest(path)
    if is_table(path):
        return _open_table(path, settings, space, findings, within)
    specimens = read_specimens(path, settings, findings)
    labels = own_labels(path, specimens, settings)
    if settings.subjects and not specimens.namings:
        findings.warnings.append(f"{path.name} has no distinct names, so its specimens are named 1, 2, ...")
    if len(specimens.points) == 1 and settings.names:
        labels.namings = [*labels.namings, [path.absolute().as_posix()]]
    labels, kept = Labelling(path, settings, findings).complete(labels)
    needed = "subject" if settings.size_as == "time" or settings.columns.time == "" else "time"
    if space and not settings.subjects and not settings.names and needed not in labels.roles:
        if len(specimens.points) == 1:
            raise InputError(
                f"{path} holds one observation and no time. List such files in a manifest, a table with the "
                "columns subject, time and file, and give that instead."
            )
        raise _anonymous(path, words_first(labels.namings)[0])
    return Observations.held(path, labels, _only(specimens, kept), settings, findings)


def _only(specimens: Specimens, kept: Indices) -> Specimens:
    points = specimens.points
    if len(kept) == len(points):
        return specimens
    return replace(
        specimens,
        points=points[kept] if isinstance(points, np.ndarray) else [points[place] for place in kept],
        namings=[[naming[place] for place in kept] for naming in specimens.namings],
    )


def _open_table(
    path: Path, settings: DataSettings, space: str | None, findings: Findings, within: Path | None
) -> Observations:
    columns = read_columns(path, settings, findings)
    header = [column.name for column in columns]
    roles = find_roles(path, header, settings)
    if not is_manifest(path, header, settings):
        if settings.register:
            raise _no_manifest(path)
        labelling = Labelling(path, settings, findings)
        wanted = labelling.wanted_rows(Labels.sort_out(columns, roles, range(len(columns))), columns[0].rows)
        if len(wanted) < len(columns[0].rows):
            columns = [column.take(wanted) for column in columns]
        specimens, labels, faulty = read_layout(path, columns, settings, space, findings)
        labels, kept = labelling.complete(labels)
        return Observations.held(path, labels, _only(specimens, kept), settings, findings, faulty[kept])
    names = columns[roles["file"]]
    if repeated := [name for name in pd.unique(names.cells[pd.Index(names.cells).duplicated()]) if name]:
        findings.warnings.append(f"{path.name} lists {quoted_list(without_folders(repeated))} more than once.")
    labels = Labels.sort_out(columns, {"specimen": roles["file"]} | roles, [roles["file"]])
    if "specimen" in roles:
        labels.namings.append(names.cells.tolist())
    return _listed(path, labels, names, path.parent, settings, findings, within)


def _no_manifest(path: Path) -> InputError:
    return InputError(
        f"{path} lists no scans to register. Give a manifest, a table with the columns subject, time and file. "
        "For landmarks, remove 'data.register'."
    )


def _ranks(names: pd.Series) -> Indices:
    return pd.Index(sorted(names.unique(), key=natural_key)).get_indexer(names)
