"""Evaluate a formula's factors on a table.

formulaic would hand them to Python's `eval`, where a column called `center` hides the function of that name.
"""

import ast
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from formulaic.parser.types import Factor
from formulaic.transforms import center, poly, scale

from shapetrend.errors import InputError
from shapetrend.study.formula.syntax import Formula, syntax_tree, variables_of
from shapetrend.words import quoted_list

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
}


def _polynomial(values: Any, degree: Any = 1, raw: bool = False, *, _state: dict[str, Any]) -> Any:
    if not _state and not raw and degree >= len(np.unique(values)):
        raise InputError("a polynomial needs more distinct values than its degree. Lower the degree")
    if degree != int(degree) or degree < 1:
        raise InputError("the degree is no whole number from 1. Write it like poly(mass, 2)")
    return poly(values, int(degree), raw, _state=_state)


_PLAIN: dict[str, Callable[..., Any]] = {
    "C": lambda values: pd.Series(values).astype("category"),
    "I": lambda values: values,
    "log": np.log,
    "sqrt": np.sqrt,
}
_STATEFUL: dict[str, Callable[..., Any]] = {"center": center, "scale": scale, "poly": _polynomial}


class Factors:
    """A formula's factors. `center`, `scale` and `poly` learn from the first table, and treat later ones alike."""

    def __init__(self, formula: Formula) -> None:
        self._where = formula.where
        self._trees = {factor: syntax_tree(factor) for factor in formula.factors}
        self._states: dict[ast.Call, dict[str, Any]] = {}

    def evaluate(self, table: pd.DataFrame) -> dict[str, Any]:
        """Each factor's values by its expression: a Series of categories, or finite numbers."""
        return {factor.expr: self._checked(factor, table) for factor in self._trees}

    def _checked(self, factor: Factor, table: pd.DataFrame) -> Any:
        try:
            with np.errstate(all="ignore"):
                values = self._value(self._trees[factor], table)
            if np.ndim(values) == 0:
                values = np.full(len(table), float(values))
            if is_categorical(values):
                return values.set_axis(table.index)
            if np.isfinite(np.asarray(values, float)).all():
                return values
            cause = "a value is not finite. Take log of positive numbers only, and do not divide by zero"
        except InputError as error:
            cause = str(error)
        except RecursionError:
            cause = "it is too long. Compute it as a column of the data"
        except (ArithmeticError, TypeError, ValueError):
            if text := [name for name in variables_of([factor]) if is_categorical(table[name])]:
                cause = f"{quoted_list(text)} holds categories. Apply functions and arithmetic to numbers only"
            else:
                cause = "the arguments do not suit. Apply functions and arithmetic to columns of numbers"
        raise InputError(f"{self._where} cannot be evaluated at '{factor.expr[:60]}': {cause}.")

    def _value(self, node: Any, table: pd.DataFrame) -> Any:
        if isinstance(node, ast.Name):
            return table[node.id]
        if isinstance(node, ast.Constant):
            # Python's whole numbers have no limit, so a power of them could take for ever.
            return float(node.value) if type(node.value) is int else node.value
        if isinstance(node, ast.UnaryOp):
            return _OPERATORS[type(node.op)](self._value(node.operand, table))
        if isinstance(node, ast.BinOp):
            return _OPERATORS[type(node.op)](self._value(node.left, table), self._value(node.right, table))
        arguments = [self._value(argument, table) for argument in node.args]
        if node.func.id in _PLAIN:
            return _PLAIN[node.func.id](*arguments)
        return _STATEFUL[node.func.id](*arguments, _state=self._states.setdefault(node, {}))


def is_categorical(values: Any) -> bool:
    return isinstance(values, pd.Series) and not pd.api.types.is_numeric_dtype(values)
