"""The covariate columns of each visit: from a formula, or else one for each group but the best observed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend.arrays import Array, Flags
from shapetrend.errors import InputError
from shapetrend.mixed.cohort import Cohort
from shapetrend.mixed.flat import FlatFit
from shapetrend.mixed.splines import natural_spline, rich_knots
from shapetrend.mixed.subjects import Subjects
from shapetrend.study.formula.coding import Coding, group_coding
from shapetrend.words import nearest

if TYPE_CHECKING:
    from shapetrend.study.formula.design import Design


@dataclass(frozen=True)
class Term:
    columns: list[int]
    adjusted_for: list[int]
    """The columns of all terms that do not contain it."""
    variables: set[str]


@dataclass(frozen=True)
class Effects:
    """`table` has the variables with a row a visit, and `encode` turns such a table into columns."""

    subjects: Subjects
    times: Array
    table: pd.DataFrame
    terms: dict[str, Term]
    encode: Callable[[pd.DataFrame], Array]
    design: "Design | None" = None

    @classmethod
    def of(
        cls,
        formula: str | None,
        data: xr.Dataset,
        subjects: Subjects,
        names: np.ndarray,
        groups: np.ndarray,
        times: Array,
    ) -> "Effects":
        """For visits with the subjects' `names`, and with `covariates` in `data`."""
        if formula is None:
            return cls.of_groups(subjects, groups, times)

        from shapetrend.study.formula.design import Design  # formulaic is slow to import

        design = Design.of_visits(formula, data, names, pd.Categorical(groups))
        coding = Coding(design.term_factors, design.factor_values(design.table), times, subjects.keys)
        terms = {
            name: Term(columns, coding.adjusted_for(name), design.variables_of(name))
            for name, columns in coding.columns_of.items()
        }
        return cls(
            subjects, times, design.table, terms, lambda rows: coding.columns(design.factor_values(rows)), design
        )

    @classmethod
    def of_groups(cls, subjects: Subjects, groups: np.ndarray, times: Array) -> "Effects":
        table = pd.DataFrame({"group": groups})
        coding = group_coding(table["group"], times, subjects.keys)
        terms = {"group": Term(columns, [], {"group"})} if (columns := coding.columns_of["group"]) else {}
        return cls(subjects, times, table, terms, lambda rows: coding.columns({"group": rows["group"]}))

    @cached_property
    def columns(self) -> Array:
        """(visit, covariate)."""
        return self.encode(self.table)

    @property
    def group_term(self) -> str | None:
        """The name of the groups' main effect."""
        return next((name for name, term in self.terms.items() if term.variables == {"group"}), None)

    def free_of(self, variable: str) -> Flags:
        """The columns of the terms that do not hold a variable."""
        free = np.ones(self.columns.shape[1], bool)
        for term in self.terms.values():
            free[term.columns] = variable not in term.variables
        return free

    def variable(self, name: str) -> str | None:
        """The table's spelling of a variable."""
        if self.design:
            return self.design.variable(name)
        return "group" if name.lower() == "group" else None

    def typical(self, times: Array, values: Mapping[str, Any]) -> Array:
        """The columns (time, covariate) with some variables set, averaged over the subjects' own values of the rest.

        What changes between visits takes its average at each time.
        """
        if unknown := [name for name in values if self.variable(name) is None]:
            raise InputError(f"The model has no variable '{unknown[0]}'. {nearest(unknown[0], list(self.table))}")
        if not all(map(np.isscalar, values.values())):
            raise InputError("A curve is at one value of each variable. Call shape_at() once for each.")
        columns = self.encode(self.table.assign(**{str(self.variable(name)): one for name, one in values.items()}))
        typical = np.tile(columns[self.subjects.starts].mean(axis=0), (len(times), 1))
        if (changing := self.changing(columns)).any():
            knots, estimator = self._course
            typical[:, changing] = natural_spline(knots, np.clip(times, 0, 1)) @ (estimator @ columns[:, changing])
        return typical

    def changing(self, columns: Array) -> Flags:
        """The columns that change between a subject's visits. Size grows even if nobody is seen twice."""
        if "log_size" in self.table and len(self.subjects) == len(columns):
            return (np.ptp(columns, axis=0) > 0) & ~self.free_of("log_size")
        return (columns != columns[self.subjects.starts][self.subjects.of_visit]).any(axis=0)

    @cached_property
    def _course(self) -> tuple[Array, Array]:
        """Knots, and the matrix (knot, visit) that gives a column's smooth average at them."""
        knots, changing = rich_knots(self.times), self.columns[:, self.changing(self.columns)]
        fit = FlatFit.of(Cohort(self.subjects, self.times, changing[:, :0], changing), knots)
        return knots, fit.fitted.leading.estimator
