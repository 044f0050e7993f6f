"""The public name of the selection of knees from the Osteoarthritis Initiative."""

from shapetrend.data.sources.oai_cohort import KneeSelection as Cohort
from shapetrend.data.sources.oai_cohort import select_cohort

__all__ = ["Cohort", "select_cohort"]
