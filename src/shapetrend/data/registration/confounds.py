"""Ways of scanning that go with the group or the time, and so could pass for a finding."""

import numpy as np
import pandas as pd

from shapetrend.arrays import Array
from shapetrend.data.registration.fit import Quality

RESOLUTION = np.log(1.15)
MASKS = 0.25  # the difference in their share
EXTENT = 0.02  # of the surface


def name_confounds(qualities: list[Quality], to_unit: Array, visits: pd.DataFrame) -> dict[str, str]:
    """A warning for each cause.

    `visits` has each scan's subject, group and time. `to_unit` brings its lengths to the study's unit.
    """
    table = pd.DataFrame(qualities)
    traits = pd.DataFrame(
        {
            "resolution": np.log(table["resolution"] * to_unit),
            "for_size": np.log(table["resolution"] / table["radius"]),
            "masks": table["is_mask"].astype(float),
            "extent": table["beyond"] - table["lacking"],
        }
    ).join(visits[["subject", "group", "time"]].reset_index(drop=True))
    by_subject = traits.sort_values("time").drop(columns="time").groupby(["group", "subject"])
    means, changes = (
        own.groupby("group").mean() for own in (by_subject.mean(), by_subject.last() - by_subject.first())
    )

    def widest(trait: str) -> tuple[float, str]:
        """The largest difference, and what it lies between."""
        low, high, group = means[trait].idxmin(), means[trait].idxmax(), changes[trait].abs().idxmax()
        whose = f" in group '{group}'" if len(means) > 1 else ""
        return max(
            (np.ptp(means[trait]), f"the groups '{low}' and '{high}'"),
            (abs(changes[trait][group]), f"the first and the last visits{whose}"),
        )

    warnings = {}
    (masks, of_masks), (steps, of_steps), (extent, of_extent) = map(widest, ("masks", "resolution", "extent"))
    if masks > MASKS:
        warnings["form"] = (
            f"The share of masks among the scans differs between {of_masks}. A mask has another resolution than a "
            "mesh and a smoother surface, which alone can show as a difference in shape. Give all scans in one form."
        )
    # A larger object has coarser triangles if all meshes have as many, and finer ones for its size if not.
    elif steps > RESOLUTION and widest("for_size")[0] > RESOLUTION:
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
