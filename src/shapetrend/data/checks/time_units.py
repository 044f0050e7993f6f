"""Subjects whose times seem to be in another unit than the others', such as months among days."""

import numpy as np

from shapetrend.data.checks.schedule import Schedule

_FACTOR = 5  # the least that parts two units: days and weeks differ by 7
_ALIKE = 2  # the factor within which most subjects must agree, for there to be a schedule at all
_FEW = 0.25  # of the subjects, or one
_FEWEST_VISITS, _FEWEST_SUBJECTS = 3, 6


def name_other_units(schedule: Schedule) -> list[str]:
    """A warning for the few subjects that go through each of their visits far faster or slower than the rest."""
    if schedule.time_kind != "number":
        return []
    visits = schedule.visits[["subject", "time"]].drop_duplicates().sort_values("time")
    by_subject = visits.groupby("subject")["time"]
    visits = visits.assign(step=by_subject.diff(), number=by_subject.cumcount())
    visits = visits[by_subject.transform("size") >= _FEWEST_VISITS].dropna()
    visits["pace"] = np.log(visits["step"] / visits.groupby("number")["step"].transform("median"))
    paces = visits.groupby("subject")["pace"].agg(["min", "median", "max"])
    odd = paces.index[(paces["max"] < -np.log(_FACTOR)) | (paces["min"] > np.log(_FACTOR))]
    scheduled = (paces["median"].abs() < np.log(_ALIKE)).mean() >= 1 - _FEW
    if len(paces) < _FEWEST_SUBJECTS or not scheduled or not 0 < len(odd) <= max(1, _FEW * len(paces)):
        return []
    factor = np.exp(paces.loc[odd[0], "median"])
    pace = f"{factor:.0f} times as far apart" if factor > 1 else f"{1 / factor:.0f} times as close together"
    return [
        f"Some visits lie about {pace} as the other subjects': "
        f"{schedule.rows(schedule.visits['subject'].isin(odd).to_numpy())}. If their unit of time differs, convert it."
    ]
