"""A first config for a user's own data, which says what was recognised, what was guessed and what is left to do."""

import io
import math
import os
import re
import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd
import yaml

from shapetrend.config import RESERVED, study_settings
from shapetrend.data.assembly.observations import open_observations
from shapetrend.data.checks.findings import Findings
from shapetrend.data.formats.binary import TO_REGISTER, is_archive
from shapetrend.data.formats.meshes import read_surface, same_triangles
from shapetrend.data.formats.registry import is_mask, is_scan, is_table
from shapetrend.data.safe_output import write_csv
from shapetrend.data.tables.columns import Column
from shapetrend.data.tables.headers import find_roles
from shapetrend.data.tables.labels import read_columns
from shapetrend.errors import InputError, ShapetrendError
from shapetrend.pipeline.example import next_step, write_new
from shapetrend.pipeline.reading import read_anywhere
from shapetrend.settings.data import DataSettings
from shapetrend.words import quoted_list

# Whole headers, in lower case and with spaces between words. A group is never guessed: it is the study's question.
_LIKELY = {
    "subject": r"id|(subj|individual|indiv|ind|animal|patient|participant|person|child|plant|mouse|rat)( ?(id|no))?",
    "time": r"(\w+ )?(age|date)( \w+)*|(day|week|month|year|hour|visit|stage|time ?point)s?|time \w+",
    "landmark": r"point|vertex|node|(landmark|lm|point) (name|no|number)",
}
_COMPARED = 5  # meshes
_MEANING = {"subject": "who was measured", "time": "the age or date of a visit", "landmark": "the landmark's name"}
_OPTIONS = """\
      # outline: true            # join the landmarks in order in figures
      # mirrored: flip           # error | flip | keep: left sides among right ones
      # missing: estimate        # error | estimate | drop_observation | drop_landmark
    space: {space:<22}# kendall (shape) | form (shape and size) | sphere
    time:
      scale: linear              # linear | log (for growth that slows) | visit
"""


@dataclass
class _Draft:
    """`columns` holds the header of each role, and `others` the columns that have none."""

    path: Path
    space: str = "kendall"
    register: bool = False
    columns: dict[str, str] = field(default_factory=dict)
    guessed: set[str] = field(default_factory=set)
    others: list[Column] = field(default_factory=list)
    groups: list[str] = field(default_factory=list)
    unassigned: list[str] = field(default_factory=list)  # specimens whose subject and time the data do not give
    problems: list[str] = field(default_factory=list)

    def settings(self, **keys: object) -> DataSettings:
        return DataSettings.of({"register": self.register} | keys)


def write_draft(folder: Path, path: Path) -> str:
    """Write study.yaml into `folder`, and a table of subjects to fill in if one is needed. Says what to do next."""
    if not os.path.exists(path):  # noqa: PTH110 (never raises)
        raise InputError(f"{path} does not exist. Give --from your table, file of landmarks, folder or zip archive.")
    draft = _Draft(path, register=_holds_raw_scans(path))
    table = path.is_file() and (path.suffix.lower() == ".xlsx" or not is_archive(path))
    try:
        _look_at_table(draft) if table and is_table(path) else _look_at_files(draft)
        if not draft.unassigned and not _unknown(draft) and not draft.register:  # which takes long
            read_anywhere(study_settings(space=draft.space, data={"path": str(path), "columns": draft.columns}), 0)
    except ShapetrendError as error:
        draft.problems = list(error.problems) if isinstance(error, InputError) else [str(error)]
    tasks = list(_tasks(draft))
    files = {"study.yaml": "".join(_lines(draft, folder, tasks)).encode()}
    if draft.unassigned:
        stream = io.StringIO()
        write_csv(pd.DataFrame({"specimen": draft.unassigned, "subject": "", "time": ""}), stream)
        files["subjects.csv"] = stream.getvalue().encode()
    return "\n".join([write_new(folder, files), *(f"To do: {task}" for task in tasks), next_step("check", folder)])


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


def _look_at_table(draft: _Draft) -> None:
    settings = DataSettings()
    columns = read_columns(draft.path, settings, Findings())
    roles = find_roles(draft.path, [column.name for column in columns], settings)
    if roles.keys() >= {"lat", "lon"} and "x" not in roles and not _is_wide(draft.path):
        draft.space = "sphere"
    free = [place for place in range(len(columns)) if place not in roles.values()]
    for role, pattern in _LIKELY.items():
        likely = [place for place in free if re.fullmatch(pattern, _words(columns[place].name))]
        likely = [place for place in likely if len(set(columns[place].cells)) > 1]
        if role not in roles and len(likely) == 1 and (role != "landmark" or "x" in roles):
            roles[role] = likely[0]
            draft.guessed.add(role)
    shown = ("subject", "time", "group", "specimen", "landmark", "file")
    draft.columns = {role: columns[roles[role]].name for role in shown if role in roles}
    draft.others = [columns[place] for place in free if place not in roles.values()]
    subjects = columns[roles["subject"]] if "subject" in roles else None
    try:
        opened = open_observations(draft.path, draft.settings(columns=draft.columns), None, Findings())
        draft.others = opened.labels.covariates  # without the coordinates of a wide table
    except InputError:
        if not _unknown(draft):
            raise
    draft.groups = [column.name for column in draft.others if _could_be_group(column, subjects)]
    if "specimen" in roles and len(_unknown(draft)) == 2 and not draft.others:
        draft.unassigned = list(dict.fromkeys(columns[roles["specimen"]].cells))


