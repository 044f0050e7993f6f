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
from shapetrend.data.assembly.manifest import ListedFiles, file_in_row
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
from shapetrend.data.tables.columns import Column, columns_of
from shapetrend.data.tables.headers import expected_names, find_roles, has_points, is_manifest
from shapetrend.data.tables.labels import Labels, join_subjects, read_columns
from shapetrend.data.tables.layouts import read_layout
from shapetrend.errors import InputError
from shapetrend.settings.data import DataSettings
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
    if space and not settings.subjects:
        raise _anonymous(folder, [one.name for one in files])
    paths = [one.relative_to(folder).as_posix() for one in files]
    stems = [specimen_name(one) for one in files]
    namings = distinct(stems, [one.name for one in files], [path.rpartition(".")[0] for path in paths], paths)
    rows = np.arange(1, len(files) + 1)
    labels = Labels({"specimen": Column(folder, "specimen", np.array(namings[0], object), rows)}, [], rows - 1)
    if settings.subjects:
        labels = join_subjects(labels, namings, folder, Path(settings.subjects), settings, findings)
    return _listed(folder, labels, Column(folder, "file", np.array(paths, object), rows), folder, settings, findings)


def _listed(
    source: Path,
    labels: Labels,
    names: Column,
    folder: Path,
    settings: DataSettings,
    findings: Findings,
    within: Path | None = None,
) -> Observations:
    """Observations that lie in a file each."""
    count = len(names.cells)
    if not settings.register:
        files = ListedFiles(names, folder, settings, findings, within)
        return Observations(source, labels, files.usual, files.points, np.zeros(count, bool))
    scans, none = [], np.empty((0, 3))
    for observation in range(count):
        with findings.collecting():
            scans.append(file_in_row(names, observation, folder, within))
    return Observations(source, labels, Specimens([none]), lambda _: none, np.zeros(count, bool), scans=scans)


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
        "measured. Set 'data.subjects' to a table with the columns specimen, subject and time."
    )


def _open_file(
    path: Path, settings: DataSettings, space: str | None, findings: Findings, within: Path | None
) -> Observations:
    if settings.register and (is_scan(path) or not is_table(path)):
        raise _no_manifest(path)
    if is_table(path):
        found = _open_table(path, settings, space, findings, within)
        specimen = found.labels.roles.get("specimen")
        namings = [list(specimen.cells)] if specimen else []
    else:
        specimens = read_specimens(path, settings, findings)
        found = Observations.held(path, _own_labels(path, specimens, settings), specimens, settings, findings)
        namings = specimens.namings or [specimens.names]
        if settings.subjects and not specimens.namings:
            findings.warnings.append(f"{path.name} has no distinct names, so its specimens are named 1, 2, ...")
        elif (
            space
            and not settings.subjects
            and ("subject" if settings.size_as == "time" else "time") not in found.labels.roles
        ):
            if len(specimens.points) == 1:
                raise InputError(
                    f"{path} holds one observation and no time. List such files in a manifest, a table with the "
                    "columns subject, time and file, and give that instead."
                )
            raise _anonymous(path, specimens.names)
    if settings.subjects:
        found.labels = join_subjects(found.labels, namings, path, Path(settings.subjects), settings, findings)
    return found


def _open_table(
    path: Path, settings: DataSettings, space: str | None, findings: Findings, within: Path | None
) -> Observations:
    columns = read_columns(path, settings, findings)
    header = [column.name for column in columns]
    if not is_manifest(path, header, settings):
        if settings.register:
            raise _no_manifest(path)
        specimens, labels, faulty = read_layout(path, columns, settings, space, findings)
        return Observations.held(path, labels, specimens, settings, findings, faulty)
    roles = find_roles(path, header, settings)
    names = columns[roles["file"]]
    if repeated := [name for name in pd.unique(names.cells[pd.Index(names.cells).duplicated()]) if name]:
        findings.warnings.append(f"{path.name} lists {quoted_list(without_folders(repeated))} more than once.")
    labels = Labels.sort_out(columns, {"specimen": roles["file"]} | roles, [roles["file"]])
    return _listed(path, labels, names, path.parent, settings, findings, within)


def _no_manifest(path: Path) -> InputError:
    return InputError(
        f"{path} lists no scans to register. Give a manifest, a table with the columns subject, time and file. "
        "For landmarks, remove 'data.register'."
    )


def _own_labels(path: Path, specimens: Specimens, settings: DataSettings) -> Labels:
    table = pd.DataFrame({"": specimens.names} | specimens.labels, index=range(1, len(specimens.points) + 1))
    roles = find_roles(path, list(table), settings) | {"specimen": 0}
    return Labels.sort_out(columns_of(path, table.rename(columns={"": "specimen"})), roles)


def _ranks(names: pd.Series) -> Indices:
    return pd.Index(sorted(names.unique(), key=natural_key)).get_indexer(names)
