"""Columns for a formula's terms that do not depend on the names, order, codes or units of its variables.

A factor is measured from a reference: its best observed level, or its mean. As in R, that holds within a term only if
the formula also has the term without that factor.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from shapetrend.arrays import Array
from shapetrend.mixed.terms import independent

FactorValues = Mapping[str, pd.Series | Array]
"""Each factor's levels (visit,), or its numbers (visit, column)."""
NEARLY_AS_LONG = 0.9  # of the longest time over which a level was seen


def group_coding(groups: pd.Series, times: Array, keys: np.ndarray) -> "Coding":
    """For a study without a formula: a column for each group but the best observed."""
    return Coding({"group": ["group"]}, {"group": groups}, times, keys)


class Coding:
    """Learnt from the study's own `values`. `term_factors` names each term's factors."""

    def __init__(
        self, term_factors: Mapping[str, list[str]], values: FactorValues, times: Array, keys: np.ndarray
    ) -> None:
        self._term_factors = term_factors
        self._present = [set(), *map(set, term_factors.values())]
        self._levels: dict[str, list[object]] = {}
        self._scales: dict[str, tuple[Array, Array]] = {}
        for factor, given in values.items():
            if isinstance(given, pd.Series):
                self._levels[factor] = _best_observed_first(given.to_numpy(object), times, keys)
            elif given.shape[1] == 1 and len(np.unique(given)) == 2:  # the same model as two categories
                first, second = _best_observed_first(given[:, 0], times, keys)
                self._scales[factor] = np.array([first]), np.array([second]) - np.array([first])
            else:
                self._scales[factor] = given.mean(axis=0), given.std(axis=0)
        blocks = self._blocks(values)
        self._kept = independent(np.hstack([np.ones((len(times), 1)), *blocks]))[1:]
        owners = np.repeat(range(len(blocks)), [block.shape[1] for block in blocks])[self._kept]
        self.columns_of = {term: np.flatnonzero(owners == place).tolist() for place, term in enumerate(term_factors)}

    def columns(self, values: FactorValues) -> Array:
        """(visit, column)."""
        return np.hstack(self._blocks(values))[:, self._kept]

    def adjusted_for(self, term: str) -> list[int]:
        """The columns of all terms that do not contain this one."""
        factors = set(self._term_factors[term])
        others = [other for other, theirs in self._term_factors.items() if not factors <= set(theirs)]
        return [column for other in others for column in self.columns_of[other]]

    def _blocks(self, values: FactorValues) -> list[Array]:
        blocks: list[Array] = []
        for factors in self._term_factors.values():
            block = np.ones((len(values[factors[0]]), 1))
            for factor in factors:
                columns = self._factor(factor, values[factor], set(factors) - {factor} in self._present)
                block = (block[:, :, None] * columns[:, None]).reshape(len(block), -1)
            blocks.append(block)
        return blocks

    def _factor(self, factor: str, given: pd.Series | Array, from_reference: bool) -> Array:
        if isinstance(given, pd.Series):
            levels = self._levels[factor][1:] if from_reference else self._levels[factor]
            return (given.to_numpy(object)[:, None] == np.array(levels, object)).astype(float)
        reference, unit = self._scales[factor]
        return (given - reference if from_reference else given) / unit


def _best_observed_first(levels: np.ndarray, times: Array, keys: np.ndarray) -> list[object]:
    """The others are measured from the first, which therefore should cover their times. The keys break ties."""
    visits = pd.DataFrame({"time": times, "key": keys}).groupby(levels, sort=False)
    seen = visits.agg(first=("time", "min"), last=("time", "max"), visits=("time", "size"), key=("key", "min"))
    spans = seen["last"] - seen["first"]
    seen["long"] = spans >= NEARLY_AS_LONG * spans.max() - 1e-9
    return seen.sort_values(["long", "visits", "key"], ascending=[False, False, True]).index.tolist()
