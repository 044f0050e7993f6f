"""Look at a user's data, and find or guess the settings that read them."""

import contextlib
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from shapetrend.config import study_settings
from shapetrend.data.assembly.names import NamePattern
from shapetrend.data.assembly.observations import open_observations
from shapetrend.data.checks.findings import Findings
from shapetrend.data.formats.binary import TO_REGISTER, is_archive
from shapetrend.data.formats.meshes import read_surface, same_triangles
from shapetrend.data.formats.registry import TABLE_SUFFIXES, is_mask, is_scan, is_table
from shapetrend.data.formats.specimens import distinct
from shapetrend.data.tables.columns import Column, is_missing, parse_numbers
from shapetrend.data.tables.headers import find_roles, has_points
from shapetrend.data.tables.labels import Labels, read_columns, spellings, words_first
from shapetrend.errors import InputError, ShapetrendError
from shapetrend.pipeline.name_guess import MOST_GROUPS, Guess, guess_pattern
from shapetrend.pipeline.reading import read_anywhere
from shapetrend.settings.data import DataSettings

# Whole headers, in lower case and with spaces between words. A group is the study's question, so none is here.
_LIKELY = {
    "subject": r"id|(subj|individual|indiv|ind|animal|patient|participant|person|child|plant|mouse|rat)( ?(id|no))?",
    "time": r"(\w+ )?(age|date)( \w+)*|(day|week|month|year|hour|visit|stage|time ?point)s?|time \w+",
    "landmark": r"point|vertex|node|(landmark|lm|point) (name|no|number)",
}
_COMPARED = 5  # meshes
_TABLES_TRIED = 10  # beside the data, for one that describes the specimens
_FEWEST_CLUSTERS = 4


@dataclass
class Survey:
    """What `init` has learnt of the data.

    columns: the header of each role, which is empty for the time of a study of one time.
    guessed: the roles whose column is a guess, with what it rests on.
    others: the columns that have no role, and what they could be: `groups`, `clusters` and `covariates`.
    visits: the labels that these settings give, with a row an observation.
    unassigned: specimens of which the data tell no more than a name.
    """

    path: Path
    space: str = "kendall"
    register: bool = False
    subjects: Path | None = None
    names: Guess | None = None
    only_named: bool = False
    columns: dict[str, str] = field(default_factory=dict)
    guessed: dict[str, str] = field(default_factory=dict)
    others: list[Column] = field(default_factory=list)
    groups: list[str] = field(default_factory=list)
    clusters: list[str] = field(default_factory=list)
    covariates: list[str] = field(default_factory=list)
    visits: pd.DataFrame = field(default_factory=pd.DataFrame)
    unassigned: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    def keys(self) -> dict[str, Any]:
        """Those of `data`."""
        keys = {
            "register": self.register,
            "subjects": self.subjects,
            "names": self.names and self.names.pattern,
            "columns": {role: header or None for role, header in self.columns.items()},
        }
        return {"path": self.path} | {key: value for key, value in keys.items() if value}

    def labels(self) -> Labels:
        """With a row an observation."""
        labels = open_observations(self.path, DataSettings.of(self.keys()), None, Findings()).labels
        return labels.take(labels.first_rows())

    def roles(self) -> set[str]:
        return {*self.columns, *(self.names.fields if self.names else ())}

    def unknown(self) -> list[str]:
        return [] if self.unassigned else [role for role in ("subject", "time") if role not in self.roles()]


def survey(path: Path) -> Survey:
    found = Survey(path, register=_holds_raw_scans(path))
    try:
        if path.is_file() and (path.suffix.lower() == ".xlsx" or not is_archive(path)) and is_table(path):
            _look_at_header(found)
        try:
            _look_at_labels(found)
        except InputError:
            if not found.others or not found.unknown():  # or else the fault may only be a column that is not named yet
                raise
        if not found.unassigned and not found.unknown() and not found.register:  # which takes long
            read_anywhere(study_settings(space=found.space, data=found.keys()), 0)
    except ShapetrendError as error:
        found.problems = list(error.problems) if isinstance(error, InputError) else [str(error)]
    return found


