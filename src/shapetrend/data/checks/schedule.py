"""Check the labels: who was observed when, in which group and with which covariates."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from shapetrend.arrays import Flags, Indices
from shapetrend.data.checks.findings import EXAMPLES, Findings, examples
from shapetrend.data.tables.cells import plain
from shapetrend.data.tables.columns import Column, decimal_mark, is_missing, with_point
from shapetrend.data.tables.headers import no_column
from shapetrend.data.tables.labels import LABEL_ROLES, Labels
from shapetrend.data.tables.time_column import parse_times, time_text
from shapetrend.errors import InputError
from shapetrend.settings.data import DataSettings
from shapetrend.words import nearest, quoted_list

_ABSOLUTE = re.compile(r"(?:[A-Za-z]:)?[/\\].+[/\\].")


@dataclass(frozen=True)
class Schedule:
    """Both tables have a row an observation, in the file's order.

    visits: subject, group, time, specimen (empty where the data give none) and row (in the file).
    """

    visits: pd.DataFrame
    covariates: pd.DataFrame
    time_kind: str
    has_groups: bool

    def describe(self, observation: int) -> str:
        """An observation as a message names it."""
        subject, _, time, specimen, row = self.visits.iloc[observation]
        visit = f"subject '{subject}'" + ("" if np.isnan(time) else f" at time {time_text(time, self.time_kind)}")
        return f"specimen '{specimen}' ({visit})" if specimen else f"{visit} (row {row})"

    def locate(self, observation: int) -> str:
        """The same with its row in any case, for a slip that is to be corrected there."""
        *_, specimen, row = self.visits.iloc[observation]
        described = self.describe(observation)
        return f"{described[:-1]}, row {row})" if specimen else described

    def covariate(self, header: str) -> str | None:
        """The covariate of that name, however its letters are cased and its words joined."""
        return next((str(name) for name in self.covariates if plain(name) == plain(header)), None)

    def take(self, observations: Indices) -> "Schedule":
        return replace(self, visits=self.visits.iloc[observations], covariates=self.covariates.iloc[observations])

    def among(self, groups: Iterable[object], source: Path | str) -> Flags:
        """Which observations belong to the groups."""
        wanted, known = list(map(str, groups)), sorted(self.visits["group"].unique())
        if unknown := [group for group in wanted if group not in known]:
            raise InputError(
                f"'data.groups' names {quoted_list(unknown)}, which {source} lacks. {nearest(unknown[0], known)}"
            )
        return self.visits["group"].isin(wanted).to_numpy()

    def listing(self, observations: Indices) -> str:
        """The first few observations, for a message."""
        return examples([self.describe(one) for one in observations[:EXAMPLES]], len(observations))

    def rows(self, flags: Flags) -> str:
        """The first few flagged observations, each with its row."""
        places = np.flatnonzero(flags)
        return examples([self.locate(place) for place in places[:EXAMPLES]], len(places))


def read_schedule(
    labels: Labels, source: Path | str, settings: DataSettings, findings: Findings, new: bool = False
) -> Schedule:
    """Check the labels and note their problems. The visits of `new` subjects need only a time."""
    roles, first = labels.roles, labels.first_rows()
    named = [role for role in LABEL_ROLES if settings.columns.named().get(role)]
    timeless = settings.columns.time == "" if new else _has_no_time(labels, settings)
    timed = [] if settings.size_as == "time" or timeless else ["time"]
    if timeless and settings.columns.time is None:
        findings.warnings.append(
            "The data have no times, so the study is of one time only. If a column holds ages or dates, name it in "
            "'data.columns.time', and else set that to null."
        )
    needed = timed if new else dict.fromkeys(["subject", *timed, *named])
    for role in needed:
        if role not in roles:
            problem = no_column(settings.subjects or source, role, labels.header(), settings)
            if role == "subject" and "specimen" in roles:
                problem += " If each specimen is a subject of its own, set that to 'specimen'."
            if settings.names and role != "specimen":
                problem += f" 'data.names' may have a field {{{role}}} instead."
            findings.problems.append(problem)
    for role in ("subject", "group"):
        if role in roles:
            remedy = f"Give the {role}, or leave the row out with 'data.exclude'."
            findings.problems += roles[role].faults(roles[role].cells == "", remedy)
    if "subject" in roles and "group" in roles:
        _check_groups(roles["subject"], roles["group"], findings)
    times, kind = np.full(len(labels.owners), 0.0 if timeless else np.nan), "number"
    if "time" in roles and (timed or not is_missing(roles["time"].cells).any()):
        with findings.collecting():
            own_file = roles["time"].path == source and not settings.names
            times, kind = parse_times(roles["time"], labels.decimal if own_file else None, settings, findings)

    def cells(role: str, default: str) -> Any:
        return roles[role].cells[first] if role in roles else default

    visits = {
        "subject": cells("subject", "new" if new else "?"),
        "group": cells("group", "all"),
        "time": times[first],
        "specimen": without_folders(roles["specimen"].cells[first]) if "specimen" in roles else "",
        "row": _rows(labels, source),
    }
    return Schedule(pd.DataFrame(visits), _covariates(labels, settings, findings), kind, "group" in roles)


def _rows(labels: Labels, source: Path | str) -> Any:
    """Each observation's row, with the name of its table if that is not the source."""
    first = labels.first_rows()
    if not labels.header():
        return first
    column = labels.roles.get("specimen") or [*labels.roles.values(), *labels.covariates][0]
    if column.path == source:
        return column.rows[first]
    return [f"{row} of {Path(column.path).name}" for row in column.rows[first]]


