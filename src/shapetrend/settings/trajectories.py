"""The keys under `trajectories`."""

from typing import Literal

from shapetrend.settings.base import Settings, key


class TrajectorySettings(Settings):
    """The mixed-effects model of curved change. `false` turns it off."""

    formula: str | None = key(None, shortest=1)
    """The effects, as in `group + sex`, each with a curve of its own. Covariates may change between visits. By default
    each group has its own curve."""
    knots: Literal["auto"] | int | tuple[float | str, ...] = key(
        "auto", expected="auto, a number of knots from 2, or a list of times"
    )
    """The knots of the population's spline: their number, or their times counted from the origin. They limit how far it
    can bend, and two make it a geodesic. Tests never use fewer than `auto` would."""
    robust: bool = True
    """Weight gross outliers down, and name them."""
    permutations: int = key(1000, minimum=1, maximum=100_000)
    """The flips of whole subjects' signs in each test."""
    min_group: int = key(5, minimum=3)
    """The subjects that each of two groups needs, within the time that they share, to be tested."""
    map: bool = True
    """Also test each landmark, with the family-wise error held."""
    recheck: bool = True
    """Test each finding again: without flagged visits, without estimated landmarks, and without its most influential
    subject."""
