"""The column that says which subjects belong together, such as a litter, a tank, or the person behind two knees."""

from pathlib import Path

import numpy as np

from shapetrend.data.checks.findings import Findings
from shapetrend.data.checks.schedule import Schedule
from shapetrend.data.tables.cells import plain
from shapetrend.data.tables.headers import no_column
from shapetrend.data.tables.labels import Labels
from shapetrend.settings.data import DataSettings
from shapetrend.words import quoted_list


def read_clusters(
    schedule: Schedule, labels: Labels, source: Path | str, settings: DataSettings, findings: Findings
) -> np.ndarray | None:
    """Each observation's cluster. None if no two subjects share one. A subject need give its cluster only once."""
    if not (wanted := settings.columns.cluster):
        return None
    roles = {plain(column.name): role for role, column in labels.roles.items()}
    if (name := schedule.covariate(wanted)) is None:
        if (role := roles.get(plain(wanted))) is None:
            findings.problems.append(no_column(settings.subjects or source, "cluster", labels.header(), settings))
        elif role != "subject":
            findings.problems.append(
                f"'data.columns.cluster' names '{wanted}', which is the {role}. Name the column of the litters, tanks "
                "or persons that several subjects belong to."
            )
        return None
    cells, subjects = schedule.covariates[name], schedule.visits["subject"]
    by_subject = cells.where(cells != "").groupby(subjects.to_numpy())
    counts = by_subject.transform("nunique").to_numpy()
    if (counts == 0).any():
        findings.problems.append(
            f"{source}: '{name}' is empty for {schedule.rows(counts == 0)}. Give every subject its cluster, and one "
            "that stands alone a name of its own."
        )
    if (counts > 1).any():
        findings.problems.append(
            f"{source}: '{name}' changes within subject {quoted_list(subjects[counts > 1].unique())}. A subject "
            "belongs to one cluster: give it one, or give different subjects different names."
        )
    clusters = by_subject.transform("first")
    if clusters.nunique() == 1:
        findings.problems.append(
            f"{source}: '{name}' is the same for all subjects, which leaves nothing independent to compare. Name "
            "another column in 'data.columns.cluster'."
        )
    return np.array(clusters.tolist(), str) if clusters.nunique() < subjects.nunique() else None
