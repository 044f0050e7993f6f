"""What was studied."""

from collections.abc import Iterator

import pandas as pd

from shapetrend.report.findings.wording import listed
from shapetrend.report.report_data import ReportData
from shapetrend.study.attributes import observations_in_words
from shapetrend.study.clusters import describe_clusters
from shapetrend.words import counted


def studied(study: ReportData) -> Iterator[str]:
    scene, data = study.scene, study.data
    visits = pd.Series(study.elapsed).groupby(data["subject"].values).nunique()
    column = data.attrs.get("group_name") or study.results.settings.data.columns.group
    names = listed(scene.groups) if len(scene.groups) <= 3 else column
    groups = f" in {len(scene.groups)} groups{f' ({names})' if names else ''}" if len(scene.groups) > 1 else ""
    each = f"{visits.min()} to {visits.max()} times" if visits.min() < visits.max() else f"{visits.min()} times"
    each = "once" if visits.max() == 1 else each
    seen = "at one time"
    if not study.one_time:
        seen = f"each seen {each} from {study.clock.between(study.elapsed.min(), study.elapsed.max())}"
    yield (
        f"{counted(len(visits), 'subject')}{groups}, {seen}: "
        f"{counted(len(study.elapsed), 'observation')} {observations_in_words(data)}."
    )
    if clusters := describe_clusters(data):
        yield f"They form {clusters}."