def _has_no_time(labels: Labels, settings: DataSettings) -> bool:
    """Unless the settings say so, a subject that comes twice shows that a column of times was not found."""
    roles, first = labels.roles, labels.first_rows()
    if "time" in roles or settings.columns.time or settings.size_as == "time":
        return False
    once_each = "subject" in roles and len(set(roles["subject"].cells[first])) == len(first)
    return settings.columns.time == "" or (once_each and bool("group" in roles or labels.covariates or settings.names))


def without_folders(names: Iterable[str]) -> list[str]:
    """Names that are absolute paths, cut to as few last parts as tell them apart: results get moved and mailed."""
    names = list(names)
    paths = {name: re.split(r"[/\\]+", name)[1:] for name in set(names) if _ABSOLUTE.match(name)}
    for count in range(1, max(map(len, paths.values()), default=0) + 1):
        short = [("/".join(paths[name][-count:]) if name in paths else name) for name in names]
        if len(set(short)) == len(set(names)):
            return short
    return names


def _check_groups(subject: Column, group: Column, findings: Findings) -> None:
    pairs = pd.DataFrame({"subject": subject.cells, "group": group.cells, "row": group.rows})
    pairs = pairs[(subject.cells != "") & (group.cells != "")].drop_duplicates(["subject", "group"])
    for name, rows in pairs[pairs.duplicated("subject", keep=False)].groupby("subject"):
        groups = " and ".join(f"'{one}' (row {row})" for _, one, row in rows.to_numpy()[:4])
        findings.problems.append(
            f"{group.path}: subject '{name}' is in the groups {groups}. "
            "Give it one group, or give different subjects different names. A condition that varies within subjects "
            "is no group: name its column in 'trajectories.formula', and set 'data.columns.group: null'."
        )


def _covariates(labels: Labels, settings: DataSettings, findings: Findings) -> pd.DataFrame:
    first = labels.first_rows()
    table: dict[str, np.ndarray] = {}
    for column in labels.covariates:
        cells = _normalised(column, labels.decimal, settings, findings)
        values = np.full(len(first), "", dtype=object)
        given = cells != ""
        values[labels.owners[given]] = cells[given]
        if np.any(values[labels.owners[given]] != cells[given]):
            findings.warnings.append(f"Column '{column.name}' varies within a visit, so it is no covariate.")
        elif column.name in table:
            findings.warnings.append(f"More than one column is named '{column.name}'. The first is used.")
        else:
            table[column.name] = values
    return pd.DataFrame(table, index=range(len(first)), dtype=object)


def _normalised(column: Column, decimal: str | None, settings: DataSettings, findings: Findings) -> Any:
    """A column of numbers with decimal points. Missing values, NA among them, are empty in any column."""
    codes, cells = pd.factorize(column.cells)
    cells = np.where(is_missing(cells), "", cells)
    if not all(with_point(cell, ".") or with_point(cell, ",") for cell in cells if cell):
        return cells[codes]
    try:
        mark = decimal_mark([column], settings.decimal)
    except InputError:
        if decimal is None:
            findings.warnings.append(f"Column '{column.name}' has no clear decimal mark. Set 'data.decimal'.")
            return cells[codes]
        mark = decimal
    return np.array([with_point(cell, mark) or cell for cell in cells], dtype=object)[codes]
