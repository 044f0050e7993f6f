"""What the observations themselves show: their asymmetry, and their digitising error."""

from collections.abc import Sequence

import xarray as xr

from shapetrend.api.arguments import require, warn_of
from shapetrend.data.dataset import reprojected
from shapetrend.data.kinds import Kind
from shapetrend.errors import InputError
from shapetrend.settings.time import TimeSettings
from shapetrend.settings.top_level import Config
from shapetrend.study import asymmetry as of_sides
from shapetrend.study import replicates as of_replicates
from shapetrend.words import nearest


def asymmetry(data: xr.Dataset, seed: int = Config.seed) -> xr.Dataset:
    """Measure directional and fluctuating asymmetry, over time and by group.

    Parameters
    ----------
    data : xarray.Dataset
        From `read` or `from_arrays`, with `symmetry` or with a column of sides.
    seed : int
        Of the tests' sign flips.

    Returns
    -------
    xarray.Dataset
        For each `period` of each `group`: `directional`, `fluctuating` and `error`, as Procrustes distances
        between the sides, and the `p` of directional asymmetry. `overall_directional` and so on are those of the
        whole study. `sum_of_squares` and `df` (source) are the Procrustes ANOVA.

    Examples
    --------
    After `shapetrend init mice --example mice`:

    >>> data = st.read("mice/synthetic_mice.csv", columns={"cluster": "litter"}, symmetry={"pairs": "auto"})
    >>> directional = st.asymmetry(data)["directional"]
    >>> directional["group"][directional.argmax("period")].item()
    'soft'
    """
    require(data, Kind.DATA)
    if (found := of_sides.asymmetry(reprojected(data), TimeSettings(), seed)) is None:
        raise InputError(
            "These data do not have two sides of three subjects. Read them with 'symmetry' and select no landmarks "
            "later, or name the column of their sides in 'columns', and give a left and a right object the same "
            "subject or cluster."
        )
    return warn_of(found)


def replicates(data: xr.Dataset, conditions: str | Sequence[str] = (), seed: int = Config.seed) -> xr.Dataset:
    """Measure digitising error, where subjects have several observations at one time.

    Parameters
    ----------
    data : xarray.Dataset
        From `read` or `from_arrays`.
    conditions : str or list, optional
        The covariates in which observations at one time differ by design, so that they are no replicates.
    seed : int
        Of the tests' sign flips.

    Returns
    -------
    xarray.Dataset
        The `error`, as a Procrustes distance; `landmark_error` (landmark), in the data's units; `repeatability`
        among all visits, and `repeatability_among_peers` of one group and age. For each `column` that tells replicates
        apart, such as the operator: the `shift` between its levels, its `share_of_error` and its `p`.

    Examples
    --------
    After `shapetrend init mice --example mice`:

    >>> st.replicates(st.read("mice/synthetic_mice.csv"))["column"].values.tolist()
    ['operator']
    """
    require(data, Kind.DATA)
    conditions, known = [conditions] if isinstance(conditions, str) else conditions, data["covariate"].values.tolist()
    if unknown := [name for name in conditions if name not in known]:
        raise InputError(f"The data have no covariate '{unknown[0]}'. {nearest(unknown[0], known)}")
    if (found := of_replicates.replicates(reprojected(data), TimeSettings(), seed, conditions)) is None:
        raise InputError("Digitising error needs shapes, and three visits that each have several observations.")
    return found
