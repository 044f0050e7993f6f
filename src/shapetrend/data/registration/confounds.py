"""Ways of scanning that go with the group or the time, and so could pass for a finding."""

import numpy as np
import pandas as pd

from shapetrend.arrays import Array
from shapetrend.data.registration.fit import Quality

RESOLUTION = np.log(1.15)
MASKS = 0.25  # the difference in their share
EXTENT = 0.02  # of the surface
_FEWEST, _STANDARD_ERRORS = 3, 3  # the subjects at a middle visit, and how plainly it must differ


def name_confounds(qualities: list[Quality], to_unit: Array, visits: pd.DataFrame) -> dict[str, str]:
    """A warning for each cause.

    `visits` has each scan's subject, group and time. `to_unit` brings its lengths to the study's unit.
    """
    table, visits = pd.DataFrame(qualities), visits.reset_index(drop=True)

    def steps_in(resolution: str) -> tuple[float, str]:
        # A larger object has coarser triangles if all meshes have as many, and finer ones for its size if not.
        for_size = _widest(np.log(table[resolution] / table["radius"]), visits)[0]
        return _widest(np.log(table[resolution] * to_unit), visits) if for_size > RESOLUTION else (0, "")

    masks, of_masks = _widest(table["is_mask"].astype(float), visits)
    steps, of_steps = max(steps_in("resolution"), steps_in("mean_resolution"))
    extent, of_extent = _widest(table["beyond"] - table["lacking"], visits)
    warnings = {}
    if masks > MASKS:
        warnings["form"] = (
            f"The share of masks among the scans differs between {of_masks}. A mask has another resolution than a "
            "mesh and a smoother surface, which alone can show as a difference in shape. Give all scans in one form."
        )
    elif steps > RESOLUTION:
        warnings["resolution"] = (
            f"The scans' resolution differs between {of_steps}, by a factor of {np.exp(steps):.1f}. Coarser scans are "
            "smoother, which alone can show as a difference in shape. Resample all to the coarsest, and run again."
        )
    if extent > EXTENT:
        warnings["cut length"] = (
            f"The scans' cut length differs between {of_extent}, by {extent:.0%} of the surface. Only the part that "
            "all have is used, but the cut can still show as a difference in shape. Cut all scans alike."
        )
    return warnings


def _widest(trait: pd.Series, visits: pd.DataFrame) -> tuple[float, str]:
    """The largest difference in a trait of the scans, and what it lies between."""
    ordered = visits[["group", "subject", "time"]].assign(trait=trait).sort_values("time", kind="stable")
    means = ordered.groupby(["group", "subject"])["trait"].mean().groupby("group").mean()
    found = [(float(np.ptp(means)), f"the groups '{means.idxmin()}' and '{means.idxmax()}'")]
    for group, own in ordered.groupby("group"):
        whose = f" in group '{group}'" if len(means) > 1 else ""
        by_subject = own.groupby("subject")["trait"]
        last = (by_subject.last() - by_subject.first()).mean()
        found.append((abs(last), f"the first and the last visits{whose}"))
        # Another scanner in mid-study would pass for a bend. Of many visits, one would differ by chance.
        for number, changes in (own["trait"] - by_subject.transform("first")).groupby(by_subject.cumcount() + 1):
            if len(changes) >= _FEWEST and abs(changes.mean()) > _STANDARD_ERRORS * changes.sem():
                found.append((abs(changes.mean()), f"the first visits and visit {number}{whose}"))
    return max(found, key=lambda one: round(one[0], 9))
