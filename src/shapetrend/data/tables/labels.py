"""What tables say about the observations besides coordinates, and the join with a table of subjects."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from shapetrend.arrays import Flags, Indices
from shapetrend.data.checks.findings import Findings
from shapetrend.data.formats.registry import FORMATS, MASK_ENDINGS, TABLE_SUFFIXES
from shapetrend.data.tables.cells import plain, read_table
from shapetrend.data.tables.columns import Column, columns_of, parse_numbers
from shapetrend.data.tables.headers import expected_names, find_roles, no_column
from shapetrend.errors import InputError
from shapetrend.settings.data import DataSettings
from shapetrend.words import quoted_list

LABEL_ROLES = ("subject", "group", "time", "specimen")
_ENDINGS = (
    *(".mrk.json", *MASK_ENDINGS, *TABLE_SUFFIXES, *(suffix for one in FORMATS for suffix in one.suffixes)),
    *(".txt", ".jpg", ".jpeg", ".png", ".tif", ".tiff", ".bmp", ".gif", ".dcm", ".zip"),
)


@dataclass
class Labels:
    """Columns of one length. `owners` numbers the observation of each row, since one may have many rows.

    namings: each way in which the data name the specimen of each row.
    """

    roles: dict[str, Column]
    covariates: list[Column]
    owners: Indices
    decimal: str | None = None  # the mark, where the coordinates have shown it
    namings: list[list[str]] = field(default_factory=list)

    def __post_init__(self) -> None:
        if not self.namings and "specimen" in self.roles:
            self.namings = [self.roles["specimen"].cells.tolist()]

    @classmethod
    def sort_out(cls, columns: Sequence[Column], roles: Mapping[str, int], used: Iterable[int] = ()) -> "Labels":
        """Every column that is neither `used` nor a subject, group, time or specimen is a covariate."""
        named = {role: place for role, place in roles.items() if role in LABEL_ROLES}
        taken = {*named.values(), *used}
        return cls(
            {role: columns[place] for role, place in named.items()},
            [column for place, column in enumerate(columns) if place not in taken],
            np.arange(len(columns[0].cells)),
        )

    def header(self) -> list[str]:
        return [column.name for column in (*self.roles.values(), *self.covariates)]

    def first_rows(self) -> Indices:
        """The place of each observation's first row."""
        return np.unique(self.owners, return_index=True)[1]

    def take(self, places: Indices) -> "Labels":
        """These rows, with their observations numbered anew in the same order."""
        return Labels(
            {role: column.take(places) for role, column in self.roles.items()},
            [column.take(places) for column in self.covariates],
            np.unique(self.owners[places], return_inverse=True)[1],
            self.decimal,
            [[naming[place] for place in places] for naming in self.namings],
        )

    def without(self, flags: Flags) -> tuple["Labels", Indices]:
        """Without the observations that have a flagged row; and the places of those that stay."""
        stays = np.bincount(self.owners, flags) == 0
        return self if stays.all() else self.take(np.flatnonzero(stays[self.owners])), np.flatnonzero(stays)


def merged(labels: Labels, other: Labels, origin: str, findings: Findings) -> Labels:
    """The columns of both, which have the same rows. Where both fill a role, they must agree."""
    for role in labels.roles.keys() & other.roles.keys() - {"specimen"}:
        own, cells = labels.roles[role], other.roles[role].cells
        differ = own.cells != cells
        if role == "time":  # 07 and 7.0 are one time
            differ &= parse_numbers(own.cells, ".")[0] != parse_numbers(cells, ".")[0]
        findings.problems += own.faults(differ, f"{origin} differs. Keep it in one place.")
    known = {plain(column.name) for column in labels.covariates}
    added = [column for column in other.covariates if plain(column.name) not in known]
    roles = labels.roles | {role: column for role, column in other.roles.items() if role not in labels.roles}
    return replace(labels, roles=roles, covariates=labels.covariates + added)


def without_ending(name: str) -> str:
    """Only the endings of data and images count: `M.musculus` has none."""
    return next((name[: -len(ending)] for ending in _ENDINGS if name.lower().endswith(ending)), name)


def words_first(namings: list[list[str]]) -> list[list[str]]:
    """Bare numbers, such as tpsDig's IDs, say least about a specimen."""
    return sorted(namings, key=lambda naming: all(map(str.isdigit, naming)))


def spellings(namings: list[list[str]]) -> list[list[str]]:
    """The namings, and then their shorter forms."""
    return [*namings, *(short for naming in namings for short in _shortened(naming))]


