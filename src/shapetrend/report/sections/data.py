"""The data: who was seen when, what was filled in, and what stands out."""

import numpy as np
import pandas as pd

from shapetrend.data.assembly.exclusion import excluded_from
from shapetrend.data.safe_output import read_csv
from shapetrend.plots import shapes, specimens
from shapetrend.report.blocks import heading, opening
from shapetrend.report.report_data import Parts, ReportData
from shapetrend.words import counted


def section(study: ReportData) -> Parts:
    scene, data = study.scene, study.data
    yield opening("Checks: the data")
    yield study.table(_by_group(study), "The data by group.", "observations.csv")
    if study.results.settings.data.source and (selection := study.folder / "data" / "selection.csv").is_file():
        steps = read_csv(selection).drop(columns="data", errors="ignore").convert_dtypes()
        yield study.table(steps, "The knees that each step of the selection leaves.", "data/selection.csv")
    if excluded := excluded_from(data):
        table = pd.DataFrame(excluded, columns=["left_out", "name"])
        yield study.table(table, "What the setting data.exclude left out.", most=len(table))
    if not study.one_time:
        caption = f"Who was seen when: a row for each subject, and a dot for each visit.{study.some_subjects}"
        yield study.figure("schedule", caption, specimens.schedule, scene, data, study.clock)
    if not scene.on_sphere:
        slid = " Orange diamonds are semilandmarks, which slid." if "semilandmark" in data and not scene.surface else ""
        yield study.figure("landmarks", f"The average shape.{slid}", shapes.landmarks, scene)
    if "estimated" in data and data["estimated"].values.any():
        yield from _estimated(study)
    yield from _flagged(study)


def _by_group(study: ReportData) -> pd.DataFrame:
    rows = pd.DataFrame({name: study.data[name].values for name in ("group", "subject")}).assign(time=study.elapsed)
    visits = rows.groupby(["group", "subject"])["time"].nunique().groupby("group")
    counts, times = visits.agg(subjects="size", fewest_visits="min", most_visits="max"), rows.groupby("group")["time"]
    counts.insert(1, "observations", times.size())
    if study.one_time:
        return counts.loc[study.scene.groups, ["subjects", "observations"]].reset_index()
    counts = counts.assign(first_seen=times.min().map(study.clock.label), last_seen=times.max().map(study.clock.label))
    return counts.loc[study.scene.groups].reset_index()


def _estimated(study: ReportData) -> Parts:
    estimated = study.data["estimated"].values.astype(bool)
    yield heading("Estimated landmarks", 3)
    counts, visits = estimated.sum(axis=0), int(estimated.any(axis=1).sum())
    table = pd.DataFrame(
        {"landmark": study.scene.landmarks, "visits": counts, "share_of_visits": counts / len(estimated)}
    )
    caption = (
        f"Missing and estimated: {counted(int(counts.sum()), 'point')} in {counted(visits, 'visit')}. "
        "No band allows for their error, and a difference at these landmarks is less sure than it looks."
    )
    yield study.table(table[counts > 0].sort_values("visits", ascending=False, kind="stable"), caption, most=10)


def _flagged(study: ReportData) -> Parts:
    scene, data = study.scene, study.data
    distances, rows = specimens.surprise(data), np.flatnonzero(data["outlier"].values)
    against = "the shape expected for its subject and time" if "distance_to_expected" in data else "the mean of all"
    verdict = f"{len(rows):,} flagged as far out; all are used." if len(rows) else "None is flagged as far out."
    yield heading("Specimens that stand out", 3)
    yield study.figure(
        "outliers", f"Each observation's distance to {against}. {verdict}", specimens.outliers, scene, data
    )
    if not len(rows):
        return
    shown, points, expected = specimens.flagged_shapes(scene, data)
    caption = f"Each flagged observation over {against}."
    if not scene.dense and not scene.on_sphere:
        caption += " The worst come first, with the landmark that strays most."
    if len(shown) < len(rows):
        caption += f" These are {len(shown)} of {len(rows):,}."
    yield study.figure("flagged", caption, specimens.flagged, scene, data, shown, points, expected)
    names = [name for name in ("subject", "specimen", "worst_landmark", "swapped_with") if name in data.variables]
    table = pd.DataFrame({name: data[name].values[rows] for name in names}).assign(distance=distances.values[rows])
    table.insert(1, "time", [study.clock.label(time) for time in study.elapsed[rows]])
    table = table.loc[:, (table != "").any()].rename(columns={"swapped_with": "probably_swapped_with"})
    caption = "Flagged observations, to check for slips."
    yield study.table(table.sort_values("distance", ascending=False), caption, "observations.csv", most=10)
