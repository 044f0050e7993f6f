"""Turn a formula and covariates into a design matrix, or say what stands in the way."""

import itertools
from collections.abc import Mapping
from functools import partial
from typing import Any

import formulaic
import numpy as np
import pandas as pd
import xarray as xr
from formulaic.parser.types import Factor, Term

from shapetrend.arrays import Array
from shapetrend.errors import InputError
from shapetrend.study.formula.factors import Factors, is_categorical
from shapetrend.study.formula.syntax import Formula, variables_of
from shapetrend.study.formula.variables import (
    Columns,
    doubt_of_categories,
    doubt_of_slope,
    folded,
    level_name,
    read_column,
    reading,
    visit_columns,
)
from shapetrend.words import nearest, spelt_as_in

GEODESIC_KEY = "'covariates.formula'"
TRAJECTORY_KEY = "'trajectories.formula'"
_NESTED = "For tanks, litters or clinics within the groups, drop the term and set 'data.columns.cluster'."


class Design:
    """A formula evaluated on a `table` of its variables, with a row for each subject or visit.

    The `matrix` starts with the intercept. The user's header of the group column has become `group`.
    """

    def __init__(self, formula: Formula, table: pd.DataFrame, columns: Columns, subjects: int) -> None:
        self.formula = formula
        self.table = table
        self._columns = columns
        self._subjects = subjects
        self._factors = Factors(formula)
        self._values = self._factors.evaluate(table)
        self._terms = {str(term): term for term in formula.terms}
        matrix = _encode(_as_lookups(formula), self._values, table.index)
        self.spec: formulaic.ModelSpec = matrix.model_spec
        self.matrix: Array = np.asfortranarray(matrix, float)
        self._check_rank()

    @classmethod
    def of(cls, formula: str, subjects: xr.Dataset) -> "Design":
        """From a dataset with `covariates`, `covariate_varies` and `group` along `subject`."""
        known = subjects["covariate"].values.tolist()
        groups = pd.Series(subjects["group"].values, dtype=object)
        cells = subjects["covariates"].values
        varies = subjects["covariate_varies"].values
        return cls._of(formula, GEODESIC_KEY, known, subjects["subject"].values, groups, cells, varies, subjects.attrs)

    @classmethod
    def of_visits(cls, formula: str, visits: xr.Dataset, names: np.ndarray, groups: pd.Categorical) -> "Design":
        """From `covariates` along the visits of the subjects `names`. A value given once holds for all a subject's."""
        known = visit_columns(visits).covariates
        cells = pd.DataFrame(visits["covariates"].values, columns=visits["covariate"].values, dtype=object)[known]
        if known:
            by_subject = cells.where(cells != "").groupby(names)
            cells = cells.where((cells != "") | (by_subject.transform("nunique") != 1), by_subject.transform("first"))
        text = cells.to_numpy(str)
        varies = np.zeros(text.shape, bool)
        return cls._of(formula, TRAJECTORY_KEY, known, names, pd.Series(groups), text, varies, visits.attrs)

    @classmethod
    def _of(
        cls,
        text: str,
        where: str,
        known: list[str],
        names: np.ndarray,
        groups: pd.Series,
        cells: np.ndarray,
        varies: np.ndarray,
        attrs: Mapping[str, Any] | None = None,
    ) -> "Design":
        columns = Columns(known, attrs or {})
        formula = columns.without_headers(Formula.read(text, where))
        table = {}
        problems = []
        for variable in sorted(formula.variables):
            if columns.is_group(variable):
                table[variable] = groups
            else:
                place = known.index(str(columns.covariate(variable)))
                table[variable], found = read_column(variable, cells[:, place], varies[:, place], names)
                problems += found
        if problems:
            raise InputError(*problems)
        return cls(formula, pd.DataFrame(table, index=groups.index), columns, len(set(names)))

    def variable(self, name: str) -> str | None:
        """The table's spelling of a variable, which may be named in any letter case, and the group by its header."""
        if name in self.table:
            return name
        if self._columns.is_group(name):
            return next(filter(self._columns.is_group, self.formula.variables), None)
        return next((variable for variable in self.formula.variables if folded(variable) == folded(name)), None)

    def variables_of(self, name: str) -> set[str]:
        """The variables in a term, in lower case."""
        return {variable.lower() for variable in variables_of(self._terms[name].factors)}

    @property
    def terms(self) -> dict[str, tuple[list[int], list[int]]]:
        """For each term, its columns and those that it is adjusted for: of all terms that do not contain it."""
        columns = self.spec.term_indices
        found = {}
        for name, term in self._terms.items():
            others = [other for other in columns if not set(term.factors) <= set(other.factors)]
            found[name] = columns[term], [column for other in others for column in columns[other]]
        return found

    @property
    def term_factors(self) -> dict[str, list[str]]:
        """For each term but the intercept, the expressions of its factors."""
        return {
            name: [factor.expr for factor in term.factors if factor in self.formula.factors]
            for name, term in self._terms.items()
        }

    @property
    def group_term(self) -> str | None:
        """The name of the groups' main effect, which may also be written `Group` or `C(group)`."""
        for name, term in self._terms.items():
            if all(map(self._columns.is_group, variables_of(term.factors))):
                return name
        return None

    @property
    def adjusting_terms(self) -> list[str]:
        """The terms that a comparison of the groups is adjusted for: all that do not hold the group."""
        return [
            name
            for name, term in self._terms.items()
            if not any(map(self._columns.is_group, variables_of(term.factors)))
        ]

    @property
    def categorical(self) -> list[str]:
        """The variables that are text, or that the formula reads as categories."""
        named = variables_of(factor for factor in self.formula.factors if is_categorical(self._values[factor.expr]))
        return [str(name) for name in self.table if name in named]

    def readings(self) -> list[str]:
        """How each variable was read, as in "sex: categories (f, m)" and "mass: a number (31 to 58)"."""
        categorical = self.categorical
        return [reading(name, self.table[name], name in categorical) for name in self.formula.variables]

    def warnings(self) -> list[str]:
        """What the formula probably does not mean."""
        numbers = [name for name in self.formula.variables if not is_categorical(self.table[name])]
        found = self.formula.warnings(numbers) + self._doubts(self.formula.factors)
        for term in self.formula.terms:
            others = [name for name in variables_of(term.factors) if not self._columns.is_group(name)]
            within_groups = len(others) == 1 < len(variables_of(term.factors)) and others[0] not in self._terms
            if within_groups and "/" in self.formula.text and 2 < self.table[others[0]].nunique() <= self._subjects / 2:
                found.append(f"'{others[0]}' gets fixed effects, which leave the subjects independent. {_NESTED}")
        return found

    def rows(self, table: pd.DataFrame) -> Array:
        """The design's rows for other values of the variables."""
        return np.asfortranarray(_encode(self.spec, self._evaluate(table), table.index), float)

    def factor_values(self, table: pd.DataFrame) -> dict[str, pd.Series | Array]:
        """Each factor at other values of the variables: a Series of its levels, or numbers (row, column)."""
        found: dict[str, pd.Series | Array] = {}
        for expression, values in self._evaluate(table).items():
            if is_categorical(values):
                found[expression] = values.astype(object)
            else:
                found[expression] = np.column_stack([np.asarray(values, float)])
        return found

    def _evaluate(self, table: pd.DataFrame) -> dict[str, Any]:
        categorical = self.categorical
        for name in self.formula.variables:
            column = table[name]
            if name not in categorical:
                if is_categorical(column) or column.dtype == bool:
                    raise InputError(f"'{name}' is {column.iloc[0]!r}. Give a number.")
            elif not column.isin(self.table[name]).all():  # a code may be given as a number, or a number as text
                levels = {level_name(level): level for level in self.table[name].unique()}
                names = column.map(level_name).map(partial(spelt_as_in, levels))
                if len(new := names[~names.isin(levels)]):
                    raise InputError(f"No subject has {name} = '{new.iloc[0]}'. {nearest(new.iloc[0], list(levels))}")
                table = table.assign(**{name: names.map(levels)})
        return self._factors.evaluate(table)

    def _doubts(self, factors: list[Factor]) -> list[str]:
        """Of the covariates that stand alone. Within a function, the user has said how to read them."""
        doubts = []
        for factor in factors:
            name = factor.expr
            if factor.eval_method == Factor.EvalMethod.LOOKUP and not self._columns.is_group(name):
                doubt = doubt_of_categories if is_categorical(self.table[name]) else doubt_of_slope
                doubts.append(doubt(name, self.table[name], self._subjects))
        return [doubt for doubt in doubts if doubt]

    def _check_rank(self) -> None:
        where = self.formula.where
        rows, columns = self.matrix.shape
        if rows <= columns:
            unit = "subjects" if rows == self._subjects else "visits"
            refusal = f"{where} needs {columns} coefficients, too many for {rows} {unit}. Drop terms."
            raise InputError(" ".join([refusal, *self._doubts(self._categories(self.formula.factors))]))
        scaled = self.matrix / np.maximum(np.linalg.norm(self.matrix, axis=0), 1e-300)
        independent = np.abs(np.diag(np.linalg.qr(scaled, mode="r"))) > 1e-9
        for name, (term_columns, _) in self.terms.items():
            if not term_columns or not independent[term_columns].all():
                refusal = f"{where} is rank-deficient: '{name}' {self._why_spare(self._terms[name])}"
                raise InputError(f"{refusal} {_NESTED}" if self._is_nested(self._terms[name]) else refusal)

    def _is_nested(self, term: Term) -> bool:
        """Whether a term holds a variable whose values each lie within one group, and are more than the groups."""
        groups = next(filter(self._columns.is_group, self.table), None)
        if groups is None:
            return False
        by_value = (self.table.groupby(name, observed=True)[groups].nunique() for name in variables_of(term.factors))
        return any(counts.max() == 1 and len(counts) > self.table[groups].nunique() for counts in by_value)

    def _why_spare(self, term: Term) -> str:
        factors = [factor for factor in term.factors if factor in self.formula.factors]
        if any(pd.DataFrame(np.asarray(self._values[factor.expr])).nunique().max() == 1 for factor in factors):
            return "is the same for all. Drop it."
        categories = self._categories(factors)
        if doubts := self._doubts(categories):
            return " ".join(["cannot be told from the terms before it.", *doubts])
        cells = pd.DataFrame({factor.expr: self._values[factor.expr] for factor in categories})
        seen = set(cells.itertuples(index=False, name=None))
        for cell in itertools.product(*(cells[name].unique() for name in cells)):
            if cell and cell not in seen:
                levels = [f"{name} = '{level_name(level)}'" for name, level in zip(cells, cell, strict=True)]
                return f"has an empty cell, as no subject has {' and '.join(levels)}. Drop it, or merge levels."
        return "follows from the terms before it, wholly or in part. Drop it, or one of those."

    def _categories(self, factors: list[Factor]) -> list[Factor]:
        return [factor for factor in factors if is_categorical(self._values[factor.expr])]


def _as_lookups(formula: Formula) -> formulaic.SimpleFormula:
    """The formula for formulaic, which then looks each factor's values up and evaluates nothing."""

    def lookup(factor: Factor) -> Factor:
        return Factor(factor.expr, eval_method="lookup") if factor in formula.factors else factor

    intercept = Term([Factor("1", eval_method="literal")])
    return formulaic.SimpleFormula([intercept, *(Term(map(lookup, term.factors)) for term in formula.terms)])


def _encode(model: formulaic.SimpleFormula | formulaic.ModelSpec, values: dict[str, Any], index: pd.Index) -> Any:
    # As a DataFrame, the matrix would lose a column whose name is there already, such as Intercept.
    return model.get_model_matrix(pd.DataFrame(index=index), context=values, na_action="ignore", output="numpy")
