"""What tables say about the observations besides coordinates, and the join with a table of subjects."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from shapetrend.arrays import Indices
from shapetrend.data.checks.findings import Findings
from shapetrend.data.tables.cells import plain, read_table
from shapetrend.data.tables.columns import Column, columns_of
from shapetrend.data.tables.headers import expected_names, find_roles, no_column
from shapetrend.errors import InputError
from shapetrend.settings.data import DataSettings
from shapetrend.words import quoted_list

LABEL_ROLES = ("subject", "group", "time", "specimen")


@dataclass
class Labels:
    """Columns of one length. `owners` numbers the observation of each row, since one may have many rows."""

    roles: dict[str, Column]
    covariates: list[Column]
    owners: Indices
    decimal: str | None = None  # the mark, where the coordinates have shown it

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
    labels: Labels, namings: list[list[str]], source: Path, path: Path, settings: DataSettings, findings: Findings
) -> Labels:
    """Add the columns of the table of subjects at `path`, matched by specimen or else by subject.

    `namings` are the ways in which `source` names the specimen of each row. The one that matches best counts.
    """
    columns = read_columns(path, settings, findings, points=False)
    header = [column.name for column in columns]
    table = Labels.sort_out(columns, find_roles(path, header, settings))
    key = "specimen" if namings and ("specimen" in table.roles or "subject" not in labels.roles) else "subject"
    if not namings and "subject" not in labels.roles and "specimen" in table.roles:
        raise InputError(_no_specimens(source, labels, path, table.roles["specimen"], settings))
    if key not in table.roles:
        raise InputError(no_column(path, key, header, settings) + " Rows are matched by name, never by order.")
    if key == "subject":
        if key not in labels.roles:
            raise InputError(no_column(source, key, labels.header(), settings))
        namings = [list(labels.roles[key].cells)]
    names = table.roles[key]
    index = pd.Index(names.cells)
    if faults := names.faults(index.duplicated(), f"An earlier row has this {key}. Keep one row for each."):
        raise InputError(*faults)
    if key == "specimen" and not any(set(naming) <= set(names.cells) for naming in namings):
        namings = [*namings, *(short for naming in namings for short in _shortened(naming))]
    naming = max(namings, key=lambda naming: len(set(naming).intersection(names.cells)))
    matches = index.get_indexer(pd.Index(naming, dtype=object))
    if unmatched := list(dict.fromkeys(np.array(naming, dtype=object)[matches < 0])):
        raise InputError(
            f"{path} has no row for {key} {quoted_list(unmatched)} of {source}. Its column '{names.name}' holds "
            f"{quoted_list(names.cells, 3)}. Add the rows, or correct the names."
        )
    if unused := np.delete(names.cells, matches).tolist():
        findings.warnings.append(f"{path.name} lists {key} {quoted_list(unused)}, not found in {source.name}.")

    roles = {role: column.take(matches) for role, column in table.roles.items()}
    for role in roles.keys() & labels.roles.keys() - {key}:
        own = labels.roles[role]
        findings.problems += own.faults(own.cells != roles[role].cells, f"{path} differs. Keep it in one table.")
    known = {plain(column.name) for column in labels.covariates}
    added = [column.take(matches) for column in table.covariates if plain(column.name) not in known]
    return Labels(labels.roles | roles, labels.covariates + added, labels.owners, labels.decimal)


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
