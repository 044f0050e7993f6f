"""The tests of the trajectories: which pairs of groups are compared, and whether, when and how much they differ."""

import json
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from shapetrend.data.kinds import Kind
from shapetrend.inference.aspects import ASPECTS
from shapetrend.inference.mixed.flips import Flips
from shapetrend.inference.mixed.pairs import STEPS, PairComparison
from shapetrend.settings.trajectories import TrajectorySettings
from shapetrend.study.attributes import warnings_of
from shapetrend.study.clusters import floor_warnings, independent_units, with_cluster_hint
from shapetrend.study.datasets import labelled, string_array
from shapetrend.study.mixed.clusters import undeclared_in
from shapetrend.study.mixed.hypotheses import Hypotheses
from shapetrend.study.mixed.maps import change_maps, pair_maps
from shapetrend.study.mixed.model import Curves, has_size
from shapetrend.study.mixed.pair_effects import OF_AN_ASPECT, OF_THE_PATHS, differences, path_effects
from shapetrend.study.mixed.pairs import CASE, pair_warnings, plan_pairs
from shapetrend.study.mixed.size_tests import size_tests
from shapetrend.study.mixed.term_tests import bend_test, change_tests, term_tests
from shapetrend.study.pairs import PairOfGroups, corrected, pair_coords

_MOST_KEPT = 2**25  # numbers: so far, the pairs' copies of the values are kept from the tests for the maps


class Comparisons:
    """The tests and the maps of one model, which share the pairs' fits."""

    def __init__(self, curves: Curves, options: TrajectorySettings, seed: int) -> None:
        self._curves = curves
        self._flips = Flips(options.permutations, seed)
        self.pairs, self.warnings = plan_pairs(curves.effects.subjects, curves.groups, curves.times, options)
        count, units = len(curves.effects.subjects.clusters), independent_units(curves.model)
        self._floor = floor_warnings(count, units, "the trajectories")
        self._kept: dict[PairOfGroups, PairComparison] = {}

    def tests(self) -> xr.Dataset:
        """Of each pair, each term, the bend, any change, and size."""
        curves, flips = self._curves, self._flips
        of_pairs = self._pair_tests()
        parts = [
            of_pairs,
            term_tests(curves, self._shapes, of_pairs["p"].values[:, ASPECTS.index("joint")], flips),
        ]
        if not curves.timeline.one_time:
            parts += [bend_test(self._shapes, flips), change_tests(curves, self._shapes, flips)]
        if has_size(curves.model):
            parts.append(size_tests(curves, self.pairs, flips))
        return with_cluster_hint(self._joined(Kind.TESTS, parts), undeclared_in(curves, self._shapes.fit))

    def maps(self) -> xr.Dataset:
        """Where each pair differs, and where each group changes."""
        of_pairs = pair_maps(self._curves, self._shapes, self._compare, len(self.pairs), self._flips)
        if self._curves.timeline.one_time:
            return self._joined(Kind.MAPS, [of_pairs])
        return self._joined(Kind.MAPS, [of_pairs, change_maps(self._curves, self._shapes, self._flips)])

    @cached_property
    def _shapes(self) -> Hypotheses:
        return Hypotheses.of_shapes(self._curves)

    def _compare(self, place: int) -> PairComparison:
        pair = self.pairs[place]
        if pair.names in self._kept:
            return self._kept[pair.names]
        comparison = self._shapes.pair(pair)
        if pair.visits.all() or self._shapes.cohort.values.size * len(self.pairs) <= _MOST_KEPT:
            self._kept[pair.names] = comparison
        self.warnings += pair_warnings(pair, comparison, self._curves.timeline.one_time)
        return comparison

    def _pair_tests(self) -> xr.Dataset:
        p = np.full((len(self.pairs), len(ASPECTS)), np.nan)
        of_aspects = np.empty((len(OF_AN_ASPECT), *p.shape))
        of_paths = np.full((len(OF_THE_PATHS), len(p)), np.nan)
        when_times, when_distances, when_p = np.empty((3, len(self.pairs), STEPS))
        for place in range(len(self.pairs)):
            comparison = self._compare(place)
            for aspect, found in comparison.p_values(self._flips).items():
                p[place, ASPECTS.index(aspect)] = found
            effects = self._shapes.effects_of(comparison)
            of_aspects[:, place] = differences(effects, comparison.aspects)
            if "change" in comparison.aspects:
                of_paths[:, place] = path_effects(effects)
            when_times[place] = self._curves.timeline.from_unit(comparison.times)
            when_distances[place] = np.linalg.norm(comparison.course(), axis=1)
            when_p[place] = comparison.when_p(self._flips)
            # The first period may be long, and the start has a test of its own.
            when_p[place, 0] = np.fmax(when_p[place, 0], p[place, ASPECTS.index("baseline")])
            del comparison, effects  # they may hold a copy of a large study
        paths = {} if self._curves.timeline.one_time else dict(zip(OF_THE_PATHS, of_paths, strict=True))
        paths |= {f"{name}_holm": corrected(values) for name, values in paths.items() if name.endswith("_p")}
        return xr.Dataset(
            {
                "p": (CASE, p),
                "p_holm": (CASE, corrected(p)),
                **{name: (CASE, values) for name, values in zip(OF_AN_ASPECT, of_aspects, strict=True)},
                **{name: ("pair", values) for name, values in paths.items()},
                "when_time": (("pair", "step"), when_times),
                "when_distance": (("pair", "step"), when_distances),
                "when_p_fwe": (("pair", "step"), when_p),
            }
        )

    def _joined(self, kind: Kind, parts: list[xr.Dataset]) -> xr.Dataset:
        spans = self._curves.timeline.from_unit(np.reshape([pair.span for pair in self.pairs], (-1, 2)))
        variables: dict[str, Any] = {"shared_from": ("pair", spans[:, 0]), "shared_to": ("pair", spans[:, 1])}
        variables |= {str(name): variable for part in parts for name, variable in part.variables.items()}
        coords = {
            **pair_coords([pair.names for pair in self.pairs]),
            "aspect": string_array(ASPECTS),
            "group": string_array(self._curves.group_names),
        }
        warnings = list(dict.fromkeys(self.warnings + warnings_of(*parts) + self._floor))
        attrs = {"model": "trajectories", "permutations": self._flips.count, "warnings": json.dumps(warnings)}
        joined = labelled(self._curves.model, kind, variables, coords, **attrs)
        if self._curves.timeline.one_time:  # any difference is one at the start
            return joined.sel(aspect=["joint"]).drop_dims("step", errors="ignore")
        return joined
