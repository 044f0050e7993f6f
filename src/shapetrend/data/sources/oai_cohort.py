"""Select the paper's three groups of knees from the Osteoarthritis Initiative (OAI)."""

import hashlib
import json
import os
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from shapetrend.data.safe_output import write_csv
from shapetrend.data.sources.oai_grades import find_tables, read_grades
from shapetrend.data.sources.oai_meshes import existing_meshes, mesh_path, pattern_problems, write_mirrored
from shapetrend.errors import InputError
from shapetrend.settings.oai import OaiSettings
from shapetrend.words import quoted_list

GROUPS = ("HH", "HD", "DD")
Knee = tuple[str, str]  # a person's ID and a side


@dataclass(frozen=True)
class KneeSelection:
    """The selected knees.

    manifest: subject, group, time (months), file, mirror; a row a visit.
    knees: subject, group, side, and grade_0, grade_12, ... by month; a row a knee.
    counts: step, knees, and the knees left in each group from the step that forms the groups.
    """

    manifest: pd.DataFrame
    knees: pd.DataFrame
    counts: pd.DataFrame
    warnings: list[str]


def select_cohort(settings: OaiSettings | Mapping[str, Any], seed: int) -> KneeSelection:
    """Apply the `oai` settings to the grade tables and to the meshes that exist. Reads no mesh."""
    settings = OaiSettings.of(settings)
    settings = replace(settings, months=tuple(sorted(settings.months)))
    grades, projects = _grades_by_month(_read_inputs(settings), settings)
    graded, totals = _screen(grades, settings)
    candidates = _candidates(graded, settings)
    stages, warnings = _fill_groups(candidates, settings, seed)
    groups = [group for group in GROUPS if group in stages]

    by_group = pd.DataFrame(stages)[groups]
    counts = by_group.map(len).reindex([*totals, *by_group.index])
    counts.insert(0, "knees", [*totals.values(), *(len(set().union(*row)) for row in by_group.to_numpy())])
    chosen = [(group, knee) for group in groups for knee in sorted(stages[group]["drawn"])]
    warnings += _mixed_projects(chosen, projects)
    knees = pd.DataFrame([(person, group, side) for group, (person, side) in chosen])
    knees.columns = ["subject", "group", "side"]
    knees = knees.join(grades.astype("Int64").add_prefix("grade_"), on=["subject", "side"])
    visits = [
        (knee[0], group, month, str(path), knee[1] == "left" and settings.mirror_left)
        for group, knee in chosen
        for month, path in _meshes(knee, settings).items()
        if path.is_file()
    ]
    manifest = pd.DataFrame(visits, columns=["subject", "group", "time", "file", "mirror"])
    return KneeSelection(manifest, knees, counts.astype("Int64").reset_index(names="step"), warnings)


def acquire_oai(
    settings: OaiSettings | Mapping[str, Any],
    seed: int,
    folder: Path,
    synthetic: bool = False,
    mirrored: Path | None = None,
    raw: bool = False,
) -> None:
    """Write visits.csv, cohort.csv, selection.csv, warnings.json and the mirrored meshes into `folder`.

    With `synthetic`, a last column of each table says so. `mirrored` is another folder for those meshes.
    `raw` scans are not copied: the manifest names their sides, and registration reflects the left ones.
    """
    cohort = select_cohort(settings, seed)
    folder.mkdir(parents=True, exist_ok=True)
    visits, is_left, copies = cohort.manifest.drop(columns="mirror"), cohort.manifest["mirror"], {}
    if raw:
        visits["side"] = is_left.map({True: "left", False: "right"})
    else:
        for subject, month, file in visits.loc[is_left, ["subject", "time", "file"]].to_numpy():
            copies[Path(file)] = (mirrored or folder / "mirrored") / f"{subject}_{month:02d}.ply"
        write_mirrored(copies, next(map(Path, visits.loc[~is_left, "file"]), None))
    visits["file"] = [_seen_from(folder, copies.get(path, path)) for path in map(Path, visits["file"])]
    for name, table in {"visits": visits, "cohort": cohort.knees, "selection": cohort.counts}.items():
        write_csv(table.assign(data="synthetic") if synthetic else table, folder / f"{name}.csv")
    (folder / "warnings.json").write_text(json.dumps(cohort.warnings, indent=2) + "\n", encoding="utf-8")