def _holds_raw_scans(path: Path) -> bool:
    """Whether it lists only meshes and masks, and their vertices do not correspond."""
    try:
        listed = open_observations(path, DataSettings.of({"register": True}), None, Findings())
    except InputError:
        return False
    if not listed.scans or not all(map(is_scan, listed.scans)):
        return False
    if any(map(is_mask, listed.scans)):
        return True
    try:
        first, *others = (read_surface(scan) for scan in listed.scans[:_COMPARED])
    except InputError as error:
        return TO_REGISTER in str(error)
    return not all(one.shape == first.shape and same_triangles(one.faces, first.faces) for one in others)


def _look_at_header(found: Survey) -> None:
    settings = DataSettings()
    columns = read_columns(found.path, settings, Findings())
    roles = find_roles(found.path, [column.name for column in columns], settings)
    if roles.keys() >= {"lat", "lon"} and "x" not in roles and not _is_wide(found.path):
        found.space = "sphere"
    shown = ("subject", "time", "group", "specimen", "landmark", "file")
    found.columns = {role: columns[roles[role]].name for role in shown if role in roles}
    found.others = [column for place, column in enumerate(columns) if place not in roles.values()]
    _guess_by_header(found, [role for role in _LIKELY if role != "landmark" or "x" in roles])


def _likely(role: str, columns: list[Column]) -> list[Column]:
    return [one for one in columns if re.fullmatch(_LIKELY[role], _words(one.name)) and len(set(one.cells)) > 1]


def _guess_by_header(found: Survey, roles: list[str]) -> None:
    for role in roles:
        if role not in found.columns and len(likely := _likely(role, found.others)) == 1:
            found.columns[role], found.guessed[role] = likely[0].name, "name"
            found.others = [column for column in found.others if column is not likely[0]]


def _is_wide(path: Path) -> bool:
    """Beside the landmarks of a wide table, latitude and longitude only say where a specimen was found."""
    try:
        return open_observations(path, DataSettings(), None, Findings()).shape[0] > 1
    except InputError:
        return False


def _look_at_labels(found: Survey) -> None:
    labels = found.labels()
    if "subject" not in labels.roles and not labels.covariates and found.path.is_file():
        _find_table_of_subjects(found, labels)
        labels = found.labels() if found.subjects else labels
    found.others = labels.covariates  # without the coordinates of a wide table
    own = {role: one.name for role, one in labels.roles.items() if one is not labels.roles.get("specimen")}
    found.columns = own | found.columns
    _guess_by_header(found, ["subject", "time"])
    if found.unknown():
        _look_at_names(found, found.labels())
    if found.unassigned:
        return
    labels = found.labels()
    if not found.subjects and not labels.covariates and "group" not in labels.roles and found.path.is_file():
        _find_table_by_subject(found, labels)
        labels = found.labels() if found.subjects else labels
    _sort_others(found, labels)
    if found.columns.get("time") == "" and found.groups:  # such a study cannot run without something to compare
        found.columns["group"], found.guessed["group"] = found.groups[0], "few values"
        found.covariates = [name for name in found.covariates if name != found.groups[0]]


def _find_table_of_subjects(found: Survey, labels: Labels) -> None:
    fitting = _tables_that_list(found, spellings(labels.namings))
    if len(fitting) == 1 and found.columns.get("specimen", "specimen").lower() in ("specimen", fitting[0][1].lower()):
        found.subjects, found.columns["specimen"] = fitting[0]


def _find_table_by_subject(found: Survey, labels: Labels) -> None:
    """One setting names the subjects' column in both tables, so its header must be the same."""
    if not (subject := labels.roles.get("subject")) or found.names:
        return
    fitting = _tables_that_list(found, [subject.cells.tolist()])
    if len(fitting) == 1 and fitting[0][1].lower() == subject.name.lower():
        found.subjects = fitting[0][0]
        findings = Findings()
        with findings.collecting():
            open_observations(found.path, DataSettings.of(found.keys()), None, findings)
        if findings.problems:  # a guess must not spoil data that can be read without it
            found.subjects = None


def _tables_that_list(found: Survey, lists: list[list[str]]) -> list[tuple[Path, str]]:
    """The tables beside the data that have a column with all names of a list, and more to say; and its header."""
    namings = [set(naming) for naming in lists if not all(map(str.isdigit, naming))]
    beside = sorted(one for one in found.path.parent.iterdir() if one.suffix.lower() in TABLE_SUFFIXES)
    fitting = []
    for path in [one for one in beside if one != found.path][:_TABLES_TRIED] if namings else []:
        with contextlib.suppress(InputError):
            columns = read_columns(path, DataSettings(), Findings(), points=False)
            if len(columns) > 1 and not has_points(path, [column.name for column in columns], DataSettings()):
                keys = [one for one in columns if any(map(set(one.cells).issuperset, namings))]
                fitting += [(path, one.name) for one in keys if pd.Index(one.cells).is_unique][:1]
    return fitting