def combined(codes: Indices, *columns: np.ndarray) -> Indices:
    """Number the distinct combinations in the order in which they appear."""
    for cells in columns:
        codes = pd.factorize(codes * len(codes) + pd.factorize(cells)[0])[0]
    return codes


def read_columns(path: Path, settings: DataSettings, findings: Findings, points: bool = True) -> list[Column]:
    """A table that may hold `points` needs no header."""
    table = read_table(path, settings, findings, expected_names(settings), points)
    if table.empty:
        raise InputError(f"{path} has no rows below its header. Export the table again.")
    return columns_of(path, table)


def join_subjects(
    labels: Labels, source: Path, settings: DataSettings, findings: Findings, excluded: Collection[str] = ()
) -> Labels:
    """Add the columns of the table of subjects, matched by specimen or else by subject.

    The naming that matches best counts. Rows for the `excluded` names are passed over.
    """
    path, namings = Path(settings.subjects or ""), labels.namings
    columns = read_columns(path, settings, findings, points=False)
    header = [column.name for column in columns]
    table = Labels.sort_out(columns, find_roles(path, header, settings))
    key = "specimen" if namings and ("specimen" in table.roles or "subject" not in labels.roles) else "subject"
    if not namings and "subject" not in labels.roles and "specimen" in table.roles:
        raise InputError(_no_specimens(source, labels, path, table.roles["specimen"], settings))
    if key not in table.roles and _names_specimens(table.roles.get("subject"), namings):
        table.roles[key] = table.roles["subject"]  # each specimen is a subject of its own
    if key not in table.roles:
        raise InputError(no_column(path, key, header, settings) + " Rows are matched by name, never by order.")
    if key == "subject":
        if key not in labels.roles:
            raise InputError(no_column(source, key, labels.header(), settings))
        namings = [list(labels.roles[key].cells)]
    listed = set(table.roles[key].cells)
    if key == "specimen" and not any(set(naming) <= listed for naming in namings):
        namings = spellings(namings)
    naming = max(namings, key=lambda naming: len(listed.intersection(naming)))
    idle = set(excluded).difference(naming)
    table = table.take(np.flatnonzero([name not in idle for name in table.roles[key].cells]))
    names = table.roles[key]
    index = pd.Index(names.cells)
    if faults := names.faults(index.duplicated(), f"An earlier row has this {key}. Keep one row for each."):
        raise InputError(*faults)
    matches = index.get_indexer(pd.Index(naming, dtype=object))
    if unmatched := list(dict.fromkeys(np.array(naming, dtype=object)[matches < 0])):
        raise InputError(
            f"{path} has no row for {key} {quoted_list(unmatched)} of {source}. Its column '{names.name}' holds "
            f"{quoted_list(names.cells, 3)}. Add the rows, correct the names, or list them in 'data.exclude.{key}s'."
        )
    if unused := np.delete(names.cells, matches).tolist():
        findings.warnings.append(f"{path.name} lists {key} {quoted_list(unused)}, not found in {source.name}.")

    table = table.take(matches)
    joined = merged(labels, table, str(path), findings)
    if key == "specimen" and len(set(naming)) >= len(set(labels.roles[key].cells)):  # unless a row stands for a file
        joined.roles[key] = table.roles[key]
    return joined


def _names_specimens(column: Column | None, namings: list[list[str]]) -> bool:
    if column is None or not pd.Index(column.cells).is_unique:
        return False
    return any(not set(naming).isdisjoint(column.cells) for naming in spellings(namings))


def _shortened(paths: list[str]) -> Iterator[list[str]]:
    """The names without more and more of their folders, with and without ending, while they stay distinct."""
    parts = [re.split(r"[/\\]", path) for path in paths]
    for depth in range(min(map(len, parts)), 0, -1):
        names = ["/".join(own[-depth:]) for own in parts]
        for short in (names, [re.sub(r"(\.mrk)?\.[A-Za-z]\w*$", "", name) for name in names]):
            if len(set(short)) == len(set(paths)):
                yield short


def _no_specimens(source: Path, labels: Labels, path: Path, names: Column, settings: DataSettings) -> str:
    fitting = [column.name for column in labels.covariates if not set(names.cells).isdisjoint(column.cells)]
    if not fitting:
        return no_column(source, "specimen", labels.header(), settings)
    return f"{source} has no column 'specimen' to match with {path}. Set 'data.columns.specimen: {fitting[0]}'."
