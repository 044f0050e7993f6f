"""A first config for a user's own data, which says what was recognised, what was guessed and what is left to do."""

import io
import math
import os
import re
import textwrap
from collections.abc import Iterable, Iterator
from pathlib import Path

import pandas as pd
import yaml

from shapetrend.config import RESERVED
from shapetrend.data.checks.schedule import without_folders
from shapetrend.data.safe_output import write_csv
from shapetrend.errors import InputError
from shapetrend.pipeline.example import next_step, write_new
from shapetrend.pipeline.survey import Survey, survey
from shapetrend.words import counted, quoted_list

_MEANING = {
    "subject": "who was measured",
    "time": "the age or date of a visit",
    "group": "the groups to compare",
    "landmark": "the landmark's name",
    "specimen": "the specimen's name",
}
_OPTIONS = """\
      # outline: true            # join the landmarks in order in figures
      # mirrored: flip           # error | flip | keep: left sides among right ones
      # missing: estimate        # error | estimate | drop_observation | drop_landmark
      # exclude: {{specimens: [], subjects: [], visits: [], landmarks: []}}
    space: {space:<22}# kendall (shape) | form (shape and size) | sphere
    time:
      scale: linear              # linear | log (for growth that slows) | visit
"""


def write_draft(folder: Path, path: Path) -> str:
    """Write study.yaml into `folder`, and a table of subjects to fill in if one is needed. Says what to do next."""
    if not os.path.exists(path):  # noqa: PTH110 (never raises)
        raise InputError(f"{path} does not exist. Give --from your table, file of landmarks, folder or zip archive.")
    found = survey(path)
    tasks = list(_tasks(found))
    files = {"study.yaml": "".join(_lines(found, folder, tasks)).encode()}
    # Beside a pattern the table is only an offer, which must not take another's name or pass for part of the data.
    in_the_way = (folder / "subjects.csv").exists() or folder.resolve().is_relative_to(path.resolve())
    if found.unassigned or (found.names and found.only_named and not in_the_way):
        files["subjects.csv"] = _table_of_subjects(found)
    if found.names and "subjects.csv" in files:
        tasks.append(
            "if no pattern fits, fill in the subject and time of each specimen in subjects.csv, and write "
            "'subjects: subjects.csv' in place of 'names'."
        )
    lines = [write_new(folder, files), *_summary(found), *(f"To do: {task}" for task in tasks)]
    return "\n".join([*lines, next_step("check", folder)])


def _table_of_subjects(found: Survey) -> bytes:
    if found.unassigned:
        table = pd.DataFrame({"specimen": found.unassigned, "subject": found.unassigned, "time": 0})
    else:
        table = found.visits.filter(["specimen", "subject", "time", "group"])
    stream = io.StringIO()
    write_csv(table, stream)
    return stream.getvalue().encode()


def _summary(found: Survey) -> Iterator[str]:
    if found.names and len(visits := found.visits):
        sizes = [counted(visits[role].nunique(), role) for role in ("subject", "time", "group") if role in visits]
        yield f"The pattern {found.names.pattern} gives {', '.join(sizes)}:"
        shown = visits.filter(["specimen", *found.names.fields]).iloc[sorted({0, len(visits) // 2, len(visits) - 1})]
        for specimen, *values in shown.to_numpy():
            yield f"  {specimen}: " + ", ".join(map(" ".join, zip(list(shown)[1:], values, strict=True)))
    for use, names in {"groups": found.groups, "clusters": found.clusters, "covariates": found.covariates}.items():
        if names:
            yield f"Could be {use}: {quoted_list(names, 12)}."


def _tasks(found: Survey) -> Iterator[str]:
    if found.unassigned:
        yield (
            "fill in the subject and time of each specimen in subjects.csv. A column 'group' is optional. "
            "As it stands, each specimen is a subject of its own, and all are of one time. If names such as "
            f"'{without_folders(found.unassigned)[0]}' hold the labels, write a pattern in place of 'subjects', as in "
            'names: "{group}_{subject}_day{time}".'
        )
    if found.subjects:
        yield f"check that {found.subjects.name} describes the specimens. It was taken since it names them all."
    if found.names:
        yield "check the pattern under 'names'. It was guessed from the names; rename a field to change its use."
    if found.columns.get("time") == "":
        compare = "" if "group" in found.roles() else " Such a study needs a group or a formula to compare."
        yield f"check that the study has one time only. No times were found, so 'time: null' is set.{compare}"
    names = quoted_list([column.name for column in found.others], 12)
    others = f" The other columns are {names}." if names else ""
    if unknown := found.unknown() if found.columns or not found.problems else []:
        once = " If all were measured at one time, write 'time: null'." if "time" in unknown else ""
        yield f"name the column of {' and of '.join(f'{role!r}' for role in unknown)} under 'columns'.{others}{once}"
    for role, clue in sorted(found.guessed.items()):
        yield f"check that '{found.columns[role]}' holds {_MEANING[role]}. It was guessed from its {clue}."
    if found.register:
        yield "the files are raw scans, so 'register: true' is set. If masks hold several objects, give its 'label'."
    yield from found.problems


def _lines(found: Survey, folder: Path, tasks: Iterable[str]) -> Iterator[str]:
    yield _comment("Check this config with `shapetrend check study.yaml`, and run it with `shapetrend run study.yaml`.")
    yield from (_comment(f"To do: {task}") for task in tasks)
    name = re.sub(r"\W+", "-", _absolute(found.path).stem)[:60].strip("-")
    yield f"studies:\n  {_quoted(name if name and name.lower() not in RESERVED else 'study')}:\n    data:\n"
    yield f"      path: {_quoted(_from(folder, found.path))}\n"
    if found.register:
        yield "      register: true           # raw scans: one template is deformed onto each\n"
    if found.subjects:
        yield f"      subjects: {_quoted(_from(folder, found.subjects))}  # guessed\n"
    if found.names:
        yield f"      names: {_quoted(found.names.pattern)}  # guessed\n"
        if found.names.time_unit:
            yield f"      time_unit: {found.names.time_unit}  # guessed\n"
    if found.unassigned:
        yield "      subjects: subjects.csv\n"
    else:
        yield from _columns(found)
    yield _OPTIONS.format(space=found.space)
    if found.covariates:
        yield _comment(
            f"trajectories: {{formula: group + ?}}  # covariates could be {quoted_list(found.covariates, 6)}", 4
        )


def _columns(found: Survey) -> Iterator[str]:
    yield "      columns:\n" if found.columns else "      # columns:\n"
    for role, header in found.columns.items():
        remark = "  # guessed" if role in found.guessed or not header else ""
        yield f"        {role}: {_quoted(header) if header else 'null'}{remark}\n"
    yield from (f"        # {role}: ?  # not recognised: {_MEANING[role]}\n" for role in found.unknown())
    if "group" not in found.roles():
        choices = f"it could be {quoted_list(found.groups, 6)}" if found.groups else "name its column"
        yield _comment(f"group: ?  # to compare groups, {choices}", 8)
    if found.clusters:
        yield _comment(
            f"cluster: ?  # if subjects share a litter or tank, it could be {quoted_list(found.clusters, 6)}", 8
        )


def _absolute(path: Path) -> Path:
    """A link keeps its own name, whose ending may tell the format."""
    return path.resolve() if path.name in ("", "..") else path.absolute().parent.resolve() / path.name


def _from(folder: Path, path: Path) -> str:
    """Relative if the data lie near the config, so that both can move together."""
    folder, path = folder.resolve(), _absolute(path)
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