def _look_at_names(found: Survey, labels: Labels) -> None:
    """Where no column gives the subject or the time, the specimens' names may. Or each is a subject, seen once."""
    subject = labels.roles.get("subject") if "subject" in found.columns else None
    if (subject and not pd.Index(subject.cells).is_unique) or (not subject and _likely("subject", labels.covariates)):
        return
    may_have_times = bool(_likely("time", labels.covariates))
    known = found.roles() | {column.name.lower() for column in labels.covariates}
    if may_have_times:
        known.add("time")
    found.only_named = labels.roles.keys() == {"specimen"} and not labels.covariates
    candidates = _namings(found, labels, subject)
    guesses = [(guess, header) for names, header in candidates if (guess := _guess(names, known, found.only_named))]
    if guesses:
        found.names, header = max(guesses, key=lambda pair: "time" in pair[0].fields)
        found.columns.pop("subject", None)
        found.guessed.pop("subject", None)
        if header:
            found.columns["specimen"], found.guessed["specimen"] = header, "cells"
    elif found.only_named:
        found.columns.pop("specimen", None)
        found.unassigned = (distinct(*(names for names, _ in candidates)) or labels.namings)[0]
    elif candidates and not subject:
        found.columns["subject"] = candidates[0][1] or found.columns.get("specimen", "specimen")
        found.guessed["subject"] = "cells, which all differ"
    if found.unknown() == ["time"] and not may_have_times:
        found.columns["time"] = ""


def _namings(found: Survey, labels: Labels, subject: Column | None) -> list[tuple[list[str], str]]:
    """The names that a pattern could read, with the header of a column that is not yet known to hold them."""
    if subject and "subject" not in found.guessed:
        return [] if labels.namings else [(subject.cells.tolist(), subject.name)]
    if labels.namings:
        return [(names, "") for names in words_first(labels.namings)]
    return [(one.cells.tolist(), one.name) for one in (subject, *filter(_could_be_names, labels.covariates)) if one]


def _guess(names: list[str], known: set[str], only_named: bool) -> Guess | None:
    """Beside other columns, names are taken apart only for a time, or for a subject that comes more than once."""
    guess = guess_pattern(list(dict.fromkeys(names)), known)
    if not guess and "time" in known and 1 < len(set(names)) < len(names):  # a file a subject
        return Guess("{subject}")
    return guess if guess and (only_named or "time" in guess.fields or _repeats(guess, names)) else None


def _could_be_names(column: Column) -> bool:
    return (
        pd.Index(column.cells).is_unique
        and bool(parse_numbers(column.cells, ".")[1].all())
        and "," not in column.cells[0]
    )


def _repeats(guess: Guess, names: list[str]) -> bool:
    pattern = NamePattern(guess.pattern)
    readings = [reading for name in names for reading in pattern.readings(name)]
    return len({reading["subject"] for reading in readings}) < len(readings)


def _sort_others(found: Survey, labels: Labels) -> None:
    """Groups have a few values and clusters more, and a subject has one of each. A covariate is not a name."""
    found.others = labels.covariates
    cells = {column.name: column.cells for column in labels.covariates}
    found.visits = pd.DataFrame(cells | {role: column.cells for role, column in labels.roles.items()})
    subjects = labels.roles["subject"].cells if "subject" in labels.roles else labels.owners
    count = len(set(subjects))
    for column in labels.covariates:
        given = ~is_missing(column.cells)
        levels = len(set(column.cells[given]))
        is_steady = len(set(zip(subjects, column.cells, strict=True))) == count
        values, is_text = parse_numbers(column.cells, "," if "," in "".join(column.cells) else ".")
        is_measured = not is_text.any() and bool((values[given] % 1).any())
        if is_steady and not is_measured and 1 < levels <= count / 2:
            if levels <= MOST_GROUPS and "group" not in labels.roles:
                found.groups.append(column.name)
            if levels >= _FEWEST_CLUSTERS:
                found.clusters.append(column.name)
        if levels > 1 and (not is_text.any() or levels <= min(MOST_GROUPS, len(subjects) / 2)):
            found.covariates.append(column.name)


def _words(header: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).lower()))
