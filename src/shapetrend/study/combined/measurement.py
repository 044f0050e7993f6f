"""A finished study's asymmetry and digitising error, for its exports and its report."""

from dataclasses import dataclass
from pathlib import Path

import xarray as xr

from shapetrend.study.asymmetry import anova_table, asymmetry, asymmetry_table
from shapetrend.study.formula.groups import visit_design
from shapetrend.study.formula.variables import visit_columns
from shapetrend.study.replicates import landmark_error_table, repeatability_table, replicates, shift_table
from shapetrend.study.results import Results
from shapetrend.study.tables import write_table


@dataclass(frozen=True)
class Measurement:
    """Each is None where the study does not have it."""

    asymmetry: xr.Dataset | None
    replicates: xr.Dataset | None

    @classmethod
    def of(cls, results: Results, seed: int) -> "Measurement":
        """What the trajectories' formula holds is a condition, and makes no replicates."""
        data, time, conditions = results.data, results.settings.time, []
        if results.trajectories is not None and (formula := results.trajectories.attrs["formula"]):
            names = map(visit_columns(data).covariate, visit_design(formula, data).formula.variables)
            conditions = [name for name in names if name]
        return cls(asymmetry(data, time, seed), replicates(data, time, seed, conditions))

    def export(self, folder: Path) -> None:
        if (found := self.asymmetry) is not None:
            write_table(asymmetry_table(found), folder / "asymmetry.csv", found)
            write_table(anova_table(found), folder / "symmetry_anova.csv", found)
        if (found := self.replicates) is not None:
            write_table(repeatability_table(found), folder / "repeatability.csv", found)
            write_table(landmark_error_table(found), folder / "landmark_error.csv", found)
            write_table(shift_table(found), folder / "replicate_shifts.csv", found)