def oai_files(settings: OaiSettings) -> list[Path]:
    """The existing tables and meshes that the selection depends on. Bad settings give fewer, not an error."""
    tables, meshes = settings.tables, settings.meshes
    found = find_tables(Path(tables)) if tables else []
    return found + (existing_meshes(meshes) if meshes else [])


def _read_inputs(settings: OaiSettings) -> pd.DataFrame:
    """The grade readings, or one error with every problem of the settings, the tables and the pattern."""
    problems = [
        f"'oai.{key}' is missing. Give {what}."
        for key, what in (("tables", "the folder of grade tables"), ("meshes", "the meshes' path pattern"))
        if not getattr(settings, key)
    ]
    problems += [
        f"'oai.{key}' is more than the {len(settings.months)} visits in 'oai.months'. Lower it."
        for key in ("min_grades", "min_meshes")
        if (getattr(settings, key) or 0) > len(settings.months)
    ]
    if settings.meshes:
        problems += pattern_problems(settings.meshes)
    if settings.tables:
        try:
            readings = read_grades(Path(settings.tables), settings.months)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return readings


def _grades_by_month(readings: pd.DataFrame, settings: OaiSettings) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The grades and the reading projects that they come from, with a row a knee and a column a month."""
    projects = settings.projects
    project = readings["project"].replace(42, 37)
    early = readings["month"] <= projects.last_early_month
    own = project == early.map({True: projects.early, False: projects.late}).replace(42, 37)
    if not projects.mix:
        graded = readings["grade"].notna()
        early_grades, late_grades = (
            readings["month"]
            .where(graded & (project == (37 if one == 42 else one)))
            .groupby([readings["id"], readings["side"]])
            .transform("nunique")
            for one in (projects.early, projects.late)
        )
        own = project == (early_grades >= late_grades).map({True: projects.early, False: projects.late}).replace(42, 37)
    usable = readings.assign(second_choice=~own, scale=project)[own | (projects.fall_back and projects.mix)].dropna(
        subset="grade"
    )
    best = usable.sort_values(["second_choice", "project"]).drop_duplicates(["id", "side", "month"])
    knees = pd.MultiIndex.from_frame(readings[["id", "side"]].drop_duplicates()).sort_values()
    grades, scales = (
        best.pivot(index=["id", "side"], columns="month", values=name).reindex(
            index=knees, columns=list(settings.months)
        )
        for name in ("grade", "scale")
    )
    return grades, scales


def _mixed_projects(chosen: list[tuple[str, Knee]], projects: pd.DataFrame) -> list[str]:
    mixed = projects.nunique(axis=1) > 1
    groups = Counter(group for group, knee in chosen if mixed[knee])
    if not groups:
        return []
    by_group = ", ".join(f"{count} in {group}" for group, count in groups.items())
    return [
        f"{groups.total()} of {len(chosen)} knees ({by_group}) "
        "have grades from two reading projects, so a change of grade may be a change of reading. "
        "'oai.projects.mix: false' takes each knee's grades from one project."
    ]


def _screen(grades: pd.DataFrame, settings: OaiSettings) -> tuple[pd.DataFrame, dict[str, int]]:
    """The knees that are not excluded and have enough grades, and how many each step leaves."""
    names = [{person.lower(), f"{person}/{side}".lower()} for person, side in grades.index]
    exclude = {str(name).lower() for name in settings.exclude}
    if unknown := exclude.difference(*names):
        raise InputError(
            f"'oai.exclude' names {quoted_list(sorted(unknown))}, not found in the grade tables. "
            "Write ID, ID/left or ID/right."
        )
    steps = {
        "in the tables": True,
        "not excluded": [exclude.isdisjoint(knee) for knee in names],
        "graded at baseline": grades.iloc[:, 0].notna() | (not settings.baseline_grade),
        "enough grades": grades.count(axis=1) >= settings.min_grades,
    }
    kept = pd.DataFrame(steps, index=grades.index).cummin(axis=1)
    return grades[kept.all(axis=1)], kept.sum().to_dict()


def _candidates(grades: pd.DataFrame, settings: OaiSettings) -> dict[str, list[Knee]]:
    increase = grades.ffill(axis=1).iloc[:, -1] - grades.bfill(axis=1).iloc[:, 0]
    rules = {
        "HH": grades.max(axis=1) <= settings.healthy_max_grade,
        "HD": increase >= settings.min_increase,
        "DD": grades.min(axis=1) >= settings.diseased_min_grade,
    }
    return {group: list(grades.index[rules[group]]) for group in settings.order}


def _fill_groups(
    candidates: dict[str, list[Knee]], settings: OaiSettings, seed: int
) -> tuple[dict[str, dict[str, list[Knee]]], list[str]]:
    """Each group's knees after each further step, and the warnings."""

    def lot(*names: str) -> bytes:
        # A lot belongs to its person, so that excluding someone replaces them and nobody else.
        return hashlib.sha256("/".join([str(seed), *names]).encode()).digest()

    size = settings.group_size
    may_lack = len(settings.months) - (settings.min_meshes or len(settings.months))
    stages, warnings, problems = {}, [], []
    used: set[str] = set()
    for group, knees in candidates.items():
        missing = {knee: [p for p in _meshes(knee, settings).values() if not p.is_file()] for knee in knees}
        incomplete = {knee: paths for knee, paths in missing.items() if len(paths) > may_lack}
        meshed = [knee for knee in knees if knee not in incomplete]
        free = [knee for knee in meshed if knee[0] not in used]
        single = list(dict(sorted(free, key=lambda knee: lot(*knee))).items())
        drawn = sorted(single, key=lambda knee: lot(knee[0]))[:size]
        used.update(person for person, _ in drawn)
        stages[group] = {
            "meet a group's rule": knees,
            "enough meshes": meshed,
            "not in an earlier group": free,
            "one knee a person": single,
            "drawn": drawn,
        }
        if not drawn:
            lacking = _lacking(group, incomplete, size)
            remedy = "Add the meshes below" if lacking else "Loosen its rule, or take it out of 'oai.order'"
            problems += [f"No knee is eligible for group {group}; {len(knees)} meet its rule. {remedy}.", *lacking]
        elif len(drawn) < size:  # warnings are stored, so they name no folder but the pattern's own
            top = _fixed_folder(settings.meshes or "")
            below = {knee: [path.relative_to(top) for path in paths] for knee, paths in incomplete.items()}
            lacking = _lacking(group, below, size - len(drawn))
            warnings += [f"Group {group} has only {len(drawn)} of {size} knees; all are used.", *lacking]
    if problems:
        raise InputError(*problems)
    return stages, warnings


def _lacking(group: str, incomplete: dict[Knee, list[Path]], places: int) -> list[str]:
    """The missing meshes of the knees that would fill the group's open places with the fewest files."""
    nearest = sorted(incomplete.items(), key=lambda item: len(item[1]))[:places]
    return [f"Knee {'/'.join(knee)} ({group}) lacks {', '.join(map(str, paths))}." for knee, paths in nearest]


def _fixed_folder(pattern: str) -> Path:
    """The deepest folder that holds the meshes of all people."""
    return Path(os.path.commonpath([mesh_path(pattern, "a", "left", 0), mesh_path(pattern, "b", "right", 12)]))


def _meshes(knee: Knee, settings: OaiSettings) -> dict[int, Path]:
    return {month: mesh_path(settings.meshes or "", *knee, month) for month in settings.months}


def _seen_from(folder: Path, file: Path) -> str:
    """Relative for a file in or beside `folder`, so that results can be moved. The home folder is written as ~."""
    folder, file = folder.resolve(), file.parent.resolve() / file.name
    if file.is_relative_to(folder.parent):
        return Path(os.path.relpath(file, folder)).as_posix()
    home = Path.home().resolve()
    return ("~" / file.relative_to(home) if file.is_relative_to(home) else file).as_posix()
