"""Read Kellgren-Lawrence grades from the X-ray tables of the Osteoarthritis Initiative (OAI)."""

import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from shapetrend.data.tables.cells import read_table
from shapetrend.errors import InputError
from shapetrend.words import quoted_list

VISITS = {0: "V00", 12: "V01", 24: "V03", 36: "V05", 48: "V06", 72: "V08", 96: "V10"}
MONTHS = tuple(VISITS)
SIDE_CODES = {"right": 1, "left": 2}

_NDA_TABLE = "oai_kxrsemiquant01"
_VISIT_TABLES = {month: f"kxr_sq_bu{visit[1:]}" for month, visit in VISITS.items()}
_SUFFIXES = (".txt", ".tsv", ".csv", ".xlsx", ".sas7bdat", ".xpt")
_SIDES = {spelling: side for side, code in SIDE_CODES.items() for spelling in (side, str(code))}
_GRADES = {str(grade): grade for grade in range(5)}
_EXPONENT = re.compile(r"[0-9](\.[0-9]+)?e\+?[0-9]+")
_READING = ["id", "side", "month", "project"]


def find_tables(folder: Path) -> list[Path]:
    """The NDA table in `folder` if it has one, or else its tables of single visits."""
    try:
        files = [file for file in sorted(folder.iterdir()) if file.suffix.lower() in _SUFFIXES]
    except (OSError, ValueError):
        return []
    files.sort(key=lambda file: -_SUFFIXES.index(file.suffix.lower()))  # the OAI's own .txt wins
    named = {file.stem.lower(): file for file in files}
    wanted = [_NDA_TABLE] if _NDA_TABLE in named else _VISIT_TABLES.values()
    return [named[name] for name in wanted if name in named]


def read_grades(folder: Path, months: Sequence[int]) -> pd.DataFrame:
    """A row a reading: id, side (left or right), month, project and grade (NaN where missing)."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Set 'oai.tables' to the folder of the grade tables.")
    found = {path.stem.lower(): path for path in find_tables(folder)}
    if _NDA_TABLE in found:
        return _read_nda_table(found[_NDA_TABLE], months)
    paths = {month: found[_VISIT_TABLES[month]] for month in months if _VISIT_TABLES[month] in found}
    problems, tables = [], []
    if missing := [f"{_VISIT_TABLES[month]}.txt" for month in months if month not in paths]:
        problems.append(f"{folder} lacks {', '.join(missing)}. Add the missing tables, or {_NDA_TABLE}.txt.")
        if archives := sorted(file.name for file in folder.glob("*.[zZ][iI][pP]")):
            problems[-1] += f" {quoted_list(archives)} is a zip archive: unpack it first."
    for month, path in paths.items():
        try:
            tables.append(_read_visit_table(path, month))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return pd.concat(tables, ignore_index=True)


def _read_visit_table(path: Path, month: int) -> pd.DataFrame:
    return _readings(path, _columns(path, id="id", grade=f"{VISITS[month].lower()}xrkl").assign(month=month))


def _read_nda_table(path: Path, months: Sequence[int]) -> pd.DataFrame:
    cells = _columns(path, id="src_subject_id", grade="xrkl", visit="visit")
    visits = _codes(cells["visit"]).str.upper()
    not_a_visit = ~visits.str.fullmatch(r"V\d\d")
    # The first row describes the columns, unless somebody has deleted it.
    not_a_visit.iloc[0] &= _codes(cells["project"]).iloc[0].isdigit()
    if problems := _faults(path, cells["visit"], not_a_visit, "a visit such as V00"):
        raise InputError(*problems)
    wanted = {VISITS[month]: month for month in months}
    if absent := sorted(set(wanted) - set(visits)):
        raise InputError(f"{path} has no rows of {quoted_list(absent, 7)}. Add them, or shorten 'oai.months'.")
    return _readings(path, cells.assign(month=visits.map(wanted)).dropna())


def _columns(path: Path, **names: str) -> pd.DataFrame:
    """The text of the side, the project and the columns in `names`, under their keys, indexed by row."""
    names = {"side": "side", "project": "readprj"} | names
    table = read_table(path, expected=names.values()).rename(columns=str.lower)
    if absent := [name for name in names.values() if list(table).count(name) != 1]:
        raise InputError(f"{path} has no column {quoted_list(absent)}, or has it twice. Use the OAI's own table.")
    if table.empty:
        raise InputError(f"{path} has no rows. Use the OAI's own table.")
    return pd.DataFrame({key: table[name] for key, name in names.items()})


def _readings(path: Path, cells: pd.DataFrame) -> pd.DataFrame:
    cells = cells.assign(id=cells["id"].str.removesuffix(".0"))  # as pandas saves a column with gaps
    side, project, grade = (_codes(cells[name]) for name in ("side", "project", "grade"))
    missing = grade.str.fullmatch(r"|\.[a-z]?|na|n/a|nan|null")
    checks = {
        "id": (~cells["id"].str.fullmatch(r"[\w-]+"), "an ID of letters and digits"),
        "side": (~side.isin(_SIDES), "1 (right) or 2 (left)"),
        "project": (~project.str.fullmatch("[0-9]{1,9}"), "a reading project's number"),
        "grade": (~grade.isin(_GRADES) & ~missing, "a grade from 0 to 4, or nothing"),
    }
    if problems := [text for name, check in checks.items() for text in _faults(path, cells[name], *check)]:
        raise InputError(*problems)
    readings = cells.assign(side=side.map(_SIDES), project=project, grade=grade.map(_GRADES))
    readings = readings[[*_READING, "grade"]].astype({"month": int, "project": int, "grade": float})
    readings = readings.drop_duplicates()
    clashing = readings[readings.groupby(_READING)["grade"].transform("count") > 1]
    if len(clashing):
        knees = quoted_list((clashing["id"] + "/" + clashing["side"]).unique())
        raise InputError(
            f"{path}, rows {quoted_list(clashing.index)}: one project gives different grades to {knees} at one visit. "
            "Delete the wrong rows."
        )
    return readings


def _codes(cells: pd.Series) -> pd.Series:
    """The code of each value in lower case: `2` from `2`, `2.0` and `2: Mild`."""
    codes = cells.str.replace(r"([.,]0+)?\s*(:.*)?$", "", regex=True).str.lower()
    return codes.map(lambda code: f"{float(code):g}" if _EXPONENT.fullmatch(code) else code)


def _faults(path: Path, cells: pd.Series, bad: pd.Series, wanted: str) -> list[str]:
    if not bad.any():
        return []
    more = f" (and {bad.sum() - 1} more)" if bad.sum() > 1 else ""
    return [f"{path}, row {bad.idxmax()}{more}: the {cells.name} is '{cells[bad].iloc[0]}'. Write {wanted}."]