def _is_wide(path: Path) -> bool:
    """Beside the landmarks of a wide table, latitude and longitude only say where a specimen was found."""
    try:
        return open_observations(path, DataSettings(), None, Findings()).shape[0] > 1
    except InputError:
        return False


def _look_at_files(draft: _Draft) -> None:
    labels = open_observations(draft.path, draft.settings(), None, Findings()).labels
    draft.others = labels.covariates
    draft.columns = {role: column.name for role, column in labels.roles.items() if role != "specimen"}
    if _unknown(draft) and "specimen" in labels.roles:
        draft.columns, draft.unassigned = {}, labels.roles["specimen"].cells[labels.first_rows()].tolist()


def _words(header: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).lower()))


def _could_be_group(column: Column, subjects: Column | None) -> bool:
    """A few values, of which each subject has one."""
    levels = len(set(column.cells))
    if subjects is None or len(subjects.cells) != len(column.cells):
        return 1 < levels <= 20
    count = len(set(subjects.cells))
    return 1 < levels <= min(20, count / 2) and len(set(zip(subjects.cells, column.cells, strict=True))) == count


def _unknown(draft: _Draft) -> list[str]:
    return [] if draft.unassigned else [role for role in ("subject", "time") if role not in draft.columns]


def _tasks(draft: _Draft) -> Iterator[str]:
    if draft.unassigned:
        yield "fill in the subject and time of each specimen in subjects.csv. A column 'group' is optional."
    names = quoted_list([column.name for column in draft.others], 12)
    others = f" The other columns are {names}." if names else ""
    if unknown := _unknown(draft) if draft.columns or not draft.problems else []:
        once = " If all were measured at one time, write 'time: null'." if "time" in unknown else ""
        yield f"name the column of {' and of '.join(f'{role!r}' for role in unknown)} under 'columns'.{others}{once}"
    for role in sorted(draft.guessed):
        yield f"check that '{draft.columns[role]}' holds {_MEANING[role]}. It was guessed from its name."
    if draft.register:
        yield "the files are raw scans, so 'register: true' is set. If masks hold several objects, give its 'label'."
    yield from draft.problems


def _lines(draft: _Draft, folder: Path, tasks: Iterable[str]) -> Iterator[str]:
    yield _comment("Check this config with `shapetrend check study.yaml`, and run it with `shapetrend run study.yaml`.")
    yield from (_comment(f"To do: {task}") for task in tasks)
    name = re.sub(r"\W+", "-", draft.path.absolute().stem)[:60].strip("-")
    yield f"studies:\n  {_quoted(name if name and name.lower() not in RESERVED else 'study')}:\n    data:\n"
    yield f"      path: {_quoted(_from(folder, draft.path))}\n"
    if draft.register:
        yield "      register: true           # raw scans: one template is deformed onto each\n"
    if draft.unassigned:
        yield "      subjects: subjects.csv\n"
    else:
        yield "      columns:\n" if draft.columns else "      # columns:\n"
        for role, header in draft.columns.items():
            remark = "  # guessed" if role in draft.guessed else ""
            yield f"        {role}: {_quoted(header)}{remark}\n"
        yield from (f"        # {role}: ?  # not recognised: {_MEANING[role]}\n" for role in _unknown(draft))
        if "group" not in draft.columns:
            choices = f"it could be {quoted_list(draft.groups, 6)}" if draft.groups else "name its column"
            yield _comment(f"group: ?  # to compare groups, {choices}", 8)
    yield _OPTIONS.format(space=draft.space)


def _from(folder: Path, path: Path) -> str:
    """Relative if the data lie near the config, so that both can move together."""
    folder, path = folder.resolve(), path.absolute().parent.resolve() / path.name
    if not path.is_relative_to(folder.parent):
        return path.as_posix()
    return re.sub("^~", "./~", Path(os.path.relpath(path, folder)).as_posix())


def _quoted(text: str) -> str:
    if re.fullmatch(r"[\w./][\w./-]*", text) and yaml.safe_load(text) == text:
        return text
    return yaml.safe_dump(text, default_style='"', allow_unicode=True, width=math.inf).strip()


def _comment(text: str, indent: int = 0) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    start = " " * indent + "# "
    return textwrap.fill(text, 110, initial_indent=start, subsequent_indent=start + "  ", break_long_words=False) + "\n"
