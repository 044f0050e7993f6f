"""The column that says whether an object is a left or a right one."""

from pathlib import Path

from shapetrend.arrays import Flags
from shapetrend.data.checks.findings import Findings
from shapetrend.data.checks.schedule import Schedule
from shapetrend.data.tables.headers import no_column
from shapetrend.data.tables.labels import Labels
from shapetrend.settings.data import DataSettings
from shapetrend.words import quoted_list

LEFT, RIGHT = ("l", "lt", "left", "sin", "sinister"), ("r", "rt", "right", "dex", "dexter")


def read_sides(
    schedule: Schedule, labels: Labels, source: Path | str, settings: DataSettings, findings: Findings
) -> Flags | None:
    """Which observations are left ones. The column may be that of the groups."""
    if not (wanted := settings.columns.side):
        return None
    if (name := schedule.covariate(wanted)) is not None:
        cells = schedule.covariates[name]
    elif "group" in labels.roles and labels.roles["group"].name.casefold() == wanted.casefold():
        cells = schedule.visits["group"]
    else:
        findings.problems.append(no_column(settings.subjects or source, "side", labels.header(), settings))
        return None
    words = cells.str.casefold().str.strip(" .")
    if (unknown := ~words.isin([*LEFT, *RIGHT]).to_numpy()).any():
        findings.problems.append(
            f"{source}: '{wanted}' is {quoted_list(cells[unknown].unique())} in {schedule.rows(unknown)}. "
            "Write left or right, or L or R."
        )
    return words.isin(LEFT).to_numpy()
